import { join } from "node:path";
import { randomNormal } from "d3-random";
import { describe, expect, test } from "vitest";
import { counted, excessOf, rowSlopes } from "../../../src/methods/noisy-groups/constrained";
import { cellsOf, countsOf } from "../../../src/methods/noisy-groups/counts";
import { noiseOf, rangesOf, withoutNoise } from "../../../src/methods/noisy-groups/noise";
import { Sampled } from "../../../src/methods/noisy-groups/sampling";
import { worstCases } from "../../../src/methods/noisy-groups/worst";
import { sigmoid } from "../../../src/models/link";
import { solveProgram } from "../../../src/numerics/linear-program";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

const random = seededRandom(3);
const groups = { by: ["g"], keys: [["a"], ["b"]], compared: [true, true] };
const caseOf = (name: string) =>
  worstCases("positive").find((each) => each.name === `worst_${name}`)!;
const TRUE_GROUPS = { a: { a: 0.8, b: 0.2 }, b: { a: 0.1, b: 0.9 } };

function people(count: number) {
  const label = Float64Array.from({ length: count }, () => Number(random() < 0.5));
  const group = Int32Array.from(label, (_, row) => row % 2);
  const positive = label.map((y, row) => Number(random() < 0.2 + y * (0.6 - 0.2 * group[row])));
  const rows = { label, positive, weight: label.map(() => 1) };
  const cells = cellsOf(group, rows);
  return { ...rows, group, cells, counts: countsOf(cells, 2, rows) };
}

describe("the closed forms", () => {
  /** Charnes and Cooper: variables are each row's weight times t, then t, with positives adding up to 1. */
  async function extremeRate({ label, positive }, sign: number, constraints, extra = 0) {
    const solution = await solveProgram({
      variables: [
        ...[...label].map((y, row) => ({ cost: sign * y * positive[row] })),
        ...Array.from({ length: 1 + extra }, () => ({})),
      ],
      constraints: [{ terms: [...label.entries()], low: 1, high: 1 }, ...constraints],
    });
    return sign * solution.cost;
  }

  test("they agree with linear programs over the rows' weights", async () => {
    for (let round = 0; round < 8; round++) {
      const sample = people(30);
      const [rows, t, gamma] = [[...sample.label.keys()], 30, 0.25 * random()];
      const total = (of: number[], share: number) => ({
        terms: [...of.map((row) => [row, 1]), [t, -share]],
        low: 0,
        high: 0,
      });
      const ball = [
        total(rows, 15),
        ...rows.map((row) => ({
          terms: [
            [row, 1],
            [t + 1 + row, 1],
            [t, -Number(row % 2 === 0)],
          ],
          low: 0,
        })),
        { terms: [...rows.map((row) => [t + 1 + row, 1]), [t, -15 * gamma]], high: 0 },
      ];
      const assigned = [
        ...[0.8, 0.1].map((share, g) =>
          total(
            rows.filter((row) => row % 2 === g),
            15 * share,
          ),
        ),
        ...rows.map((row) => ({
          terms: [
            [row, 1],
            [t, -1],
          ],
          high: 0,
        })),
      ];
      for (const [options, constraints] of [
        [{ noise: gamma }, ball],
        [{ true_groups: TRUE_GROUPS }, assigned],
      ]) {
        const noise = noiseOf(options, groups, sample.counts);
        const { low, high } = rangesOf(sample.counts, "true_positive_rate", noise);
        expect(low[0]).toBeCloseTo(await extremeRate(sample, 1, constraints, 30), 7);
        expect(high[0]).toBeCloseTo(await extremeRate(sample, -1, constraints, 30), 7);
      }
    }
  });

  test("no relabelling of groups beats any worst case", () => {
    for (let round = 0; round < 30; round++) {
      const sample = people(80);
      const actual = sample.group.map(
        (own, row) => own ^ Number(random() < 0.3 * sample.positive[row]),
      );
      const truth = countsOf(cellsOf(actual, sample), 2, sample);
      const shares = (g: number) => {
        const b = actual.filter((own, row) => own === 1 && sample.group[row] === g).length / 40;
        return { a: 1 - b, b };
      };
      for (const approach of ["assignments", "distance"] as const) {
        const noise = noiseOf(
          { true_groups: { a: shares(0), b: shares(1) }, approach },
          groups,
          sample.counts,
        );
        for (const worst of worstCases("positive")) {
          const [real, bound] = [
            worst.terms(truth, withoutNoise(groups)),
            worst.terms(sample.counts, noise),
          ];
          const sign = worst.worse === "high" ? 1 : -1;
          expect(
            Math.min(...bound.map((x, at) => sign * (x - real[at]))),
            worst.name,
          ).toBeGreaterThan(-1e-9);
        }
      }
    }
  });

  test("intervals cover the population's worst case", () => {
    const measure = ({ counts }, name) =>
      new Sampled(["g"], counts).measures(
        caseOf(name),
        noiseOf({ noise: 0.05 }, groups, counts),
        0.95,
      )[0];
    const population = people(100_000);
    for (const name of [
      "equal_opportunity_difference",
      "impact_ratio",
      "true_positive_shortfall",
    ]) {
      const truth = measure(population, name).value!;
      const found = Array.from({ length: 60 }, () => measure(people(200), name));
      expect(
        found.filter(({ lower, upper }) => truth < lower! || truth > upper!).length,
      ).toBeLessThanOrEqual(6);
    }
  });
});

