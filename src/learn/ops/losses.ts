/** Losses of each row, rows by 1, from raw outputs and a column of targets. */
import type { Tensor } from "../tape";
import { multiply, square, subtract } from "./arithmetic";
import { softplus } from "./functions";
import { logSumExp, sum } from "./reductions";

/** Takes log-odds, and targets from 0 to 1. */
export function binaryCrossEntropy(logits: Tensor, targets: Tensor): Tensor {
  return subtract(softplus(logits), multiply(logits, targets));
}

/** Takes a logit per class, and each row's class as its position among them. */
export function softmaxCrossEntropy(logits: Tensor, classes: Tensor): Tensor {
  const { tape, rows, columns } = logits;
  const chosen = new Float32Array(logits.size);
  classes.view().forEach((code, row) => (chosen[row * columns + code] = 1));
  const own = sum(multiply(logits, tape.tensor(chosen, rows, columns)), "each row");
  return subtract(logSumExp(logits), own);
}

/** Not halved. */
export function squaredError(outputs: Tensor, targets: Tensor): Tensor {
  return square(subtract(outputs, targets));
}
