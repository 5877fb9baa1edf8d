/** The rows that stand for each group, and what every way of splitting a gap gives back. */
import type { InputColumn } from "../../models/types";
import { pickRows } from "../../models/pick-rows";

/** Each group's rows are dealt into this many folds, which give the intervals. */
export const FOLDS = 10;
/** A figure is kept once with each fold left out, and then once, at `FOLDS`, with every row. */
export const VERSIONS = FOLDS + 1;

/** Positions of rows, a list for each group, in random order. Row `i` of a list is in fold `i % FOLDS`. */
export type Members = readonly Int32Array[];

export interface Sample {
  /** A column for each of the model's inputs. */
  readonly columns: readonly InputColumn[];
  /** Above zero in every row of `members`. */
  readonly weight: Float64Array;
  readonly members: Members;
  /** The position of the reference group in `members`. */
  readonly reference: number;
}

/**
 * Shapley values of the game in which a set of inputs is worth the model's mean output when those
 * inputs come from a row of the group, and the others from an independent row of the reference.
 */
export interface Split {
  /** `parts[input * VERSIONS + version]`. Each version adds up to its own gap in mean output. */
  readonly parts: Float64Array;
  /** For each input, the standard error that comes from sampling permutations. */
  readonly drawErrors?: readonly number[];
}

/** The largest groups cut to one size, so that all together have about `most` rows. */
export function capped(members: Members, most: number): Members {
  const sizes = members.map((rows) => rows.length).sort((a, b) => a - b);
  let left = most;
  for (const [at, size] of sizes.entries()) {
    const even = Math.max(2 * FOLDS, Math.floor(left / (sizes.length - at)));
    if (size > even) return members.map((rows) => rows.subarray(0, even));
    left -= size;
  }
  return members;
}

export function countRows(members: Members): number {
  return members.reduce((count, rows) => count + rows.length, 0);
}

/** A group's total of `values` times weights, or of its weights alone, in each version. */
export function totals(
  rows: Int32Array,
  weight: Float64Array,
  values?: Float64Array,
): Float64Array {
  const sums = new Float64Array(VERSIONS);
  for (let at = 0; at < rows.length; at++) {
    sums[at % FOLDS] += weight[rows[at]] * (values ? values[rows[at]] : 1);
  }
  const total = sums.reduce((sum, value) => sum + value, 0);
  return sums.map((own) => total - own);
}

/** For each column and group, its weighted mean minus the reference's, in each version. */
export function meanGaps(sample: Sample, columns: readonly Float64Array[]): Float64Array[][] {
  const { members, weight, reference } = sample;
  const weights = members.map((rows) => totals(rows, weight));
  return columns.map((values) => {
    const means = members.map((rows, group) =>
      totals(rows, weight, values).map((sum, version) => sum / weights[group][version]),
    );
    return means.map((own) => own.map((mean, version) => mean - means[reference][version]));
  });
}

/** The same sample with no row but its members, which follow one another. */
export function compact(sample: Sample): Sample {
  const rows = new Int32Array(countRows(sample.members));
  let filled = 0;
  const members = sample.members.map((own) => {
    rows.set(own, filled);
    return own.map(() => filled++);
  });
  const columns = sample.columns.map((column) => pickRows(column, rows));
  return { ...sample, columns, members, weight: pickRows(sample.weight, rows) };
}
