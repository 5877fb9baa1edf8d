import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { UNMONITORED } from "../../../src/contract/progress";
import * as ops from "../../../src/learn/ops";
import { Perceptron, initialBody } from "../../../src/learn/perceptron";
import { Tape, type Tensor } from "../../../src/learn/tape";
import { associationTest } from "../../../src/methods/metric/association";
import { Attack } from "../../../src/methods/metric/attack";
import {
  explore,
  exploreLoss,
  factoredLoss,
  type Example,
} from "../../../src/methods/metric/explore";
import { linearReach, linearRises } from "../../../src/methods/metric/fair-gap";
import { metricText, parseMetric } from "../../../src/methods/metric/file";
import { steepestPairs } from "../../../src/methods/metric/lipschitz";
import { identity } from "../../../src/methods/metric/metric";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
import { gradientError } from "../antidote/gradient-error";

const near = (values: number[], digits = 5) => values.map((value) => expect.closeTo(value, digits));
const softplus = (x: number) => Math.log1p(Math.exp(x));
const randomMatrix = (rows: number, columns: number, seed: number) => ({
  rows,
  columns,
  values: new Float64Array(rows * columns).map(seededRandom(seed)),
});

describe("EXPLORE", () => {
  const matrix = { rows: 3, columns: 2, values: Float64Array.of(0, 0, 1, 0, 0, 1) };
  const examples = [1, 1, 1, 0, 1, 0, 0, 0].map((y, at): Example => [at < 4 ? 1 : 2, 0, y === 1]);

  it("finds the closed-form optimum, by both solvers", async () => {
    expect([...exploreLoss(matrix, examples, Float64Array.of(1, 0, 0, 1), 0).gradient]).toEqual(
      near([0.167782, 0, 0, -0.227712]),
    );
    const best = [Math.log(5 / 3), 0, 0, Math.log(7)];
    expect(exploreLoss(matrix, examples, Float64Array.from(best), 0).value).toBeCloseTo(
      0.562335,
      6,
    );
    expect((await explore(matrix, examples, {}, Math.random, UNMONITORED)).flat()).toEqual(
      near(best, 3),
    );
    const descended = await explore(
      matrix,
      examples,
      { solver: "sgd", iterations: 200 },
      seededRandom(0),
      UNMONITORED,
    );
    expect(descended.flat()).toEqual(near(best, 1));
  });

  it.each([0, 0.1])(
    "has the gradient of finite differences at epsilon %d, and a finite loss at no distance",
    (epsilon) => {
      const rows = randomMatrix(9, 3, 1);
      const pairs = [1, 2, 3, 4, 5, 6, 7, 8, 0].map((row): Example => [0, row, row % 2 === 1]);
      const factor = randomMatrix(3, 3, 2).values;
      const at = (place: number, shift: number) =>
        factoredLoss(rows, pairs, factor.with(place, factor[place] + shift), epsilon).value;
      const slopes = [...factor.keys()].map((place) => (at(place, 1e-6) - at(place, -1e-6)) / 2e-6);
      expect([...factoredLoss(rows, pairs, factor, epsilon).gradient]).toEqual(near(slopes));
    },
  );
});

