import { describe, expect, it } from "vitest";
import { matrixFromColumns, takeRows } from "../../../src/learn/matrix";
import type { People } from "../../../src/methods/dependence/people";
import { constraintsOf, normPenalty, residuals } from "../../../src/methods/transport/constraints";
import type { Criterion } from "../../../src/methods/transport/constraints";
import { correlationMeasures } from "../../../src/methods/transport/correlation";
import { distancesOf } from "../../../src/methods/transport/distances";
import { cappedPlan, exactPlan } from "../../../src/methods/transport/exact";
import { transportPenalty } from "../../../src/methods/transport/penalty";
import { SmoothTransport } from "../../../src/methods/transport/smooth";
import { seededRandom } from "../../../src/numerics/random";
import { applicants, csv, expectClose, finiteDifferences, floats } from "../dependence/support";
import { peopleWith, runSpec } from "../dependence/support";

const pace = async () => {};

/** Weighted people in three groups, with labels and a continuous attribute. */
function instance(seed: number, count = 18) {
  const random = seededRandom(seed);
  const draw = (of: (row: number) => number) => Array.from({ length: count }, (_, row) => of(row));
  const base = peopleWith(
    draw(() => 0.05 + 0.9 * random()),
    draw((row) => row % 3),
    { outcome: floats(draw((row) => row % 2)), weight: floats(draw(() => 0.5 + random())) },
  );
  const age = { by: ["age"], values: floats(draw(() => Math.floor(9 * random()) - 4)) };
  const people: People = { ...base, attributes: [...base.attributes, ...(seed % 2 ? [age] : [])] };
  const features = matrixFromColumns([draw(random), draw(random)]);
  return { people, features, distances: distancesOf(features) };
}

describe("four people on a line", () => {
  const people = peopleWith([0.9, 0.7, 0.3, 0.1], [0, 0, 1, 1]);
  const { score, weight } = people;
  const distances = distancesOf(matrixFromColumns([[0, 1, 0.2, 0.6]]));
  const constraints = constraintsOf(people, "parity");
  const smooth = (smoothing: number, scores = score) =>
    new SmoothTransport(distances, constraints, weight, smoothing).at(scores, 1e-12);

  it("moves the excess between the nearest pair", async () => {
    const { cost, fair } = await exactPlan(distances, constraints, score, weight, pace);
    expectClose([cost, ...fair], [0.12, 0.3, 0.7, 0.9, 0.1]);
  });

  it("has the costs and gradients that a conic solver gives", () => {
    const [wide, narrow] = [smooth(0.1), smooth(0.001)];
    expectClose([wide.smooth, wide.relaxed, wide.adjusted], [-0.246408, -0.311195, 0.064787]);
    expectClose(wide.gradient, [0.04201, 0.096842, -0.099711, -0.108977]);
    expectClose([narrow.adjusted], [0.119427]);
    expectClose(narrow.gradient, [0.099248, 0.100347, -0.100347, -0.100347]);
  });

  it("charges nothing for fair scores", () => {
    expect(smooth(0.1, floats([0.9, 0.1, 0.3, 0.7])).adjusted).toBeCloseTo(0, 9);
  });
});

describe.each<Criterion>(["parity", "odds", "both"])("under %s", (criterion) => {
  it("calls constant scores fair", () => {
    const { people } = instance(1);
    const gaps = residuals(constraintsOf(people, criterion), people.weight);
    expect(gaps.length).toBe({ parity: 3, odds: 6, both: 7 }[criterion]);
    expectClose(gaps, gaps.slice().fill(0), 9);
  });

  it("costs what the full linear program does", async () => {
    for (let seed = 0; seed < 4; seed++) {
      const { people, distances } = instance(seed);
      const problem = [distances, constraintsOf(people, criterion), people.score] as const;
      const plan = await exactPlan(...problem, people.weight, pace);
      expect(plan.cost).toBeCloseTo((await cappedPlan(...problem, people.weight, 1e3)).cost, 4);
      const mass = plan.fair.map((own, row) => own * people.weight[row]);
      expect(Math.max(...residuals(problem[1], mass).map(Math.abs))).toBeLessThan(1e-4);
      const capped = await cappedPlan(...problem, people.weight);
      expect(Math.max(...capped.fair)).toBeLessThan(1 + 1e-7);
      expect(capped.cost).toBeGreaterThan(plan.cost - 1e-4);
    }
  });

  it.each(["transport", "norm"] as const)("differentiates the %s penalty", (penalty) => {
    const { people, features } = instance(3);
    const settings = { criterion, penalty, smoothing: 0.05, temperature: 0.5, tolerance: 1e-11 };
    const of = transportPenalty(people, (rows) => takeRows(features, rows), settings);
    const logits = people.score.map((score) => 2 * score - 1);
    const slopes = finiteDifferences((at) => of(people.rows, at).value, logits, 1e-5);
    expect(Math.max(...slopes)).toBeGreaterThan(1e-3);
    expectClose(of(people.rows, logits).gradient, slopes);
  });
});

