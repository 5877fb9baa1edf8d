/** Logistic regression and ridge regression, solved to their optimum in doubles. Both block. */
import type { Linear } from "../models/lifted";
import { sigmoid } from "../models/link";
import { checkExamples } from "./examples";
import type { Matrix } from "./matrix";
import { minimise, type RowLoss } from "./newton";

export interface FitOptions {
  /** One per row. A weight of 2 counts as two copies of the row. */
  readonly weights?: ArrayLike<number>;
  readonly l2?: number;
  readonly l1?: number;
  /** One per row, added to its raw output while fitting, and no part of the model. */
  readonly offsets?: ArrayLike<number>;
  /** A nearby solution, which saves steps along a path of penalties or weights. */
  readonly start?: Linear;
}

const LOG_LOSS: RowLoss = {
  value: (raw, label) => Math.max(raw, 0) + Math.log1p(Math.exp(-Math.abs(raw))) - label * raw,
  slope: (raw, label) => sigmoid(raw) - label,
  curvature: (raw) => Math.max(sigmoid(raw) * sigmoid(-raw), 1e-12),
};

const HALF_SQUARE: RowLoss = {
  value: (raw, target) => (raw - target) ** 2 / 2,
  slope: (raw, target) => raw - target,
  curvature: () => 1,
};

/**
 * Minimises sum(weight * log loss) + l2 * |w|² / 2 + l1 * |w|₁, with a free intercept. The loss is
 * a sum, not a mean, so `l2` or `l1` is 1 / C of scikit-learn. `l2` defaults to 1, or to 0 beside
 * `l1`. Labels run from 0 to 1; rows that all have one outcome are an InputError.
 */
export function fitLogistic(
  matrix: Matrix,
  labels: ArrayLike<number>,
  { l1 = 0, l2 = l1 > 0 ? 0 : 1, ...rest }: FitOptions = {},
): Linear {
  checkExamples({ matrix, targets: labels, weights: rest.weights }, true);
  return minimise({ matrix, targets: labels, loss: LOG_LOSS, l1, l2, ...rest });
}

/**
 * Minimises sum(weight * error²) + l2 * |w|² + 2 * l1 * |w|₁, with a free intercept, so `l2` is the
 * alpha of scikit-learn's Ridge. Both default to 0; collinear columns then give one of the optima.
 */
export function fitLinear(
  matrix: Matrix,
  targets: ArrayLike<number>,
  { l1 = 0, l2 = 0, ...rest }: FitOptions = {},
): Linear {
  checkExamples({ matrix, targets, weights: rest.weights }, false);
  return minimise({ matrix, targets, loss: HALF_SQUARE, l1, l2, ...rest });
}

/** Each row's raw output: the log-odds of a logistic model, the prediction of a regression. */
export function linearOutputs({ weights, bias }: Linear, matrix: Matrix): Float64Array {
  const { rows, columns, values } = matrix;
  const outputs = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    let sum = bias[0];
    for (let at = 0; at < columns; at++) sum += weights[at] * values[row * columns + at];
    outputs[row] = sum;
  }
  return outputs;
}