describe("audits under a metric", () => {
  it("finds the steepest pair that a loop over all pairs does", async () => {
    for (let seed = 0; seed < 20; seed++) {
      const [matrix, scores] = [randomMatrix(60, 3, seed), randomMatrix(60, 1, 99 + seed).values];
      const ratio = (a: number, b: number) => {
        const [x, y] = [0, 1].map((at) => matrix.values[3 * a + at] - matrix.values[3 * b + at]);
        return (scores[a] - scores[b]) / Math.sqrt(2 * x * x + 2 * x * y + y * y) || 0;
      };
      const [found] = await steepestPairs(
        matrix,
        scores,
        [
          [2, 1, 0],
          [1, 1, 0],
          [0, 0, 0],
        ],
        UNMONITORED,
      );
      expect(found.ratio).toBeCloseTo(
        Math.max(...[...scores.keys()].flatMap((a) => [...scores.keys()].map((b) => ratio(a, b)))),
        7,
      );
    }
  });

  it("gives a linear model's fair gap as enumeration does, or calls it unbounded", () => {
    expect(
      linearReach(
        [
          [4, 0],
          [0, 0],
        ],
        [3, 0],
      ),
    ).toBeCloseTo(9 / 4, 12);
    expect(
      linearReach(
        [
          [4, 0],
          [0, 0],
        ],
        [3, 0.01],
      ),
    ).toBe(Infinity);
    for (const allowance of [0.001, 0.5]) {
      const radius = Math.sqrt(2 * allowance);
      const tried = Array.from(
        { length: 2000 },
        (_, at) =>
          (softplus(-2 + radius * Math.cos(at / 1000)) +
            softplus(0.5 + radius * Math.sin(at / 1000)) -
            softplus(-2) -
            softplus(0.5)) /
          2,
      );
      const [a, b] = linearRises(Float64Array.of(-2, 0.5), Float64Array.of(1, 1), allowance);
      expect((a + b) / 2).toBeCloseTo(Math.max(...tried), 5);
    }
  });

  it("attacks with the gradient of finite differences, moves freely only where allowed, and reprices", () => {
    const tape = new Tape();
    const model = new Perceptron(
      tape,
      initialBody({ inputs: 2, hidden: [3], activation: "tanh" }, seededRandom(0)),
    );
    const options = { budget: 0.01, free_steps: 3, free_rate: 1, full_steps: 3, full_rate: 0.01 };
    const attack = new Attack(
      tape,
      {
        sigma: [
          [0, 0],
          [0, 2],
        ],
        free: [[1, 0]],
      },
      [
        [2, 0],
        [0, 3],
      ],
      options,
    );
    const [inputs, moves] = [1, 2].map((seed) => tape.matrix(randomMatrix(4, 2, seed)));
    const losses = (moved: Tensor) => ops.softplus(model.forward(moved));
    expect(gradientError(() => attack.gain(inputs, moves, losses), [moves])).toBeLessThan(0.002);
    const moved = attack.freely(inputs, losses);
    expect(ops.sum(losses(moved)).item()).toBeGreaterThan(ops.sum(losses(inputs)).item());
    expect(ops.sliceColumns(moved, 1, 2).read()).toEqual(ops.sliceColumns(inputs, 1, 2).read());
    attack.reprice(0.03);
    expect(attack.price).toBeCloseTo(2 + 0.02 * 3, 12);
    attack.reprice(0);
    expect(attack.price).toBe(1e-5);
  });

  it("samples an association's p-value beyond 50,000 partitions, and never gives 0", () => {
    const set = (from: number) => Array.from({ length: 20 }, (_, at) => [from + at, 20]);
    expect(
      associationTest([set(0), set(100), [[1, 0]], [[0, 1]]], identity(2), seededRandom(0)).p.value,
    ).toBe(1 / 50_001);
  });
});

const SAVED = readFileSync(join(import.meta.dirname, "metric-format-1.json"), "utf8");

describe("a saved metric", () => {
  it("opens in format 1, and survives saving", () => {
    const metric = parseMetric(SAVED, "m.json");
    expect(JSON.parse(metricText(metric))).toEqual(JSON.parse(SAVED));
  });

  it.each([
    [{ format: 2 }, "Update Evenhand"],
    [{ kind: "linear" }, "at kind"],
    [{ sigma: [[1]] }, "must be square"],
    [
      {
        sigma: [
          [0, 0, 0],
          [0, 0, 0],
          [0, 0, -1],
        ],
      },
      "below zero",
    ],
    [{ free: [[0, 0, 1]] }, "does not ignore"],
    [{ inputs: [] }, "features.0"],
  ])("refuses %j", (change, message) => {
    expect(() =>
      parseMetric(JSON.stringify({ ...JSON.parse(SAVED), ...change }), "m.json"),
    ).toThrow(message);
  });
});

async function run(spec: string, files: Record<string, string>) {
  const folder = folderWith({
    ...Object.fromEntries(
      Object.entries(files).map(([name, text]) => [name, text.replaceAll(" / ", "\n")]),
    ),
    "a.fair": spec,
  });
  const result = await reportOf(folder, ["run", "a.fair", "--individual"]);
  const measureOf = (task: number, name: string) =>
    result.report.tasks[task].measures.find((each) => each.name === name)!;
  return {
    ...result,
    measureOf,
    saved: (name: string) => JSON.parse(readFileSync(join(folder, name), "utf8")),
  };
}

