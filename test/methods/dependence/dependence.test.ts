import { describe, expect, it } from "vitest";
import * as ops from "../../../src/learn/ops";
import { Tape } from "../../../src/learn/tape";
import { frequencyBeta, learnedBeta } from "../../../src/methods/dependence/beta";
import { Critic } from "../../../src/methods/dependence/critic";
import { divergenceOf } from "../../../src/methods/dependence/divergence";
import type { People } from "../../../src/methods/dependence/people";
import { blocksOf, drawPartners } from "../../../src/methods/dependence/resampling";
import { ksFigure, ksValue, ratioFigure } from "../../../src/methods/dependence/slices";
import { slicingOf, strataOf } from "../../../src/methods/dependence/slices";
import { frontierOf } from "../../../src/methods/dependence/snapshots";
import { forward } from "../../../src/methods/weights/dense";
import { layersOf } from "../../../src/learn/perceptron";
import { seededRandom } from "../../../src/numerics/random";
import { applicants, csv, expectClose, finiteDifferences, floats } from "./support";
import { peopleWith, runSpec } from "./support";

const pace = async () => {};
const ROWS = applicants(1600);
const slicing = (people: People, givenOutcome = false) =>
  slicingOf(people.attributes[0], people, strataOf(people, givenOutcome));
const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;

/** `counts[a][b]` people are in group a, with b as their score and their label. */
function tableOf(counts: number[][]) {
  const cells = counts.flatMap((row, a) => row.flatMap((n, b) => Array(n).fill([a, b])));
  const [group, other] = [0, 1].map((at) => cells.map((cell) => cell[at]));
  return peopleWith(other, group, { outcome: floats(other) });
}

describe("the measures", () => {
  it("are the two-sample statistic and the ratio of rates for two groups", () => {
    const people = peopleWith([0.1, 0.4, 0.35, 0.9, 0.8, 0.7], [0, 0, 0, 0, 1, 1]);
    const decisions = people.score.map((score) => +(score >= 0.5));
    expect(ksValue(slicing(people), people)).toBeCloseTo(0.75, 12);
    expect(ratioFigure(slicing(people), people, decisions, 0.05).value).toBeCloseTo(3, 12);
    const none = ratioFigure(slicing(people), people, floats([0, 0, 0, 0, 1, 1]), 0.05);
    expect(none).toMatchObject({ value: null, reason: expect.stringContaining("zero") });
  });

  it("average over the deciles of a continuous attribute and outcome, as enumeration does", () => {
    const rows = applicants(105).map((row) => ({ ...row, score: Math.round(20 * row.score) + 1 }));
    const column = (name: "age" | "score" | "amount") => floats(rows.map((row) => row[name]));
    const upToDeciles = (name: "age" | "amount", among: typeof rows) =>
      [1, 2, 3, 4, 5, 6, 7, 8, 9].map((tenth) =>
        among.filter((row) => row[name] <= column(name).sort()[Math.ceil(10.5 * tenth) - 1]),
      );
    const below = (some: typeof rows, cut: number) =>
      mean(some.map(({ score }) => +(score <= cut)));
    const level = (some: typeof rows) => mean(some.map(({ score }) => score));
    const expected = (all: typeof rows) => {
      const parts = upToDeciles("age", all).filter(({ length }) => length % all.length > 0);
      const distance = (part: typeof rows) =>
        Math.max(...all.map(({ score }) => Math.abs(below(part, score) - below(all, score))));
      return [parts.map(distance), parts.map((part) => Math.abs(level(part) / level(all) - 1))];
    };
    const people = peopleWith([...column("score")], [0], {
      ...{ outcome: column("amount"), amounts: true },
      attributes: [{ by: ["age"], values: column("age") }],
    });
    for (const given of [false, true]) {
      const strata = (given ? upToDeciles("amount", rows) : [rows]).map(expected);
      const own = slicing(people, given);
      expectClose(
        [ksValue(own, people), ratioFigure(own, people, people.score, 0.05).value!],
        [0, 1].map((at) => mean(strata.map((each) => mean(each[at])))),
        10,
      );
    }
  });

  it("add up several groups with tied scores, as enumeration does", () => {
    const random = seededRandom(2);
    const group = Array.from({ length: 60 }, (_, row) => (row % 5) - 1);
    const score = group.map((own) => Math.floor(6 * random()) + (own % 2));
    const below = (some: number[], x: number) => mean(some.map((own) => +(own <= x)));
    const distances = [0, 1, 2, 3].map((wanted) => {
      const own = score.filter((_, row) => group[row] === wanted);
      return Math.max(...score.map((x) => Math.abs(below(own, x) - below(score, x))));
    });
    const people = peopleWith(score, group);
    expect(ksValue(slicing(people), people)).toBeCloseTo(4 * mean(distances), 12);
  });

  it("count a weight of 2 as two rows", () => {
    const copied = peopleWith([0.1, 0.1, 0.6, 0.4, 0.9], [0, 0, 0, 1, 1]);
    const weighed = peopleWith([0.1, 0.6, 0.4, 0.9], [0, 0, 1, 1], {
      weight: floats([2, 1, 1, 1]),
    });
    expect(ksValue(slicing(weighed), weighed)).toBeCloseTo(ksValue(slicing(copied), copied), 12);
  });

  it.each([0, 0.2])("have an interval that covers a true distance of %d", (shift) => {
    const random = seededRandom(5);
    const group = Array.from({ length: 200 }, (_, row) => +(row % 4 === 0));
    const covered = Array.from({ length: 100 }, () => {
      const people = peopleWith(
        group.map((own) => random() + shift * own),
        group,
      );
      const { lower, upper } = ksFigure(slicing(people), people, 0.05);
      return +(lower <= shift && shift <= upper);
    });
    expect(mean(covered)).toBeGreaterThanOrEqual(0.95);
  });
});

