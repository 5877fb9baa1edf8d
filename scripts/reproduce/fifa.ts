// Deng and others, "FIFA": the combined loss on Adult by sex (Tables 2 and 5), and a synthetic case
// with more inputs than rows, where margins matter. The tables give the best test result of a sweep;
// ours are chosen on validation rows.
import { randomNormal } from "d3-random";
import type { Matrix } from "../../src/learn/matrix";
import { rawOutputs } from "../../src/learn/perceptron";
import { train } from "../../src/learn/train";
import { deployable, marginTraining } from "../../src/methods/margins/loss";
import { marginsOf, offsetsOf, type ByCell } from "../../src/methods/margins/margins";
import { lossesOf, type Losses } from "../../src/methods/margins/measures";
import type { LabelledRows } from "../../src/methods/training/rows";
import { seededRandom } from "../../src/numerics/random";
import { compare } from "../reproduce-table";
import { mean, readColumns } from "./scores/tables";
import { FILES, trainOnAdult, valueOf } from "./training/adult";

const [SEEDS, INPUTS, SCALE] = [30, 500, 30];
const GROUPING = { by: ["a"], keys: [["0"], ["1"]], of: Int32Array.of(0, 1) };
const COUNTS = [
  [120, 120],
  [50, 10],
];

function synthetic(counts: ByCell, normal: () => number): LabelledRows & { matrix: Matrix } {
  const cells = counts.flatMap((own, label) =>
    own.flatMap((count, group) => Array.from({ length: count }, () => [label, group])),
  );
  const values = new Float64Array(cells.length * INPUTS).map(normal);
  cells.forEach((cell, row) =>
    cell.forEach((side, at) => (values[row * INPUTS + at] += 2 * (2 * side - 1))),
  );
  return {
    matrix: { rows: cells.length, columns: INPUTS, values },
    targets: Float64Array.from(cells, ([label]) => label),
    group: Int32Array.from(cells, ([, group]) => group),
    weights: new Float64Array(cells.length).fill(1),
    ...({ groupings: [GROUPING], task: "binary", favourable: "positive" } as const),
  };
}

/** Without margins, then with them: 0.1 for the rarer class, and 0.2 more for its small cell. */
async function syntheticLosses(seed: number): Promise<Losses[]> {
  const normal = randomNormal.source(seededRandom(seed))();
  const [fit, test] = [COUNTS, COUNTS.map((own) => own.map(() => 1000))].map((counts) =>
    synthetic(counts, normal),
  );
  const found: Losses[] = [];
  for (const share of [0, 1]) {
    const sizes = {
      class_margin: share * 0.1,
      cell_margin: (share * 0.2) / (1 - (10 / 50) ** 0.25),
    };
    const offsets = offsetsOf(
      fit,
      GROUPING,
      marginsOf(COUNTS, { ...sizes, alpha: 0.5, criterion: "odds" }),
    );
    const own = marginTraining(fit, { offsets, scale: SCALE, normalise: true }, { seed });
    const { body } = await train(fit, {
      ...own,
      epochs: 300,
      batchSize: Infinity,
      optimiser: { rate: 0.01 },
    });
    const decisions = rawOutputs(deployable(body, fit, SCALE), test.matrix).map((output) =>
      Number(output >= 0),
    );
    found.push(
      lossesOf(
        test,
        decisions,
        ([0, 1] as const).map((label) => ({ grouping: GROUPING, label })),
      ),
    );
  }
  return found;
}

const { sex, income } = await readColumns(FILES[0], ["sex", "income"]);
const cells = ["<=50K", ">50K"].flatMap((label) =>
  ["Female", "Male"].map(
    (group) => sex.filter((own, row) => own === group && income[row] === label).length,
  ),
);
const NONE = { class_margin: 0, cell_margin: 0 };
const CASES = [
  { what: "exponentiated gradient (the default)", options: {}, published: "13.48%", judged: true },
  { what: "the same without margins", options: NONE, published: "14.30%", judged: true },
  {
    what: "a grid of 16",
    options: { reduction: "grid", fits: 16 },
    published: "14.94%",
    judged: true,
  },
  {
    what: "the same without margins",
    options: { ...NONE, reduction: "grid", fits: 16 },
    published: "17.29%",
    judged: true,
  },
  { what: "neither margins nor costs", options: { ...NONE, reduction: "none" }, judged: false },
];
const tasks = await trainOnAdult(CASES.map(({ options }) => ({ method: "margins", options })));
const runs: Losses[][] = [];
for (let seed = 1; seed <= SEEDS; seed++) runs.push(await syntheticLosses(seed));
const means = (key: keyof Losses): number[] =>
  [0, 1].map((side) => mean(runs.map((run) => run[side][key])));
const shown = (key: keyof Losses): string =>
  means(key)
    .map((value) => value.toFixed(3))
    .join(" to ");

compare("FIFA (Deng and others)", [
  {
    what: "Adult's training cells",
    published: "9592, 15128, 1179, 6662",
    ours: cells.join(", "),
    tolerance: "equal",
    ok: cells.join() === "9592,15128,1179,6662",
  },
  ...CASES.map(({ what, published, judged }, at) => {
    const loss = valueOf(tasks[at], "combined_loss");
    return {
      what: `Combined loss, ${what}`,
      published,
      ours: `${(100 * loss).toFixed(2)}%`,
      tolerance: judged ? "at most 15.5%" : "none",
      ok: !judged || loss <= 0.155,
    };
  }),
  {
    what: `Synthetic, ${SEEDS} seeds: violation; balanced error`,
    ours: `${shown("violation")} (${runs.filter(([a, b]) => b.violation < a.violation).length} seeds improve); ${shown("balancedError")}`,
    tolerance: "violation falls by 25%",
    ok: means("violation")[1] <= 0.75 * means("violation")[0],
  },
]);
