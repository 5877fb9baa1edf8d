import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { UNMONITORED } from "../../../src/contract/progress";
import { matrixFromColumns } from "../../../src/learn/matrix";
import { Flips, Knapsack } from "../../../src/methods/shift/adversary";
import { distancesTo } from "../../../src/methods/shift/distances";
import { fitRobust, objectiveOf } from "../../../src/methods/shift/logistic";
import { ShiftStudy } from "../../../src/methods/shift/study";
import { evaluateLifted } from "../../../src/models/evaluate";
import { solveProgram } from "../../../src/numerics/linear-program";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

const random = seededRandom(2);
const draws = (count: number, draw = () => 2 * random() - 1) =>
  Float64Array.from({ length: count }, draw);
const X = [2, 1, -0.5, 0.5, -1, -2, -1, -1.5];
const A = [1, 1, 1, 0, 0, 0, 1, 0];
const Y = [1, 1, 1, 1, 1, 1, 0, 0];

function crowd(count: number) {
  const weights = draws(count, () => 0.5 + random());
  const total = weights.reduce((a, b) => a + b);
  return {
    mass: weights.map((weight) => weight / total),
    group: Int32Array.from(weights, (_, row) => row % 2),
    label: weights.map((_, row) => Number(row < 2 || random() < 0.6)),
    decision: draws(count, () => Number(random() < 0.6)),
    distance: draws(count, random),
  };
}

/** Theorem 4.1's primal, with a variable for each row, cell and decision. */
async function primal(people, radius: number, groupCost: number, labelCost: number) {
  const { mass, group, label, decision, distance } = people;
  const share = (cell: number) =>
    mass.reduce((sum, each, row) => sum + each * Number(2 * group[row] + label[row] === cell), 0);
  const options = [...mass.keys()].flatMap((row) =>
    [0, 1, 2, 3, 4, 5, 6, 7].map((code) => {
      const [cell, said] = [code >> 1, code & 1];
      const flips =
        groupCost * Number(cell >> 1 !== group[row]) +
        labelCost * Number((cell & 1) !== label[row]);
      const reward = said * (cell === 1 ? 1 / share(1) : cell === 3 ? -1 / share(3) : 0);
      return { row, cell, reward, cost: flips + distance[row] * Number(said !== decision[row]) };
    }),
  );
  const terms = (of) => options.map((option, at) => [at, Number(of(option))] as const);
  const equal = (of, value) => ({ terms: terms(of), low: value, high: value });
  const solution = await solveProgram({
    variables: options.map(({ reward }) => ({ cost: -reward })),
    constraints: [
      { terms: terms(({ cost }) => cost), high: radius },
      ...[...mass].map((each, at) => equal(({ row }) => row === at, each)),
      ...[0, 1, 2].map((at) => equal(({ cell }) => cell === at, share(at))),
    ],
  });
  return -solution.cost;
}

describe("the worst drift", () => {
  test("the sort and the cutting planes agree with the whole linear program", async () => {
    for (const radius of [0.003, 0.03, 0.2]) {
      const people = crowd(24);
      const sorted = new Knapsack(people, [0, 1]);
      expect(await sorted.gap(radius)).toBeCloseTo(await primal(people, radius, 1e3, 1e3), 6);
      const flips = new Flips(people, [0, 1], { group_cost: 0.3, label_cost: 0.1 });
      expect(await flips.gap(radius)).toBeCloseTo(await primal(people, radius, 0.3, 0.1), 5);
      for (const adversary of [sorted, flips]) {
        expect(await adversary.gap(await adversary.radiusFor(0.7))).toBeCloseTo(0.7, 5);
      }
    }
  });

  test("the worst gap's interval covers that of the population", async () => {
    const groups = { by: [], keys: [["a"], ["b"]], compared: [true, true] };
    const worst = async (count: number) =>
      (await new ShiftStudy(crowd(count), groups, { exact: true }).at(0.005, 0.95)).worst;
    const truth = (await worst(20_000)).value!;
    let misses = 0;
    for (let round = 0; round < 60; round++) {
      const { lower, upper } = await worst(200);
      misses += Number(truth < lower! || truth > upper!);
    }
    expect(misses).toBeLessThanOrEqual(6);
  });
});

describe("distances", () => {
  const layer = (from: number, to: number, activation: string) => ({
    weights: draws(from * to),
    bias: draws(to).map((x) => x / 9),
    activation,
  });
  const tree = () => ({
    ...{ output: 0, categories: new Map(), missingLeft: new Uint8Array(7) },
    feature: Int32Array.of(0, 1, 0, -1, -1, -1, -1),
    threshold: draws(7),
    left: Int32Array.of(1, 3, 5),
    right: Int32Array.of(2, 4, 6),
    value: draws(7),
  });
  const features = [0, 1].map((input) => ({ kind: "scaled", input, offset: 0, scale: 1 + input }));
  const bodies = {
    linear: { kind: "linear", ...layer(2, 1, "identity") },
    network: { kind: "network", layers: [layer(2, 5, "relu"), layer(5, 1, "identity")] },
    trees: { kind: "trees", base: [0], trees: [tree(), tree(), tree()] },
  };

  test.each(Object.keys(bodies))(
    "no nearer point of a %s model decides otherwise",
    async (kind) => {
      const lifted = { features, body: bodies[kind], link: "sigmoid", precision: "float64" };
      const columns = [draws(30), draws(30)];
      const scores = evaluateLifted(lifted, columns)[1];
      const cutoff = (Math.min(...scores) + Math.max(...scores)) / 2;
      const boundary = { lifted, columns, perUnit: [1, 4], scoreColumn: 1, cutoff };
      const { distance, move } = await distancesTo(boundary, UNMONITORED);
      const decides = (points) => evaluateLifted(lifted, points)[1].map((x) => Number(x >= cutoff));
      expect(distance.every((each) => each > 0 && each < Infinity)).toBe(true);
      distance.forEach((radius, row) => {
        const [angles, own] = [draws(200).map((x) => x * Math.PI), Number(scores[row] >= cutoff)];
        const ring = [Math.cos, (x) => Math.sin(x) / 4].map((part, at) =>
          angles.map((angle) => columns[at][row] + 0.999 * radius * part(angle)),
        );
        expect(decides(ring).every((each) => each === own)).toBe(true);
        if (!move) return;
        const changes = move(row).map(({ change }, at) => change / (1 + at));
        expect(Math.hypot(changes[0], 4 * changes[1])).toBeCloseTo(radius, 4);
        expect(decides(changes.map((x, at) => Float64Array.of(columns[at][row] + x)))[0]).toBe(
          1 - own,
        );
      });
    },
  );
});

