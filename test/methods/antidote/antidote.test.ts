import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as ops from "../../../src/learn/ops";
import { Perceptron } from "../../../src/learn/perceptron";
import { Tape } from "../../../src/learn/tape";
import type { Batch } from "../../../src/learn/training";
import { decodeNumber, encodeNumber, fitModes } from "../../../src/methods/antidote/modes";
import { Adversaries, type Head } from "../../../src/methods/antidote/networks";
import { worstCaseHooks } from "../../../src/methods/antidote/worst-case";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
import { gradientError } from "./gradient-error";

describe("the generator's parts", () => {
  it("finds planted modes, and decodes what it encodes, spikes and constants too", () => {
    const random = seededRandom(1);
    const planted = Float64Array.from(
      { length: 300 },
      (_, at) => (at % 3 ? 10 : 50) + random() + random() - 1,
    );
    const modes = fitModes(planted);
    expect(modes.map(({ mean, weight }) => [Math.round(mean), Math.round(3 * weight)])).toEqual([
      [10, 2],
      [50, 1],
    ]);
    for (const column of [
      planted,
      planted.map((_, at) => (at ? 0 : 9999)),
      Float64Array.of(4, 4),
    ]) {
      const own = fitModes(column);
      for (const value of column.subarray(0, 4)) {
        const { mode, offset } = encodeNumber(own, value, random);
        expect(decodeNumber(own[mode], offset)).toBeCloseTo(value, 8);
      }
    }
  });

  it.each([0, 1])("has both losses' gradients right, at guidance %d", (guidance) => {
    const heads: Head[] = [
      { kind: "offset", start: 0, end: 1 },
      { kind: "mode", start: 1, end: 2 },
      { kind: "category", start: 2, end: 4 },
      { kind: "group", start: 4, end: 6 },
    ];
    const random = seededRandom(2);
    const networks = new Adversaries(heads, 4, guidance, random);
    // Zero biases would put dropped units exactly on a kink.
    for (const each of networks.criticParameters)
      each.view().set(each.view().map(() => 2 * random() - 1));
    const rows = () =>
      networks.tape.tensor(
        [0, 1, 2, 3, 4].flatMap(() => [
          random() - 0.5,
          1,
          ...[0, 1].flatMap(() => (random() < 0.5 ? [0, 1] : [1, 0])),
        ]),
        5,
        6,
      );
    const couples = { rows: rows(), partners: rows() };
    expect(
      gradientError(
        () => networks.generatorLoss(couples, seededRandom(3)),
        networks.generatorParameters,
      ),
    ).toBeLessThan(0.01);
    expect(
      gradientError(() => networks.criticLoss(couples, seededRandom(3)), networks.criticParameters),
    ).toBeLessThan(0.01);
  });

  it("adds each row's worst synthetic loss, and nothing for a row without any", () => {
    const tape = new Tape();
    const model = new Perceptron(tape, {
      kind: "linear",
      weights: Float64Array.of(1),
      bias: Float64Array.of(0),
    });
    const logits = (...chances: number[]) =>
      Float64Array.from(chances, (p) => Math.log(p / (1 - p)));
    const synthetic = {
      matrix: { rows: 2, columns: 1, values: logits(0.7, 0.55) },
      targets: [1, 1],
    };
    const hooks = worstCaseHooks({ tape, model, random: Math.random }, "binary", synthetic, [0, 0]);
    const losses = () =>
      hooks.loss!({
        rows: Int32Array.of(1, 0),
        outputs: model.forward(tape.tensor(logits(0.5, 0.8))),
        targets: tape.tensor([1, 1]),
      } as Batch);
    expect([...losses().read()]).toEqual([
      expect.closeTo(Math.LN2, 5),
      expect.closeTo(0.820981, 5),
    ]);
    expect(gradientError(() => ops.sum(losses()), model.parameters)).toBeLessThan(0.001);
  });
});

/** The label depends on the group as well as on skill. */
function run(tasks: string, count = 600) {
  const random = seededRandom(5);
  const lines = Array.from({ length: count }, () => {
    const [group, skill] = [Number(random() < 0.5), Math.floor(random() * 101)];
    const label = Number(random() < 1 / (1 + Math.exp(6 - skill / 10 - 2 * group)));
    return [
      group ? "A" : "B",
      random() < 0.5 ? "=x" : "y",
      random() < 0.5 ? "u" : "v",
      skill,
      label,
    ].join();
  });
  const folder = folderWith({
    "t.csv": ["s,job,town,skill,y", ...lines].join("\n"),
    "a.fair": `data d { file: "t.csv" label: y protected: s } ${tasks}`,
  });
  return { folder, lines, result: reportOf(folder, ["run", "a.fair"]) };
}

const train = (name: string, options: string, rest = "") =>
  `train ${name} { method: antidote data: d ${rest} options { hidden: none epochs: 25 learning_rate: 0.2 ${options} } }`;

describe("train antidote", () => {
  it("narrows the gap in every way of training, and the probe sees it", async () => {
    const tasks = [
      train("plain", "amount: 0"),
      train("appended", 'amount: 1 save_rows: "rows.csv"'),
      train("worst", "use: worst_case generator: gan gan_steps: 20 gan_batch: 32 gan_width: 8"),
      train("blind", "generator: random drop_protected: true"),
      ...["plain", "worst"].map(
        (model) =>
          `audit ${model}_probed { method: pairs data: d model: ${model} options { probe: transplant } }`,
      ),
    ];
    const { result, folder, lines } = run(tasks.join("\n"));
    const { report } = await result;
    expect(report.tasks.flatMap(({ error }) => error ?? [])).toEqual([]);
    const valueOf = (task: number, measure: string) =>
      report.tasks[task].measures.find(({ name }) => name === measure)!.value!;
    for (const task of [1, 2, 3])
      expect(valueOf(task, "pair_gap")).toBeLessThan(valueOf(0, "pair_gap") / 2);
    expect(valueOf(5, "antidote_loss")).toBeLessThan(valueOf(4, "antidote_loss"));
    expect(report.tasks[3].settings.find(({ name }) => name === "Inputs")!.value).toBe(
      "job, town, skill",
    );

    const saved = readFileSync(join(folder, "rows.csv"), "utf8").trim().split("\n").slice(1);
    expect(saved.length).toBeGreaterThan(300);
    expect(saved.join()).not.toContain(",=x");
    for (const line of saved) {
      const [s, job, town, skill, y, source] = line.replace("'", "").split(",");
      const real = lines[Number(source) - 1].split(",");
      expect(
        s !== real[0] &&
          y === real[4] &&
          (job === real[1] || town === real[2]) &&
          Math.abs(+skill - +real[3]) <= 2.5,
      ).toBe(true);
    }
  });

  it("finds the amount from a requirement", async () => {
    const { task, find } = await run(train("t", "", "margin: 0 require pair_gap <= 0.08")).result;
    const chosen = task.slices.find(({ at }) => at.chosen && at.rows === "fitting")!;
    expect(chosen.measures[0].value).toBeLessThanOrEqual(0.08);
    expect(chosen.measures[0].value).toBeGreaterThan(0.06);
    expect(find("pair_gap", ["s"]).value).toBeLessThan(0.12);
  });

  it("says when there is no pair to learn from", async () => {
    const { status, stdout } = await run(train("t", "tolerance: 0 max_changes: 0"), 16).result;
    expect([status, stdout.includes("no edit to learn")]).toEqual([2, true]);
  });
});
