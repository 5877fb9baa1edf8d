import { cpSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fitLogistic } from "../../../src/learn/logistic";
import { matrixFromColumns } from "../../../src/learn/matrix";
import { initialBody } from "../../../src/learn/perceptron";
import { Jacobian } from "../../../src/methods/influence/derivatives";
import {
  candidatesOf,
  curvedInfluence,
  influencesOf,
  realStep,
} from "../../../src/methods/influence/influences";
import { contrastsOf } from "../../../src/methods/influence/objectives";
import { acquire, fairPenalty } from "../../../src/methods/influence/rounds";
import { influenceTraining } from "../../../src/methods/influence/declaration";
import { UNMONITORED } from "../../../src/contract/progress";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

const random = seededRandom(2);
const numbers = (count) => Float64Array.from({ length: count }, () => 2 * random() - 1);

function validationOf(
  columns,
  labels,
  codes,
  criterion = "parity",
  classes = 2,
  weights = labels.map(() => 1),
) {
  const rows = {
    matrix: matrixFromColumns(columns),
    targets: Float64Array.from(labels),
    weights: Float64Array.from(weights),
  };
  const groups = {
    by: ["g"],
    keys: [...new Set(codes)].map((code) => [String(code)]),
    codes: Int32Array.from(codes),
  };
  return {
    ...rows,
    contrasts: contrastsOf([groups], rows, criterion, {
      classes,
      positive: classes === 2 ? 1 : undefined,
    }),
  };
}

describe("influence", () => {
  const line = new Jacobian({
    kind: "linear",
    weights: Float64Array.of(1),
    bias: Float64Array.of(0),
  });
  const small = validationOf([[2, 1, -1, 0.5]], [1, 0, 0, 1], [0, 0, 1, 1]);
  const pair = matrixFromColumns([[2, -2]]);

  test("matches a logistic model worked out in closed form", () => {
    const found = influencesOf(line, small, pair, 0.1);
    [-0.01262, 0.001708, -0.001291, 0.009543].forEach((each, at) =>
      expect(found.accuracy[at]).toBeCloseTo(each, 5),
    );
    [-0.013348, 0.001807, 0.002365, -0.017473].forEach((each, at) =>
      expect(found.fairness[at]).toBeCloseTo(each, 5),
    );
    [-0.0144, 0.001785, 0.002365, -0.017273].forEach((each, at) =>
      expect(
        realStep(line, small, pair, { row: at >> 1, label: at % 2, step: 0.1 }).fairness,
      ).toBeCloseTo(each, 5),
    );
    for (const proxy of ["least_influence", "predicted"])
      expect(candidatesOf(found, proxy)).toEqual([]);
  });

  test.each([
    ["parity", 1, undefined],
    ["opportunity", 1, 1],
    ["odds", 3, undefined],
  ])(
    "is the central difference of a real step in a network: %s, %d outputs",
    (criterion, outputs, layers) => {
      const classes = Math.max(2, outputs);
      const model = new Jacobian(
        initialBody({ inputs: 2, hidden: [5], outputs, activation: "tanh" }, random),
        layers,
      );
      const rows = [...Array(36).keys()];
      const [labels, codes] = [
        rows.map((row) => row % classes),
        rows.map((row) => Math.floor(row / 12)),
      ];
      const validation = validationOf(
        [numbers(36), numbers(36)],
        labels,
        codes,
        criterion,
        classes,
        rows.map(() => 0.5 + random()),
      );
      const matrix = matrixFromColumns([numbers(2), numbers(2)]);
      const found = influencesOf(model, validation, matrix, 1);
      for (let at = 0; at < 2 * classes; at++) {
        const [up, down] = [0.004, -0.004].map((step) =>
          realStep(model, validation, matrix, {
            row: Math.floor(at / classes),
            label: at % classes,
            step,
          }),
        );
        for (const key of ["accuracy", "fairness"])
          expect(found[key][at]).toBeCloseTo((up[key] - down[key]) / 0.008, 4);
      }
    },
  );

  test("fine-tunes along the gradient of finite differences", () => {
    const raw = numbers(4);
    fairPenalty(small, raw).gradient.forEach((slope, row) => {
      const [up, down] = [1e-6, -1e-6].map(
        (step) => fairPenalty(small, raw.with(row, raw[row] + step)).value,
      );
      expect(slope).toBeCloseTo((up - down) / 2e-6, 7);
    });
  });

  test("divides by the curvature as a 2 by 2 inverse does", () => {
    const sigmoid = (x) => 1 / (1 + Math.exp(-x));
    const [a, b, c] = [2, 1, 0].map((power) =>
      [2, 1, -1, 0.5].reduce(
        (sum, x) => sum + (sigmoid(x) * sigmoid(-x) * x ** power) / 4,
        power === 1 ? 0 : 0.01,
      ),
    );
    const [slope, shift] = [c * 0.008735 - b * 0.125814, a * 0.125814 - b * 0.008735].map(
      (each) => each / (a * c - b * b),
    );
    expect(curvedInfluence(line, small, small.matrix, pair)[0]).toBeCloseTo(
      -sigmoid(2) * (2 * slope + shift),
      4,
    );
  });

  test("refuses a gap that an empty cell leaves undefined", () => {
    expect(() => validationOf([[1, 2, 3]], [1, 0, 0], [0, 0, 1], "opportunity")).toThrow(
      /"1" has no validation row/,
    );
  });
});