describe("robust logistic regression", () => {
  const sample = {
    matrix: matrixFromColumns([X]),
    targets: Float64Array.from(Y),
    weights: new Float64Array(8).fill(1),
    group: Int32Array.from(A),
  };

  test.each([
    [0, 0, undefined, 0.44968, 1.19, 1.979],
    [0.1, 0, undefined, 0.48181, 0.986, 1.903],
    [0.1, 0.05, undefined, 0.52927, 0.549, 1.472],
    [0.1, 0.05, 0.5, 0.55747, 0.187, 1.195],
  ])(
    "strength %s, radius %s, costs %s: a cone solver's optimum",
    async (strength, radius, cost, objective, slope, intercept) => {
      const fit = await fitRobust(sample, { strength, radius, group_cost: cost, label_cost: cost });
      expect(Math.abs(fit.objective - objective)).toBeLessThan(1e-4);
      expect(fit.body.weights[0]).toBeCloseTo(slope, 2);
      expect(fit.body.bias[0]).toBeCloseTo(intercept, 2);
    },
  );

  test("the gradient agrees with finite differences", () => {
    const evaluate = objectiveOf(sample, {
      strength: 0.2,
      radius: 0.1,
      group_cost: 0.3,
      label_cost: 0.4,
    });
    const [point, gradient] = [draws(12), new Float64Array(12)];
    evaluate(point, gradient, 0.3);
    gradient.forEach((slope, at) => {
      const [low, high] = [-1e-6, 1e-6].map((step) =>
        evaluate(point.with(at, point[at] + step), new Float64Array(12), 0.3),
      );
      expect(slope).toBeCloseTo((high - low) / 2e-6, 6);
    });
  });
});

describe("the tasks", () => {
  const table = ["x,a,y", ...X.map((x, row) => [x, A[row], Y[row]].join())].join("\n");
  const run = (task: string, data = "", file = table) => {
    const spec = `data d { file: "t.csv"  label: y  protected: a  ${data} }\n${task}`;
    return reportOf(folderWith({ "t.csv": file, "a.fair": spec }), ["run", "a.fair"]);
  };
  const audit = (options: string, more = "") =>
    run(
      `audit s { method: shift  data: d  options { units: raw  ${options} }  ${more} }`,
      "score: x  threshold: 0",
    );

  test.each([
    ["radius: 0", 1 / 3, 1 / 3],
    ["radius: 0.05", 0.2, 0.6],
    ["radius: 0.05  group_cost: 0.5  label_cost: 0.5", 0.066667, 0.6],
  ])("with %s the gap lies from %f to %f", async (options, best, worst) => {
    const { find } = await audit(options);
    expect(find("best_equal_opportunity_difference", ["a"]).value).toBeCloseTo(best, 5);
    expect(find("worst_equal_opportunity_difference", ["a"]).value).toBeCloseTo(worst, 5);
  });

  test("it says how much drift a requirement survives, and when the bound is empty", async () => {
    const { find, task } = await audit(
      "radius: 5",
      "evidence: point  require worst_equal_opportunity_difference <= 0.6",
    );
    expect(find("distance_to_fairness", ["a"]).value).toBeCloseTo(0.125, 9);
    expect(find("tolerated_shift", ["a"]).value).toBeCloseTo(0.05, 4);
    expect(task.verdict).toBe("fail");
    expect(JSON.stringify(task.views)).toMatch(
      /still holds if scores drift by up to 0.0499.*empty of information/,
    );
  });

  const rows = Array.from({ length: 120 }, (_, row) => [
    random() + Number(row % 3 > 0) / 2,
    row % 2,
    Number(row % 3 > 0),
  ]);
  const train = (body: string) =>
    run(`train s { method: shift  data: d  ${body} }`, "", ["x,a,y", ...rows].join("\n"));

  test("a model that collapses says so, and tuning avoids it", async () => {
    expect((await train("options { radius: 5 }")).warnings).toMatch(/collapsed to a constant/);
    const tuned = await train("options { training_radius: tuned }");
    expect(tuned.warnings).not.toMatch(/collapsed/);
    expect(tuned.find("accuracy").value).toBeGreaterThan(0.67);
  });

  test("a strength that is not convex is refused", async () => {
    expect((await train("options { strength: 0.9 }")).task.error).toMatch(
      /above 0.3\d+ the problem is not convex/,
    );
  });

  test("the example runs", async () => {
    const folder = join(import.meta.dirname, "../../../examples/doubt");
    const { report } = await reportOf(folder, ["run", "shift.fair"]);
    expect(report.tasks.map(({ verdict }) => verdict)).toEqual(["pass", "pass"]);
  });
});
