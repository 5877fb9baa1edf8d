/** The rows that a model learns from. */
import { InputError } from "../contract/errors";
import { checkLength, type Matrix } from "./matrix";

export interface Examples {
  readonly matrix: Matrix;
  /** One per row: from 0 to 1 for a classifier, any amount for a regression. */
  readonly targets: ArrayLike<number>;
  /** One per row, none negative. A weight of 2 counts as two copies of the row. Default: 1. */
  readonly weights?: ArrayLike<number>;
}

/** Refuses rows from which a fit would give NaN or a constant. Returns their total weight. */
export function checkExamples({ matrix, targets, weights }: Examples, binary: boolean): number {
  checkLength(targets, matrix.rows, "targets");
  if (weights) checkLength(weights, matrix.rows, "weights");
  const refuse = (row: number, what: string, value: number): never => {
    throw new InputError(
      `Row ${row + 1} of those to learn from has ${value} as ${what}. Correct the row, or exclude it.`,
    );
  };
  const { values, columns } = matrix;
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at])) refuse(Math.floor(at / columns), "an input", values[at]);
  }
  let [total, positive] = [0, 0];
  for (let row = 0; row < matrix.rows; row++) {
    const [target, weight] = [targets[row], weights?.[row] ?? 1];
    if (!(binary ? target >= 0 && target <= 1 : Number.isFinite(target))) {
      refuse(row, "its label", target);
    }
    if (!(weight >= 0 && weight < Infinity)) refuse(row, "its weight", weight);
    total += weight;
    positive += weight * target;
  }
  if (total === 0) {
    throw new InputError("There are no rows to learn from. Check the data's filters and weights.");
  }
  if (binary && (positive === 0 || positive === total)) {
    throw new InputError(
      `All the rows to learn from are ${positive === 0 ? "negative" : "positive"}, and a model needs both ` +
        "outcomes. Check `label` and `positive`, or give more rows.",
    );
  }
  return total;
}
