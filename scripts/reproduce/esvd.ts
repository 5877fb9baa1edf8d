// Table 2 of Zuo, Zhu and Khalili, "Post-processing for Fair Regression via Explainable SVD": COMPAS as
// a regression, with four ReLU layers of 256, over five 70/30 splits.
import { UNMONITORED } from "../../src/contract/progress";
import { shuffle } from "../../src/learn/batches";
import { matrixFromColumns, take, takeRows } from "../../src/learn/matrix";
import { layersOf, rawOutputs } from "../../src/learn/perceptron";
import { train } from "../../src/learn/train";
import { forward } from "../../src/methods/weights/dense";
import { Editor } from "../../src/methods/weights/editor";
import type { Layer, Network } from "../../src/models/lifted";
import { distributionOf } from "../../src/numerics/distribution";
import { ksDistance } from "../../src/numerics/line-transport";
import { seededRandom } from "../../src/numerics/random";
import { compare, type Comparison } from "../reproduce-table";
import { mean, readColumns } from "./scores/tables";
import { adultByDefault, shown } from "./specs/run";

const NUMBERS = [
  "age",
  "juv_fel_count",
  "juv_misd_count",
  "juv_other_count",
  "priors_count",
  "decile_score",
  "v_decile_score",
];
const DATES = [
  "c_jail_in",
  "c_jail_out",
  "c_offense_date",
  "screening_date",
  "in_custody",
  "out_custody",
];
const RATIOS = { mean_ratio: 15, covariance_ratio: 150 };

const table = await readColumns("data/compas/compas-scores-two-years.csv");
const complete = [...table.race.keys()].filter((row) =>
  [...NUMBERS, ...DATES].every((name) => table[name][row] !== ""),
);
const column = (name: string, read: (text: string) => number = Number): number[] =>
  complete.map((row) => read(table[name][row]));
const dates = DATES.map((name) => {
  const days = column(name, (text) => Date.parse(text.slice(0, 10)));
  const [low, high] = [Math.min(...days), Math.max(...days)];
  return days.map((day) => (day - low) / (high - low));
});
const matrix = matrixFromColumns([
  ...NUMBERS.map((name) => column(name)),
  column("sex", (sex) => Number(sex === "Male")),
  ...dates,
]);
const label = column("two_year_recid");
const group = column("race", (race) => Number(race === "African-American"));

/** As PyTorch starts the authors' network. How far the fine-tuning gets depends on this scale. */
function freshNetwork(seed: number): Network {
  const [widths, random] = [[matrix.columns, 256, 256, 256, 256, 1], seededRandom(100 + seed)];
  const layers = widths.slice(1).map((units, depth): Layer => {
    const draw = (count: number): Float64Array =>
      new Float64Array(count).map(() => (2 * random() - 1) / Math.sqrt(widths[depth]));
    const activation = units > 1 ? "relu" : "identity";
    return { weights: draw(units * widths[depth]), bias: draw(units), activation };
  });
  return { kind: "network", layers };
}

/** Each variant's mean squared error and KS distance on the test rows. */
async function oneSplit(seed: number): Promise<Record<string, number[]>> {
  const order = shuffle([...complete.keys()], seededRandom(seed));
  const cut = Math.round(0.7 * order.length);
  const [fit, test] = [order.slice(0, cut), order.slice(cut)];
  const [examples, targets] = [takeRows(matrix, fit), take(label, fit)];
  const schedule = { epochs: 20, batchSize: 128, optimiser: { rate: 0.001 }, rateDecay: 0.8 };
  const { body } = await train(
    { matrix: examples, targets },
    { task: "regression", start: freshNetwork(seed), outputScale: 1, seed, ...schedule },
  );
  const [early, late] = [layersOf(body).slice(0, -2), layersOf(body).slice(-2)];
  const [inputs, sides] = [forward(early, examples), take(group, fit)];
  const editor = new Editor(late, inputs, {
    sides: [sides, sides.map((own) => 1 - own)],
    weight: new Float64Array(cut).fill(1),
  });
  const judge = ({ layers }: { layers: readonly Layer[] }): number[] => {
    const scores = rawOutputs(
      { kind: "network", layers: [...early, ...layers] },
      takeRows(matrix, test),
    );
    const [a, b] = [0, 1].map((side) =>
      distributionOf(scores.filter((_, at) => group[test[at]] === side)),
    );
    return [mean(test.map((row, at) => (scores[at] - label[row]) ** 2)), ksDistance(a, b)];
  };
  const shrunk = editor.shrunk(1, RATIOS);
  const [outputs, centre] = [forward(late, inputs).values, mean([...targets])];
  const tuning = { task: "regression", epochs: 50, seed, monitor: UNMONITORED } as const;
  return {
    base: judge({ layers: late }),
    tuned: judge(await editor.tuned(shrunk, targets, tuning)),
    shrunk: judge(shrunk),
    refitted: judge(editor.refitted(shrunk, targets, 0)),
    constrained: judge(editor.refitted(shrunk, outputs, 1)),
    alone: judge(editor.refitted(editor.shrunk(0, RATIOS), outputs, 1)),
    constant: [mean(test.map((row) => (centre - label[row]) ** 2)), 0],
  };
}

const splits: Record<string, number[]>[] = [];
for (let seed = 0; seed < 5; seed++) splits.push(await oneSplit(seed));

function row(
  what: string,
  variant: string,
  tolerance: string,
  within: (error: number, ks: number) => boolean,
  published?: string,
): Comparison {
  const [error, ks] = [0, 1].map((at) => mean(splits.map((own) => own[variant][at])));
  return {
    what: `${what}: MSE, KS`,
    published,
    ours: shown([error, ks]),
    tolerance,
    ok: within(error, ks),
  };
}
const repaired = [
  "at most 0.225, 0.165",
  (error: number, ks: number): boolean => error <= 0.225 && ks <= 0.165,
] as const;

compare(`Explainable SVD (Zuo, Zhu and Khalili), on ${complete.length} rows`, [
  row(
    "Base",
    "base",
    "± 0.01, ± 0.04",
    (error, ks) => Math.abs(error - 0.185) <= 0.01 && Math.abs(ks - 0.256) <= 0.04,
    "0.185, 0.256",
  ),
  row("Fine-tuned", "tuned", ...repaired, "0.214, 0.130"),
  row("Constrained refit, the default", "constrained", ...repaired),
  row("Constrained refit alone", "alone", ...repaired),
  row("A constant", "constant", "none", () => true),
  row("Algorithm 1 alone", "shrunk", "KS at most 0.165", (_, ks) => ks <= 0.165),
  row("Algorithm 2, which undoes it", "refitted", "KS above 0.165", (_, ks) => ks > 0.165),
  await adultByDefault("weights", "mlp-pipeline.onnx"),
]);
console.log(
  "  Not reproduced: Table 1, whose Law School predictions are not in the reference material.",
);