describe("the critic", () => {
  it("finds a table's divergence and odds, and none once the label is held fixed", async () => {
    const people = tableOf([
      [8000, 2000],
      [2000, 8000],
    ]);
    const settings = { hidden: [32, 32], steps: 300, alpha: 0.05, seed: 0, pace };
    const { figure, held, odds } = await divergenceOf(people, false, settings);
    expect(Math.abs(figure.value! - 0.050672)).toBeLessThan(0.008);
    expect(figure.lower).toBeLessThan(0.050672);
    odds[0].partner.slice(0, 20).forEach((other, row) => {
      const best = held!.attributes[0].values[other] === held!.score[row] ? 0.615385 : 0.285714;
      expect(Math.abs(1 - 1 / (1 + odds[0].odds[row]) - best)).toBeLessThan(0.04);
    });
    expect((await divergenceOf(people, true, settings)).figure.lower).toBe(0);
  });

  it("has the gradient in the scores that finite differences give", () => {
    const [tape, random] = [new Tape(), seededRandom(3)];
    const draw = () => new Float64Array(6).map(random);
    const [scores, real, resampled, weights, betas] = [draw(), draw(), draw(), draw(), draw()];
    const critic = new Critic(tape, 2, [5], 0.01, random);
    const d = (s: number, a: number) => {
      const pair = { rows: 1, columns: 2, values: floats([s, a]) };
      return 1 / (1 + Math.exp(-forward(layersOf(critic.network.toBody()), pair).values[0]));
    };
    const r = (at: Float64Array) =>
      mean(
        [...at].map(
          (s, i) =>
            weights[i] * Math.log(d(s, real[i])) + betas[i] * Math.log(1 - d(s, resampled[i])),
        ),
      );
    const signal = tape.tensor(scores);
    const value = critic.value({
      signal,
      ...{ real: tape.tensor(real), resampled: tape.tensor(resampled) },
      ...{ weights: tape.tensor(weights), resampledWeights: tape.tensor(betas) },
    });
    expect(value.item()).toBeCloseTo(r(scores), 5);
    expectClose(ops.gradients(value, [signal])[0].read(), finiteDifferences(r, scores), 6);
  });

  it("weighs a resampled pair by the partner's attribute, as in the paper's Table 5", async () => {
    const people = tableOf([
      [1000, 1000],
      [538, 1462],
    ]);
    // Each row's own group is the opposite of its partner's.
    const [rows, partners] = [Int32Array.of(1000, 3999, 0, 2000), Int32Array.of(2000, 0, 2000, 0)];
    const published = [1.1877, 0.8123, 0.6995, 1.3005];
    expectClose(frequencyBeta(people)(rows, partners), published, 3);
    const learned = (await learnedBeta(people, [8], 0, pace))(rows, partners);
    learned.forEach((beta, at) => expect(Math.abs(beta - published[at])).toBeLessThan(0.03));
  });

  it("shuffles within labels, and among neighbouring amounts", () => {
    const weight = new Float64Array(64).fill(1);
    for (const amounts of [false, true]) {
      const outcome = weight.map((_, row) => (amounts ? (row * 7) % 64 : row % 2));
      const blocks = blocksOf({ weight, outcome, amounts }, true);
      const { partner } = drawPartners(blocks, weight, seededRandom(1));
      expect([...partner.toSorted()]).toEqual([...weight.keys()]);
      const moves = outcome.map((own, row) => Math.abs(own - outcome[partner[row]]));
      expect(Math.max(...moves)).toBe(amounts ? 7 : 0);
    }
  });

  it("keeps the snapshots that nothing beats", () => {
    const points = [
      [0.9, 0.3],
      [0.8, 0.1],
      [0.7, 0.2],
      [0.9, 0.4],
    ].map(([utility, dependence]) => ({ utility, dependence }));
    expect(frontierOf(points)).toEqual([points[1], points[0]]);
  });
});

