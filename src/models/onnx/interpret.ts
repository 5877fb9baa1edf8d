import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import { applyLink } from "../link";
import type { Output } from "./outputs";

/** The runtime's output as the columns of `Model.predict`. */
export function interpret(
  path: string,
  output: Output,
  values: ArrayLike<number | string>[],
): Float64Array[] {
  const { meaning, classes } = output;
  if (meaning === "label" && classes) {
    return classes.map((name) =>
      Float64Array.from(values[0], (value) => Number(String(value) === name)),
    );
  }
  let columns: Float64Array[] = values.map((column) => new Float64Array(column as number[]));
  if (
    columns.length !== (classes?.length ?? 1) &&
    !(columns.length === 1 && classes?.length === 2)
  ) {
    throw new InputError(
      `${path} gives ${columns.length} numbers for each row in ${quoted(output.title)}, where ` +
        `${classes?.length ?? 1} were expected. Export it with one output: a probability per class, or one amount.`,
    );
  }
  if (!classes) return columns;
  if (meaning === "margin" && columns.length === 2) {
    const [first, second] = columns;
    columns = [second.map((value, row) => (value - first[row]) / 2)];
  }
  if (meaning === "logit" || meaning === "margin") {
    return applyLink(columns.length === 1 ? "sigmoid" : "softmax", columns);
  }
  if (meaning === "log-probability") columns = applyLink("exp", columns);
  if (columns.length === 1) columns = applyLink("probability", columns);
  return checkedProbabilities(path, output, columns);
}

/** Sums in float32 can stray just past 0 or 1. Anything further is not a probability. */
function checkedProbabilities(
  path: string,
  output: Output,
  columns: Float64Array[],
): Float64Array[] {
  const slack = 1e-3;
  const totals = new Float64Array(columns[0].length);
  for (const column of columns) {
    for (let row = 0; row < totals.length; row++) {
      const share = column[row];
      totals[row] += share < -slack || share > 1 + slack ? Infinity : share;
    }
  }
  for (let row = 0; row < totals.length; row++) {
    if (Math.abs(totals[row] - 1) > slack) {
      const shown = columns.map((column) => Number(column[row].toPrecision(4))).join(", ");
      throw new InputError(
        `The output ${quoted(output.title)} of ${path} should hold each class's probability, but one row has ${shown}. ` +
          "Export the model with probabilities that add up to 1, or with a single score.",
      );
    }
  }
  for (const column of columns) {
    for (let row = 0; row < totals.length; row++) {
      if (column[row] <= 0) column[row] = 0;
      else if (column[row] > 1) column[row] = 1;
    }
  }
  return columns;
}