describe("the penalty's slopes", () => {
  const sample = people(40);
  const rows = { targets: sample.label, weights: sample.weight };
  const outputs = sample.label.map((y) => y + 4 * random() - 2);
  const constraint = (noise) => ({
    worst: caseOf("true_positive_shortfall"),
    limit: 0,
    noise,
    cells: sample.cells,
    groups: 2,
  });

  test("soft ones agree with finite differences", () => {
    const own = constraint(noiseOf({ true_groups: TRUE_GROUPS }, groups, sample.counts));
    const penalty = (raw) =>
      excessOf(
        own,
        counted(
          own,
          rows,
          raw.map((z) => sigmoid(4 * z)),
        ),
      )[1];
    rowSlopes(rows, [own], [[0, 1]], outputs, false).forEach((slope, row) => {
      const [low, high] = [-1e-5, 1e-5].map((step) =>
        penalty(outputs.with(row, outputs[row] + step)),
      );
      expect(slope).toBeCloseTo((high - low) / 2e-5, 6);
    });
  });

  test("hinge ones are those of appendix F.1", () => {
    const { size } = sample.counts;
    rowSlopes(rows, [constraint(withoutNoise(groups))], [[1, 0]], outputs, true).forEach(
      (slope, row) => {
        const [z, member] = [outputs[row], 1 - sample.group[row]];
        const expected = Number(z > -1) / (size[1] + size[4]) - (member * Number(z < 1)) / size[1];
        expect(slope).toBeCloseTo(sample.label[row] * expected, 6);
      },
    );
  });
});

function run(table: string[], data: string, task: string) {
  const spec = `data d { file: "t.csv"  label: y  protected: g  ${data} }\n${task}`;
  return reportOf(folderWith({ "t.csv": table.join("\n"), "a.fair": spec }), ["run", "a.fair"]);
}

