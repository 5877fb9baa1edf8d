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

/** Each split is linear: for each label, what a yes, a no and a deferral add to the hits and the misses. */
const FACTORS = Object.fromEntries(
  Object.entries<Split>(SPLITS).map(([rate, split]) => [
    rate,
    Float64Array.from(
      [0, 1, UNLABELLED].flatMap((label) =>
        [split(label, 1, 0, 0), split(label, 0, 1, 0), split(label, 0, 0, 1)].flat(),
      ),
    ),
  ]),
);

/** Of `count` cells from `first` on; by default of all. */
export function poolOf(counts: Counts, rate: Rate, first = 0, count = counts.size.length): Pool {
  const factors = FACTORS[rate];
  let hits = 0,
    misses = 0,
    total = 0;
  for (let cell = first; cell < first + count; cell++) {
    const size = counts.size[cell];
    if (size === 0) continue;
    const yes = counts.positive[cell];
    const deferred = counts.defer[cell];
    const no = size - yes - deferred > 1e-12 * size ? size - yes - deferred : 0;
    const at = 6 * (cell % 3);
    hits += factors[at] * yes + factors[at + 2] * no + factors[at + 4] * deferred;
    misses += factors[at + 1] * yes + factors[at + 3] * no + factors[at + 5] * deferred;
    total += size;
  }
  return { hits, misses, size: total };
}

export function groupCells(group: number): number[] {
  return [3 * group, 3 * group + 1, 3 * group + UNLABELLED];
}

/** NaN where it is undefined. */
export function rateOf({ hits, misses }: Pool): number {
  return hits / (hits + misses);
}
