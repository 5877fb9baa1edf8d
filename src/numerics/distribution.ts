/** The distribution of weighted numbers, and what can be read from one. */

/** One entry for each distinct value, ascending. Rows of weight 0 are left out. */
export interface Distribution {
  readonly values: Float64Array;
  readonly weights: Float64Array;
  /** The sum of the squared weights of each value's rows. */
  readonly squares: Float64Array;
  readonly counts: Int32Array;
  /** The weight at or below each value. Whole weights keep it exact, so 1/2 and 2/4 are one share. */
  readonly through: Float64Array;
  readonly total: number;
  readonly heaviest: number;
}

/** Shares this close are taken as equal: sums of weights differ by rounding. */
export const SHARE_ROUNDING = 1e-12;

/** Of the rows at `positions`, by default all. */
export function distributionOf(
  numbers: ArrayLike<number>,
  weight?: ArrayLike<number>,
  positions: Int32Array = new Int32Array(numbers.length).map((_, row) => row),
): Distribution {
  const rows = weight ? positions.filter((row) => weight[row] > 0) : positions;
  const sorted = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) sorted[at] = numbers[rows[at]];
  const values = distinct(sorted.sort());
  const [weights, squares] = [new Float64Array(values.length), new Float64Array(values.length)];
  const counts = new Int32Array(values.length);
  let heaviest = 0;
  for (const row of rows) {
    const at = countAtOrBelow(values, numbers[row]) - 1;
    const own = weight ? weight[row] : 1;
    weights[at] += own;
    squares[at] += own * own;
    counts[at]++;
    heaviest = Math.max(heaviest, own);
  }
  let total = 0;
  const through = weights.map((own) => (total += own));
  return { values, weights, squares, counts, through, total, heaviest };
}

/** The different numbers of a sorted array, which it overwrites. */
export function distinct(sorted: Float64Array): Float64Array {
  let size = 0;
  for (const value of sorted) if (size === 0 || value !== sorted[size - 1]) sorted[size++] = value;
  return sorted.slice(0, size);
}

export function countAtOrBelow(sorted: ArrayLike<number>, limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The lowest value with at least `share` of the weight at or below it: number ceil(share * n), from 1. */
export function lowerQuantile(distribution: Distribution, share: number): number {
  return distribution.values[positionAbove(distribution, share - SHARE_ROUNDING)];
}

/** The lowest value with more than `share` at or below it: number floor(share * n), from 0. */
export function upperQuantile(distribution: Distribution, share: number): number {
  return distribution.values[positionAbove(distribution, share + SHARE_ROUNDING)];
}

/** The position of the first value with more than `share` at or below it, or else of the last. */
export function positionAbove({ through, total }: Distribution, share: number): number {
  return Math.min(through.length - 1, countAtOrBelow(through, share * total));
}

/** How many unweighted rows would be as informative. */
export function effectiveRows({ total, squares }: Distribution): number {
  return total > 0 ? total ** 2 / squares.reduce((sum, square) => sum + square, 0) : 0;
}

export function varianceOf({ values, weights, total }: Distribution): number {
  const mean = values.reduce((sum, value, at) => sum + weights[at] * value, 0) / total;
  return values.reduce((sum, value, at) => sum + weights[at] * (value - mean) ** 2, 0) / total;
}