it("measures the norm and the correlations as by hand", () => {
  const outcome = floats([0, 0, 1, 1, 0, 0, 1, 1]);
  const scores = [0.1, 0.3, 0.6, 0.8, 0.1, 0.3, 0.8, 1];
  const people = peopleWith(scores, [0, 0, 0, 0, 1, 1, 1, 1], { outcome });
  const { value } = normPenalty(constraintsOf(people, "parity"), people.score, people.weight);
  expect(value).toBeCloseTo(0.05, 12);
  const found = correlationMeasures(people, 0.95).filter(({ by }) => by.length === 0);
  expectClose(
    found.map((each) => each.value!),
    [0.05 / Math.sqrt(0.105), Math.SQRT1_2],
  );
});

const ROWS = applicants(1600);
const files = { "d.csv": csv(ROWS) };

describe("audit transport", () => {
  const audit = (body: string, rows: object[] = ROWS, score = "score") =>
    runSpec(
      `data d { file: "d.csv"  label: y  protected: sex  score: ${score} }
       audit a { method: transport  data: d  ${body} }`,
      { "d.csv": csv(rows) },
    );

  it("gives a small table's exact cost, and no interval to pass on", async () => {
    const rows = [0, 1, 0.2, 0.6].map((x, row) => ({
      ...{ x, sex: row < 2 ? "M" : "F" },
      ...{ y: row % 2, score: [0.9, 0.7, 0.3, 0.1][row] },
    }));
    const body = "options { scale: none }  require transport_cost <= 0.5";
    const { value, task, said } = await audit(body, rows);
    expectClose([value("transport_cost"), value("moved_score_share")], [0.03, 0.3]);
    expect(task.verdict).toBe("inconclusive");
    expect(said).toContain('"cells":["M","F",');
  });

  it("shows the correlation where identical people trade score for nothing", async () => {
    const rows = ROWS.slice(0, 100).map(({ sex, y }) => ({
      sex,
      y,
      x: y,
      score: sex === "M" ? 0.6 : 0.4,
    }));
    const { value, task } = await audit("", rows);
    expectClose([value("transport_cost"), value("score_correlation")], [0, 1]);
    expect(task.views[0]).toMatchObject({ tone: "bad" });
  });

  it("judges batches, with a continuous attribute and within labels", async () => {
    const { find, task } = await audit(
      `options { continuous: age  criterion: odds  features: skill  batch: 100  batches: 4 }
       require score_correlation <= 0.1`,
    );
    expect(task.verdict).toBe("fail");
    expect(find("score_correlation", ["age"]).lower).toBeGreaterThan(0.1);
    const { lower, value, upper } = find("transport_cost");
    expect(lower! < value! && value! < upper!).toBe(true);
  });

  it("leaves the cost unbounded where a group lacks a label", async () => {
    const rows = ROWS.slice(0, 200).filter(({ sex, y }) => sex === "M" || y === 0);
    const { find, warnings } = await audit("options { criterion: odds  batch: 40 }", rows);
    expect(find("transport_cost").upper).toBeNull();
    expect(warnings).toContain("sex F with a positive label");
  });

  it("refuses scores that are no probabilities, and too many capped rows", async () => {
    expect((await audit("", ROWS, "amount")).task.error).toContain("method: dependence");
    expect((await audit("options { capped: true }")).task.error).toContain("batch: 100");
  });
});

describe("train transport", () => {
  const train = (body: string, options = "", label = "y") =>
    runSpec(
      `data d { file: "d.csv"  label: ${label}  protected: sex }
       data same { file: "d.csv"  label: ${label}  protected: sex }
       train t { method: transport  data: d  test: same  inputs: skill, proxy, sex, age  margin: 0
         options { batch_size: 200  ${options} }  ${body} }`,
      files,
    );

  it.each(["transport", "norm"])("closes a gap in decisions by the %s penalty", async (penalty) => {
    const { value } = await train(
      "require demographic_parity_difference <= 0.05",
      `penalty: ${penalty}  epochs: 20`,
    );
    expect(value("demographic_parity_difference", "sex")).toBeLessThanOrEqual(0.05);
    expect(value("accuracy")).toBeGreaterThan(0.76);
  });

  it("fine-tunes on the penalty alone until a continuous attribute is uncorrelated", async () => {
    const { value, said } = await train(
      "require score_correlation <= 0.15",
      "fine_tune: true  continuous: age  blind: true  learning_rate: 0.02",
    );
    expect(value("score_correlation", "age")).toBeLessThanOrEqual(0.15);
    expect(value("auc")).toBeGreaterThan(0.8);
    expect(said).toContain('"name":"Inputs","value":"skill, proxy"');
  });

  it("refuses amounts", async () => {
    expect((await train("", "", "amount")).task.error).toContain("method: critic");
  });
});
