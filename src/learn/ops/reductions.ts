/** Sums and means. */
import type { Tensor } from "../tape";
import { add, divide, multiply, subtract, sumTo } from "./arithmetic";
import { exp, log } from "./functions";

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