function people(count) {
  return Array.from({ length: count }, () => {
    const group = Number(random() < 0.5);
    const [proxy, merit] = [group + 2 * random() - 1.5, 3 * random() - 1.5];
    return { group, proxy, merit, y: Number(proxy + merit + 3 * random() - 1.5 > 0) };
  });
}

describe("the rounds", () => {
  const [training, validation, pool] = [100, 200, 600].map((count) => {
    const rows = people(count);
    const of = (key) => rows.map((row) => row[key]);
    return validationOf([of("proxy"), of("merit")], of("y"), of("group"));
  });
  const run = (strategy, options) =>
    acquire(
      {
        ...{
          training,
          validation,
          pool: pool.matrix,
          labels: pool.targets,
          seed: 0,
          monitor: UNMONITORED,
        },
        start: fitLogistic(training.matrix, training.targets),
        options: influenceTraining.options.parse({
          pool: "p",
          rounds: 4,
          per_round: 15,
          batch_size: 32,
          round_rate: 0.1,
          ...options,
        }),
      },
      strategy,
    );

  test("narrow the gap more than random rows do, until the candidates run out", async () => {
    const [fair, chance] = [
      await run("fair", { accuracy_loss: 0.1, refill: true }),
      await run("random", { accuracy_loss: 0.1 }),
    ];
    expect(fair.chosen.gap).toBeLessThan(chance.chosen.gap - 0.03);
    expect(fair.checkpoints[1].kept).toBe(15);
    expect(fair.checkpoints[1].requested).toBeGreaterThan(15);
    expect(fair.ending).toBe("candidates");
  });

  test("stop at the budget, and when rounds keep being undone", async () => {
    const spent = await run("random", { accuracy_loss: 1, budget: 20 });
    expect([spent.ending, spent.requested.length]).toEqual(["budget", 20]);
    const undone = await run("random", { round_rate: 1e6 });
    expect([undone.ending, undone.requested.length, undone.chosen.round]).toEqual([
      "patience",
      30,
      0,
    ]);
  });

  test.each(["fair", "entropy", "accuracy", "upweight", "fine_tune"])(
    "of %s return nothing under the floor",
    async (strategy) => {
      const { checkpoints, chosen, requested } = await run(strategy, {
        accuracy_loss: 0,
        checkpoint: "last",
      });
      expect(chosen.accuracy).toBeGreaterThanOrEqual(checkpoints[0].accuracy);
      expect(requested).toHaveLength(15 * (checkpoints.length - 1));
      expect(checkpoints.length).toBeGreaterThan(2);
    },
  );
});