describe("the audit", () => {
  const counts = {
    "a,1,1": 40,
    "a,1,0": 10,
    "a,0,1": 10,
    "a,0,0": 40,
    "b,1,1": 30,
    "b,1,0": 20,
    "b,0,1": 5,
    "b,0,0": 45,
  };
  const table = [
    "g,y,p",
    ...Object.entries(counts).flatMap(([row, count]) => Array(count).fill(row)),
  ];
  const audit = (options: string, more = "") =>
    run(
      table,
      "prediction: p",
      `audit n { method: noisy_groups  data: d  options { ${options} }  ${more} }`,
    );
  const shares = "{ a { a: 95%  b: 5% }  b { a: 10%  b: 90% } }";

  test.each([
    ["noise: 0.1", 0.6, 0.4],
    ["noise: 0.1  noise_by_group { b: 0 }", 0.6, 0.6],
    [`true_groups ${shares}`, 0.636364, 0.444444],
    [`true_groups ${shares}  true_groups_if_positive ${shares}`, 37.5 / 52.5, 25 / 47.5],
  ])("with %s the worst true positive rates are %f and %f", async (options, a, b) => {
    const { find } = await audit(options);
    expect(find("worst_true_positive_rate", ["g"], ["a"]).value).toBeCloseTo(a, 6);
    expect(find("worst_true_positive_rate", ["g"], ["b"]).value).toBeCloseTo(b, 6);
  });

  test("it says how much noise a requirement survives, and when the bound is empty", async () => {
    const { find, task, warnings } = await audit(
      "noise: 0.5  score_distance: 0.1",
      "evidence: point  require equal_opportunity_difference <= 0.482",
    );
    expect(find("tolerated_noise", ["g"]).value).toBeCloseTo(0.0705, 4);
    expect(find("worst_mean_prediction_difference", ["g"]).value).toBeCloseTo(0.35, 9);
    expect(JSON.stringify(task.views)).toMatch(
      /still holds if up to 7.04% of group labels are wrong in each group.*empty of information/,
    );
    expect(warnings).toMatch(/takes the table as it is/);
  });

  test("the true groups may be others than the recorded ones", async () => {
    const { find } = await audit("true_groups { a { x: 1 }  b { y: 90%  z: 10% } }");
    expect(["x", "z"].map((name) => find("worst_true_positive_rate", ["g"], [name]).value)).toEqual(
      [0.8, 0],
    );
  });

  test.each([
    ["noise_by_group { c: 0.1 }", /names "c", which is no group by g/],
    ["true_groups { a { a: 1 } }", /shares for "b" in `true_groups` add up to 0/],
    [`noise: 0.1  true_groups ${shares}`, /replaces `noise`/],
  ])("refuses %s", async (options, message) => {
    expect((await audit(options)).task.error).toMatch(message);
  });
});

describe("training", () => {
  const normal = randomNormal.source(random)();
  const table = [
    "g,y,x,z",
    ...Array.from({ length: 1200 }, (_, row) => {
      const [g, y] = [row % 2, (row >> 1) % 2];
      return ["ab"[g], y, normal() + y * (g ? 1 : 3), normal() + y].join();
    }),
  ];
  const train = (options: string, requirement = "require worst_true_positive_shortfall <= 0.06") =>
    run(
      table,
      "",
      `train n { method: noisy_groups  data: d  margin: 0  options { steps: 250  ${options} }  ${requirement} }`,
    );
  const shortfall = ({ find }) => find("worst_true_positive_shortfall", ["g"]).value;

  test("it narrows the worst case more than training on the recorded groups does", async () => {
    const [robust, naive] = [await train("noise: 2%"), await train("noise: 2%  naive: true")];
    expect(shortfall(robust)).toBeLessThan(shortfall(naive) - 0.01);
    expect(robust.find("accuracy").value).toBeGreaterThan(0.72);
    expect(robust.warnings).not.toMatch(/No step/);
  });

  test("too much noise is explained, and the collapse is named", async () => {
    const { task } = await train("noise: 20%  algorithm: ideal", "");
    expect(JSON.stringify(task.views)).toMatch(
      /Even with equal rates.*drawn at random from the 10 rounds/,
    );
    const strict = await train("noise: 20%");
    expect(strict.task.error ?? strict.warnings).toMatch(/collapsed to a constant/);
  });

  test("the example runs", async () => {
    const folder = join(import.meta.dirname, "../../../examples/doubt");
    const { report } = await reportOf(folder, ["run", "noisy-groups.fair"]);
    expect(report.tasks.map(({ verdict }) => verdict)).toEqual(["pass", "pass"]);
  });
});