describe("audit metric and train metric", () => {
  it("learns FACE's worked example from sets and from listed pairs", async () => {
    const { saved, report } = await run(
      `data d { file: "t.csv" key: id } data p { file: "p.csv" }
       audit sets { method: metric data: d options { sets: set rank: 1 standardise: false save: "a.json" } }
       audit listed { method: metric data: d options { columns: x, y pairs: p learner: face standardise: false save: "b.json" } }`,
      {
        "t.csv": "id,set,x,y / a,u,0,0 / b,u,2,1 / c,v,1,3 / d,v,5,4",
        "p.csv": "first,second / a,b / d,c / a,zed",
      },
    );
    for (const file of ["a.json", "b.json"])
      expect(saved(file).sigma.flat()).toEqual(near([0.083975, -0.27735, -0.27735, 0.916025]));
    expect(JSON.stringify(report.tasks[1].warnings)).toMatch(/1 pair of p.csv.*zed/);
  });

  it("gives the association test's worked example, counting ties", async () => {
    const { find } = await run(
      `data d { file: "t.csv" key: word } audit a { method: metric data: d options { sets: set association { test: X, Y, A, B } } }`,
      {
        "t.csv": "word,set,u,v / a,X,3,1 / b,X,2,1 / c,Y,1,2 / d,Y,1,3 / e,A,1,0 / f,B,0,1",
      },
    );
    expect([find("association_effect").value, find("association_p_value").value]).toEqual(
      near([1.971197, 2 / 6]),
    );
  });

  it("fails scores that differ at no fair distance, and measures those that do not", async () => {
    const audit = (rows: string) =>
      run(
        `data d { file: "t.csv" score: p protected: s } audit a { method: metric data: d options { metric: "m.json" } require lipschitz_ratio <= 5 }`,
        { "m.json": SAVED, "t.csv": rows },
      );
    const [unfair, smooth] = [
      await audit("s,skill,p / A,1,.2 / B,1,.6"),
      await audit("s,skill,p / A,1,.2 / B,2,.6 / B,9,.9"),
    ];
    expect([unfair.status, unfair.find("lipschitz_ratio").value]).toEqual([1, null]);
    expect(unfair.task.views.filter(({ individual }) => individual)).toHaveLength(1);
    expect([smooth.status, smooth.find("lipschitz_ratio").value]).toEqual([
      3,
      expect.closeTo(0.8, 9),
    ]);
  });

  it("saves a metric that other tasks train with, and their models respect it", async () => {
    const random = seededRandom(3);
    const rows = Array.from({ length: 400 }, () => {
      const [group, skill] = [random() < 0.5, 10 * random()];
      return [
        group ? "A" : "B",
        group === random() < 0.9 ? "north" : "south",
        skill,
        Number(skill + 3 * +group + 2 * random() > 7.5),
      ].join();
    });
    const common = "swap { town: north, south } epochs: 40 learning_rate: 0.1";
    const data = 'data d { file: "t.csv" label: y protected: s }';
    const files = { "t.csv": ["s,town,skill,y", ...rows].join("\n") };
    const learned = await run(
      `${data} audit learn { method: metric data: d options { examples: 200 save: "m.json" } }`,
      files,
    );
    const { measureOf, report } = await run(
      `${data}
       audit look { method: metric data: d options { metric: "m.json" } }
       train base { method: metric data: d options { ${common} hidden: none use: project learner: none project: false } }
       train flat { method: metric data: d options { ${common} hidden: none use: project metric: "m.json" } }
       train steady { method: metric data: d options { swap { town: north, south } free_rate: 1 polish: false metric: "m.json" } }
       train polished { method: metric data: d options { hidden: none epochs: 40 metric: "m.json" } }
       audit before { method: metric data: d model: base options { metric: "m.json" } require fair_gap <= 1 }`,
      { ...files, "m.json": JSON.stringify(learned.saved("m.json")) },
    );
    expect(report.tasks.flatMap(({ error }) => error ?? [])).toEqual([]);
    expect(learned.saved("m.json").free).toHaveLength(3);
    expect(report.tasks[0].views[0]).toEqual(learned.task.views[0]);
    expect(JSON.stringify(learned.task.views[0])).toMatch(
      /any difference in (s or town|town or s|s)\./,
    );
    expect(measureOf(1, "consistency").value).toBeLessThan(0.85);
    for (const blind of [2, 4]) {
      expect(measureOf(blind, "consistency").value).toBe(1);
      expect(measureOf(blind, "fair_gap").upper).toBeLessThan(0.2);
      expect(measureOf(blind, "balanced_accuracy").value).toBeGreaterThan(0.75);
    }
    for (const name of ["consistency", "swap_consistency"])
      expect(measureOf(3, name).value).toBeGreaterThan(0.95);
    expect(measureOf(3, "balanced_accuracy").value).toBeGreaterThan(0.75);
    expect(measureOf(3, "fair_gap").upper).toBeNull();
    expect([report.tasks[5].verdict, measureOf(5, "fair_gap").reason]).toEqual([
      "fail",
      expect.stringContaining("unbounded"),
    ]);
    const gaps = ["positive", "negative"].map(
      (side) => measureOf(3, `difference(true_${side}_rate)`).value!,
    );
    expect(measureOf(3, "rms_rate_gap").value).toBeCloseTo(
      Math.sqrt((gaps[0] ** 2 + gaps[1] ** 2) / 2),
      12,
    );
  });

  it("keeps a protected column that the metric lacks out of the model", async () => {
    const rows = Array.from({ length: 80 }, (_, at) =>
      ["AB"[at % 2], at % 10, +(at % 10 > 4)].join(),
    );
    const { task, measureOf } = await run(
      `data d { file: "t.csv" label: y protected: s }
       train t { method: metric data: d options { columns: x learner: none project: false hidden: none epochs: 20 } }`,
      { "t.csv": ["s,x,y", ...rows].join("\n") },
    );
    expect(task.settings).toContainEqual({ name: "Inputs", value: "x" });
    expect(measureOf(0, "consistency").value).toBe(1);
  });

  it.each([
    ['metric: "m.json" rank: 2', "does nothing beside a saved"],
    ["learner: explore", "no comparable pair"],
    ["sets: s alike: C", "no row has"],
  ])("refuses %s", async (options, message) => {
    const { task } = await run(
      `data d { file: "t.csv" } audit a { method: metric data: d options { ${options} } }`,
      { "t.csv": "s,x / A,1 / B,2", "m.json": SAVED },
    );
    expect(task.error).toContain(message);
  });
});
