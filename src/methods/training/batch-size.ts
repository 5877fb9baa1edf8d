import type { FitGrouping } from "../fitting";
import { membersOf } from "../groupings";
import type { LabelledRows } from "./rows";

const ROWS_PER_CELL = 16;
/** Beyond this, steps are too slow to be worth their steadiness. */
const LARGEST = 4096;

/** The groups of a grouping, among the rows with one label or among all. */
export interface Cells {
  readonly grouping: FitGrouping;
  readonly label?: 0 | 1;
}

/** A penalty on a batch with a few rows of some group mostly punishes chance, so the batch grows. */
export function batchSizeFor(
  rows: LabelledRows,
  compared: readonly Cells[],
  asked: number,
): number {
  const sizes = compared.flatMap(({ grouping, label }) =>
    membersOf(rows, grouping).map(
      (own) => own.filter((row) => label === undefined || rows.targets[row] === label).length,
    ),
  );
  const smallest = Math.min(...sizes.filter((size) => size > 0));
  return Math.max(
    asked,
    Math.min(LARGEST, Math.ceil((ROWS_PER_CELL * rows.targets.length) / smallest)),
  );
}