describe("audit dependence", () => {
  const audit = (score: string, body = "", rows: object[] = ROWS) =>
    runSpec(
      `data d { file: "d.csv"  label: y  protected: sex  score: ${score} }
       audit a { method: dependence  data: d  ${body}
         options { continuous: age  steps: 100  critic_hidden: 16 } }`,
      { "d.csv": csv(rows) },
    );

  it("finds dependence on a group and on a number", async () => {
    const { task, find, said } = await audit("score", "require ks_dependence <= 0.1");
    expect(task.verdict).toBe("fail");
    expect(said).toContain("Scores depend on sex and age, beyond chance.");
    expect(said).toContain("ratios are to sex F");
    expect(find("js_dependence").lower).toBeGreaterThan(0.01);
  });

  it("finds none in an independent score, but lets no critic prove that", async () => {
    const { task, said } = await audit(
      "skill",
      "require ks_dependence <= 0.2  require js_dependence <= 0.1",
    );
    expect(task.requirements.map(({ verdict }) => verdict)).toEqual(["pass", "inconclusive"]);
    expect(said).toContain("Scores show no dependence");
  });

  it("counts rows that lack an attribute, and passes no constant score", async () => {
    const rows = ROWS.slice(0, 50).map((row, at) => ({
      ...row,
      score: 1,
      age: at < 3 ? "" : row.age,
    }));
    const { task, warnings } = await audit("score", "require ks_dependence <= 0.9", rows);
    expect(warnings).toContain("3 rows with a missing sex or age");
    expect(task.verdict).toBe("inconclusive");
  });
});

describe("train critic", () => {
  const train = (label: string, options: string, body = "") =>
    runSpec(
      `data d { file: "d.csv"  label: ${label}  protected: sex }
       data same { file: "d.csv"  label: ${label}  protected: sex }
       train t { method: critic  data: d  test: same  inputs: skill, proxy, sex, age  margin: 0
         options { critic_hidden: 8  batch_size: 200  epochs: 50  learning_rate: 0.01  ${options} }  ${body} }`,
      { "d.csv": csv(ROWS) },
    );

  it("meets a requirement on a group and a number at once", async () => {
    const { value } = await train(
      "y",
      "hidden: none  continuous: age",
      "require ks_dependence <= 0.08",
    );
    expect(value("ks_dependence")).toBeLessThanOrEqual(0.08);
    expect(value("auc")).toBeGreaterThan(0.8);
  });

  it("makes a regression's hidden layer fair", async () => {
    const { value } = await train("amount", "hidden: 4  representation: true  strength: 24");
    expect(value("ks_dependence")).toBeLessThan(0.12);
    expect(value("mean_absolute_error")).toBeLessThan(1.5);
  });

  it("makes a hidden layer fair with margins and a decoder", async () => {
    const fair = "hidden: 4  representation: true  reconstruction: 0.5  strength: 24";
    const { value } = await train("y", `${fair}  class_margin: 0.05  cell_margin: 0.05`);
    expect(value("ks_dependence")).toBeLessThan(0.12);
    expect(value("auc")).toBeGreaterThan(0.8);
    // Margins push the two classes' scores apart.
    expect(value("calibration_error")).toBeGreaterThan(
      2 * (await train("y", fair)).value("calibration_error"),
    );
  });

  it("equalises scores within labels", async () => {
    const options = "hidden: none  criterion: separation  beta: frequency  strength: 16";
    const { value } = await train("y", options);
    expect(value("ks_dependence_given_label")).toBeLessThan(0.2);
    expect(value("auc")).toBeGreaterThan(0.8);
  });

  it("refuses options that do not go together", async () => {
    expect((await train("y", "reconstruction: 1")).task.error).toContain("representation: true");
    expect((await train("amount", "class_margin: 0.1")).task.error).toContain("yes-or-no");
    const counted = await train("amount", "criterion: separation  beta: frequency");
    expect(counted.task.error).toContain("beta: learned");
    expect((await train("y", "hidden: none  representation: true")).task.error).toContain(
      "has none",
    );
  });
});
