/** Margins for small cells in another trainer's loss (Deng and others, appendix A.5). */
import type { Hooks } from "../../learn/training";
import type { FitGrouping } from "../fitting";
import { finestOf, type Criterion } from "../training/groupings";
import type { LabelledRows } from "../training/rows";
import { marginLoss } from "./loss";
import { countCells, marginsOf, offsetsOf } from "./margins";
import type { MarginOptions } from "./options";

export function asksForMargins({ class_margin = 0, cell_margin = 0 }: MarginOptions): boolean {
  return class_margin + cell_margin > 0;
}

/** The cells are those of the finest grouping. */
export function marginHook(
  rows: LabelledRows,
  groupings: readonly FitGrouping[],
  criterion: Criterion,
  options: MarginOptions,
): Pick<Hooks, "loss"> {
  if (!asksForMargins(options)) return {};
  const { class_margin = 0, cell_margin = 0, alpha, scale } = options;
  const grouping = finestOf(groupings);
  const settings = { class_margin, cell_margin, alpha, criterion };
  const offsets = offsetsOf(rows, grouping, marginsOf(countCells(rows, grouping), settings));
  return { loss: (batch) => marginLoss(batch.outputs, batch, { offsets, scale }) };
}
