/** Confusion counts of the recorded groups, from which every worst case follows in closed form. */
import type { Decided } from "../doubt/rows";

/** Weighted sums for each cell: `3 * group` for a negative label, then a positive one, then none. */
export interface Counts {
  readonly size: Float64Array;
  readonly positive: Float64Array;
  readonly defer: Float64Array;
  /** Of the weights' squares. */
  readonly squares: Float64Array;
}

export const UNLABELLED = 2;

/** Each row's cell; -1 where it has no group or no decision. */
export function cellsOf(
  group: Int32Array,
  { label, weight }: Pick<Decided, "label" | "weight">,
): Int32Array {
  return group.map((own, row) =>
    own < 0 || Number.isNaN(weight[row])
      ? -1
      : 3 * own + (label[row] >= 0 ? label[row] : UNLABELLED),
  );
}

export function countsOf(
  cells: Int32Array,
  groups: number,
  { weight, positive, defer }: Pick<Decided, "weight" | "positive"> & Partial<Decided>,
): Counts {
  const sums = (): Float64Array => new Float64Array(3 * groups);
  const counts = { size: sums(), positive: sums(), defer: sums(), squares: sums() };
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (cell < 0) continue;
    counts.size[cell] += weight[row];
    counts.positive[cell] += weight[row] * positive[row];
    counts.defer[cell] += weight[row] * (defer?.[row] ?? 0);
    counts.squares[cell] += weight[row] * weight[row];
  }
  return counts;
}

/** A rate is hits over hits and misses. From a cell's label and decisions, these give the two. */
type Split = (
  label: number,
  yes: number,
  no: number,
  deferred: number,
) => readonly [number, number];

const NEITHER = [0, 0] as const;

const SPLITS = {
  selection_rate: (_, yes, no, deferred) => [yes, no + deferred],
  rejection_rate: (_, yes, no, deferred) => [no, yes + deferred],
  true_positive_rate: (label, yes, no, deferred) => (label === 1 ? [yes, no + deferred] : NEITHER),
  false_negative_rate: (label, yes, no, deferred) => (label === 1 ? [no, yes + deferred] : NEITHER),
  false_positive_rate: (label, yes, no, deferred) => (label === 0 ? [yes, no + deferred] : NEITHER),
  true_negative_rate: (label, yes, no, deferred) => (label === 0 ? [no, yes + deferred] : NEITHER),
  precision: (label, yes) => (label === UNLABELLED ? NEITHER : [label * yes, (1 - label) * yes]),
  accuracy: (label, yes, no, deferred) =>
    label === UNLABELLED ? NEITHER : label ? [yes, no + deferred] : [no, yes + deferred],
} satisfies Record<string, Split>;
export type Rate = keyof typeof SPLITS;

export interface Pool {
  readonly hits: number;
  readonly misses: number;
  readonly size: number;
}

/** Of these cells; by default of all. */
export function poolOf(
  counts: Counts,
  rate: Rate,
  cells: Iterable<number> = counts.size.keys(),
): Pool {
  const pool = { hits: 0, misses: 0, size: 0 };
  for (const cell of cells) {
    const [size, yes, deferred] = [counts.size[cell], counts.positive[cell], counts.defer[cell]];
    const no = size - yes - deferred;
    const [hits, misses] = SPLITS[rate](cell % 3, yes, no > 1e-12 * size ? no : 0, deferred);
    pool.hits += hits;
    pool.misses += misses;
    pool.size += size;
  }
  return pool;
}

export function groupCells(group: number): number[] {
  return [3 * group, 3 * group + 1, 3 * group + UNLABELLED];
}

/** NaN where it is undefined. */
export function rateOf({ hits, misses }: Pool): number {
  return hits / (hits + misses);
}
