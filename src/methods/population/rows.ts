/** The rows that a network is fitted to, and how well a binned model keeps their decisions. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { inputColumns } from "../../models/feed";
import type { InputColumn, Scorer } from "../../models/types";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { Classifier } from "./inference/classifier";
import { LIKELY_YES, NO, YES } from "./inference/cutoff";
import { pickerOf } from "./inference/draws";
import type { Column, Distinct } from "./network/columns";
import { spreadsOf } from "./network/fit";
import type { Pace } from "./pace";

/** Only rows with a decision and some weight. */
export interface Rows {
  /** Their mean is 1, so that learning trusts a weighted table no more than it has rows. */
  readonly weights: Float64Array;
  readonly decisions: Float64Array;
  /** 1, 0 or NaN. */
  readonly labels: Float64Array | undefined;
  readonly inputs: readonly InputColumn[];
  /** Another column of the data, in these rows. */
  column(name: string): Promise<InputColumn>;
  groups(name: string): Promise<{ values: readonly string[]; codes: Int32Array }>;
}

export async function readRows(outcomes: Outcomes, scorer: Scorer): Promise<Rows> {
  const { data, positive, weight = "1", label } = outcomes;
  const [decisions, weights, labels] = await outcomeArrays(outcomes, [
    positive!,
    weight,
    label ?? "NULL",
  ]);
  const isKept = (_: unknown, row: number): boolean =>
    weights[row] > 0 && !Number.isNaN(decisions[row]);
  const kept = weights.filter(isKept);
  if (kept.length === 0) {
    throw new InputError(
      `No row of ${data.path} has both a decision and some weight, so there is nothing to fit a network to. Check its filters and weights.`,
    );
  }
  const mean = sum(kept) / kept.length;
  return {
    weights: kept.map((own) => own / mean),
    decisions: decisions.filter(isKept),
    labels: label === undefined ? undefined : labels.filter(isKept),
    inputs: (await inputColumns(scorer, data)).map((cells) => cells.filter(isKept)),
    column: async (name) =>
      (await ((await data.isNumeric(name)) ? data.numbers(name) : data.texts(name))).filter(isKept),
    groups: async (name) => ({
      values: (await data.groupColumn(name)).values,
      codes: (await data.groupCodes(name)).filter(isKept),
    }),
  };
}

const ROWS_BETWEEN_PAUSES = 1024;

/** A certificate is about the model's weights, so they must decide every row as its runtime does. */
export async function confirmWeights(
  classifier: Classifier,
  columns: readonly Distinct[],
  decisions: Float64Array,
  path: string,
  pace: Pace,
): Promise<void> {
  const cells = new Int32Array(columns.length);
  let wrong = 0;
  for (let row = 0; row < decisions.length; row++) {
    if (row % ROWS_BETWEEN_PAUSES === 0) await pace();
    columns.forEach(({ valueOfRow }, i) => (cells[i] = classifier.cellOfValue[i][valueOfRow[row]]));
    if (classifier.classify(cells) === (decisions[row] === 1 ? NO : YES)) wrong++;
  }
  if (wrong === 0) return;
  throw new Error(
    `The weights read from ${path} decide ${plural(wrong, "row")} differently from the model itself, so nothing can be certified.`,
  );
}

/**
 * For each of `tried`, whether its decision stays when each value is drawn afresh within its state,
 * from the rows that have `weights`.
 */
export async function survivesBinning(
  classifier: Classifier,
  columns: readonly Column[],
  { weights, decisions }: Pick<Rows, "weights" | "decisions">,
  tried: readonly number[],
  seed: number,
  pace: Pace,
): Promise<boolean[]> {
  const { cellOfValue } = classifier;
  const pickers = columns.map((column, i) =>
    spreadsOf(column, weights).map((own) =>
      own.values.length > 0 ? pickerOf(own, cellOfValue[i]) : undefined,
    ),
  );
  const random = seededRandom(seed);
  const cells = new Int32Array(columns.length);
  const survives: boolean[] = [];
  for (const row of tried) {
    if (survives.length % ROWS_BETWEEN_PAUSES === 0) await pace();
    columns.forEach(({ stateOfRow, valueOfRow }, i) => {
      const uniform = random();
      cells[i] = pickers[i][stateOfRow[row]]?.(uniform) ?? cellOfValue[i][valueOfRow[row]];
    });
    survives.push(classifier.classify(cells) >= LIKELY_YES === (decisions[row] === 1));
  }
  return survives;
}
