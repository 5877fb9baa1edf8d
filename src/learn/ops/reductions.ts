/** Sums and means. */
import { checkLength } from "../matrix";
import type { Tensor } from "../tape";
import { add, divide, multiply, subtract, sumTo } from "./arithmetic";
import { exp, log } from "./functions";
import { scatterRows } from "./layout";

/** `all` gives 1 by 1, `each row` gives rows by 1, and `each column` gives 1 by columns. */
export type Extent = "all" | "each row" | "each column";

export function sum(x: Tensor, of: Extent = "all"): Tensor {
  return sumTo(x, of === "each row" ? x.rows : 1, of === "each column" ? x.columns : 1);
}

export function mean(x: Tensor, of: Extent = "all"): Tensor {
  const total = sum(x, of);
  return multiply(total, total.size / x.size);
}

/** Each column's mean, 1 by columns, under a column of weights whose sum is not zero. */
export function weightedMean(x: Tensor, weights: Tensor): Tensor {
  return divide(sum(multiply(x, weights), "each column"), sum(weights));
}

/**
 * Each column's weighted mean within each group. `groups` has a code per row; a negative one leaves
 * the row out. `means` has a row for each of `codes`, the ascending codes that have weight here, so
 * an empty group is skipped, never NaN or 0. `totals` are those groups' weights.
 */
export function groupMeans(
  x: Tensor,
  groups: ArrayLike<number>,
  weights?: ArrayLike<number>,
): { means: Tensor; codes: number[]; totals: number[] } {
  checkLength(groups, x.rows, "group codes");
  if (weights) checkLength(weights, x.rows, "weights");
  const weightOf = (row: number): number => (groups[row] >= 0 ? (weights?.[row] ?? 1) : 0);
  const byCode = new Map<number, number>();
  for (let row = 0; row < x.rows; row++) {
    if (weightOf(row) > 0) byCode.set(groups[row], (byCode.get(groups[row]) ?? 0) + weightOf(row));
  }
  const codes = [...byCode.keys()].sort((a, b) => a - b);
  const totals = codes.map((code) => byCode.get(code) ?? 0);
  if (codes.length === 0) return { means: x.tape.filled(0, 0, x.columns), codes, totals };
  const placeOf = new Map(codes.map((code, place) => [code, place]));
  const places = new Int32Array(x.rows).map((_, row) => placeOf.get(groups[row]) ?? 0);
  const shares = new Float32Array(x.rows).map((_, row) => weightOf(row) / totals[places[row]]);
  const means = scatterRows(multiply(x, x.tape.tensor(shares)), places, codes.length);
  return { means, codes, totals };
}

/** log(sum(e^x)) of each row, rows by 1, without overflow. */
export function logSumExp(x: Tensor): Tensor {
  const values = x.view();
  const peaks = new Float32Array(x.rows).fill(-Infinity);
  for (let row = 0, at = 0; row < x.rows; row++) {
    for (let left = x.columns; left > 0; left--) peaks[row] = Math.max(peaks[row], values[at++]);
  }
  const shift = x.tape.tensor(peaks);
  return add(log(sum(exp(subtract(x, shift)), "each row")), shift);
}

/** Of each row. */
export function softmax(x: Tensor): Tensor {
  return exp(subtract(x, logSumExp(x)));
}