describe("the tasks", () => {
  const pool = people(150);
  const files = {
    "d.csv": [
      "g,proxy,merit,y",
      ...people(300).map(({ group, proxy, merit, y }) => [group, proxy, merit, y ? "yes" : "no"]),
    ].join("\n"),
    "pool.csv": [
      "id,proxy,merit",
      ...pool.map(({ proxy, merit }, row) => [`=${row}`, proxy, merit]),
    ].join("\n"),
  };
  const spec = (
    options,
    more = "",
  ) => `data d { file: "d.csv" label: y protected: g } data p { file: "pool.csv" key: id } ${more}
    train m { method: influence data: d options { pool: p hidden: none epochs: 30 rounds: 2 per_round: 6 accuracy_loss: 0.2 ${options} } }`;
  const texts = ({ views }) => views.map(({ text }) => text).join("\n");

  test("ask for labels, never replace them, and continue on the same test rows", async () => {
    const folder = folderWith({ ...files, "a.fair": spec('ask: "ask.csv"') });
    const [ask, done] = [join(folder, "ask.csv"), join(folder, "done.csv")];
    const run = () => reportOf(folder, ["run", "a.fair"]);
    const fill = () => {
      const answer = (_, ticket, row) => `${ticket},${pool[row].y ? "YES" : "no"},'=${row},`;
      writeFileSync(ask, readFileSync(ask, "utf8").replace(/^(row\w+),,'=(\d+),/gm, answer));
      return readFileSync(ask, "utf8");
    };
    const onTest = ({ task }) => task.slices.find(({ at }) => at.strategy === "no new labels");

    const first = await run();
    expect(texts(first.task)).toContain("Round 1 needs labels for 6 rows");
    const filled = fill();
    expect(filled.match(/,(YES|no),/g)).toHaveLength(6);
    writeFileSync(done, filled);
    writeFileSync(
      join(folder, "a.fair"),
      spec('ask: "ask.csv" answers: back', 'data back { file: "done.csv" }'),
    );
    expect((await run()).warnings).toContain("ask.csv was not written");
    expect(readFileSync(ask, "utf8")).toBe(filled);

    renameSync(ask, done);
    expect(texts((await run()).task)).toContain("Round 2 needs labels for 6 rows");
    const both = fill();
    renameSync(ask, done);
    const last = await run();
    expect(existsSync(ask)).toBe(false);
    expect(last.task.slices.find(({ at }) => at.round === 2).measures).toContainEqual(
      expect.objectContaining({ name: "labels_requested", value: 12 }),
    );
    expect(onTest(last)).toEqual(onTest(first));

    writeFileSync(done, both.replace(/,(YES|no),/, ",maybe,"));
    expect((await run()).task.error).toMatch(/done.csv, line 2: "maybe" is not a label/);
    writeFileSync(done, both.replace(/^row\d+/m, "row0"));
    expect((await run()).task.error).toMatch(/matches no row of pool.csv/);
  });

  test.each([
    ["pool.csv", /would overwrite "pool.csv"/],
    ["../ask.csv", /is outside/],
  ])("refuse to write to %s", async (path, message) => {
    const root = folderWith({
      "in/d.csv": files["d.csv"],
      "in/pool.csv": files["pool.csv"],
      "in/a.fair": spec(`ask: "${path}"`),
    });
    const { status, stderr } = await reportOf(join(root, "in"), ["run", "a.fair"]);
    expect([status, existsSync(join(root, "ask.csv"))]).toEqual([2, false]);
    expect(stderr).toMatch(message);
    expect(readFileSync(join(root, "in/pool.csv"), "utf8")).toBe(files["pool.csv"]);
  });

  test("give risk disparity from predictions alone", async () => {
    const folder = folderWith({
      "d.csv": "g,y,p\na,1,1\na,0,1\na,1,0\na,0,0\nb,1,1\nb,0,0\nb,1,1\nb,0,0\nb,,0\n",
      "a.fair":
        'data d { file: "d.csv" label: y prediction: p protected: g } audit a { method: influence data: d }',
    });
    const { find, task } = await reportOf(folder, ["run", "a.fair"]);
    expect(["a", "b"].map((group) => find("risk_disparity", ["g"], [group]).value)).toEqual([
      0.25, -0.25,
    ]);
    expect(task.views[0].detail).toContain("no gradients");
  });

  test("run the example", async () => {
    const folder = folderWith();
    for (const path of ["mortgage", "doubt/influence.fair"])
      cpSync(join(import.meta.dirname, "../../../examples", path), join(folder, path), {
        recursive: true,
      });
    const { report } = await reportOf(folder, ["run", "doubt/influence.fair"]);
    expect(report.tasks.map(({ error }) => error)).toEqual([undefined, undefined, undefined]);
    expect(report.tasks[0].views[0].text).toMatch(/^\d+ of the 793 labelled rows account for/);
    expect(
      readFileSync(join(folder, "doubt/to-label.csv"), "utf8").trim().split("\n"),
    ).toHaveLength(21);
  });
});
