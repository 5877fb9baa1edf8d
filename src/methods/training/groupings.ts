import { InputError } from "../../contract/errors";
import type { Aim, FitGrouping } from "../fitting";
import { groupingOf } from "./aims";
import type { Trainer } from "./trainer";

/** The groupings that a penalty on a classifier compares: those of its aims, or without any, the task's. */
export function penalisedGroupings({ context, rows }: Trainer, aims: readonly Aim[]): FitGrouping[] {
  const { method } = context.task;
  if (rows.all.task !== "binary") {
    throw new InputError(
      `train ${method} learns yes-or-no labels, and ${context.rows.data.path} has amounts. Name the positive label with ` +
        "`positive:`, or use `train plain` and then `repair regression`.",
    );
  }
  const usable = rows.all.groupings.filter(({ keys }) => keys.length > 1);
  if (usable.length === 0) {
    throw new InputError(
      `train ${method} needs two groups to compare. Name a column in \`protected:\` or \`by:\`, or lower \`min_group\`.`,
    );
  }
  const aimed = usable.filter((grouping) => aims.some(({ by }) => groupingOf(rows.all, by) === grouping));
  return aimed.length > 0 ? aimed : usable;
}
