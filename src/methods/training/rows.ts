/** The fitting rows as numbers, in a part to train on and a part to choose on. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { encode, fitEncoding, readInputs, type Encoding } from "../../learn/encoding";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import type { FitContext, FitGrouping, FitRows } from "../fitting";

/** What measures need of some rows. */
export interface LabelledRows {
  /** 1 or 0, or amounts. */
  readonly targets: Float64Array;
  readonly weights: Float64Array;
  /** Each row's finest group; `groupCodes` gives its group in a grouping. */
  readonly group: Int32Array;
  readonly groupings: readonly FitGrouping[];
  readonly task: "binary" | "regression";
  readonly favourable: "positive" | "negative";
}

/** Rows that have a label. They are `Examples` for the training loop. */
export interface TrainingRows extends LabelledRows {
  readonly matrix: Matrix;
  /** A code for each row's finest group and label. */
  readonly strata: Int32Array;
  /** Each row's position in `source`, for reading other columns. */
  readonly positions: Int32Array;
  readonly source: FitRows;
}

export interface PreparedRows {
  readonly encoding: Encoding;
  readonly fit: TrainingRows;
  readonly validation: TrainingRows;
  /** The rows of `fit`, then those of `validation`. */
  readonly all: LabelledRows;
  readonly warnings: readonly string[];
}

type Source = Pick<FitContext<unknown>, "rows" | "split" | "inputs">;

/** A pilot, the points of a sweep and the final fit share one encoding. */
const prepared = new WeakMap<FitRows, { inputs: string; rows: Promise<PreparedRows> }>();

export function prepareRows(context: Source): Promise<PreparedRows> {
  const inputs = JSON.stringify(context.inputs);
  if (prepared.get(context.rows)?.inputs !== inputs) {
    prepared.set(context.rows, { inputs, rows: prepare(context) });
  }
  return prepared.get(context.rows)!.rows;
}

/** Each row's position in `grouping.keys`; -1 where its group is not compared. */
export function groupCodes(
  { group }: Pick<LabelledRows, "group">,
  { of }: FitGrouping,
): Int32Array {
  return group.map((finest) => of[finest]);
}

/** The rows of `source` that have a label, encoded. */
export async function encodeRows(encoding: Encoding, source: FitRows): Promise<TrainingRows> {
  const labels = source.label ?? source.target;
  const positions = Int32Array.from(source.group.keys()).filter(
    (row) => labels !== undefined && !Number.isNaN(labels[row]),
  );
  if (!labels || positions.length === 0) {
    throw new InputError(
      `${source.data.path} has too few rows with a label to learn from. Check \`label:\`.`,
    );
  }
  const matrix = encode(encoding, await readInputs(encoding, source.data));
  const targets = take(labels, positions);
  const group = positions.map((row) => source.group[row]);
  return {
    matrix: positions.length === source.count ? matrix : takeRows(matrix, positions),
    targets,
    weights: take(source.weight, positions),
    group,
    groupings: source.groupings,
    task: source.label ? "binary" : "regression",
    favourable: source.outcomes.favourable,
    strata: group.map((finest, row) => 2 * finest + (source.label ? targets[row] : 0)),
    positions,
    source,
  };
}

export function joined(first: ArrayLike<number>, second: ArrayLike<number>): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

async function prepare(context: Source): Promise<PreparedRows> {
  const encoding = await fitEncoding(context.rows.data, context.inputs);
  const parts = await context.split();
  const fit = await encodeRows(encoding, parts.fit);
  const validation = await encodeRows(encoding, parts.validation);
  const { groupings, task, favourable } = fit;
  const all = {
    targets: joined(fit.targets, validation.targets),
    weights: joined(fit.weights, validation.weights),
    group: Int32Array.from(joined(fit.group, validation.group)),
    ...{ groupings, task, favourable },
  };
  const unlabelled = context.rows.count - all.targets.length;
  const left =
    unlabelled > 0 ? [`Left out of training: ${plural(unlabelled, "row")} with no label.`] : [];
  return { encoding, fit, validation, all, warnings: [...encoding.notes, ...left] };
}
