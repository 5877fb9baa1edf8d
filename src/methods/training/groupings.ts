import { InputError } from "../../contract/errors";
import { groupingName } from "../../contract/words";
import type { Aim, FitGrouping } from "../fitting";
import { groupingOf } from "../groupings";
import type { Cells } from "./batch-size";
import type { Trainer } from "./trainer";

const LABELS = { parity: [undefined], odds: [1, 0], opportunity: [1] } as const;
export type Criterion = keyof typeof LABELS;
/** The labels within which a measure compares rates; none if it compares no rates. */
type LabelsOf = (measure: string) => Cells["label"][];

/** The groupings that a penalty on a classifier compares: those of its aims, or without any, the task's. */
export function penalisedGroupings(
  { context, rows }: Trainer,
  aims: readonly Aim[],
): FitGrouping[] {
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
  const aimed = usable.filter((grouping) =>
    aims.some(({ by }) => groupingOf(rows.all, by) === grouping),
  );
  return aimed.length > 0 ? aimed : usable;
}

/** The rates to make equal: those of `criterion`, or else of the aims, or else of `usual`. */
export function comparedCells(
  trainer: Trainer,
  labelsOf: LabelsOf,
  criterion: Criterion | undefined,
  usual: Criterion,
): Cells[] {
  const aims = trainer.context.aims.filter((aim) => comparesRates(aim, labelsOf, criterion));
  return penalisedGroupings(trainer, aims).flatMap((grouping) => {
    const asked = aims
      .filter(({ by }) => groupingOf(trainer.rows.all, by) === grouping)
      .flatMap(({ measure }) => labelsOf(measure));
    const labels = criterion || asked.length === 0 ? LABELS[criterion ?? usual] : new Set(asked);
    return [...labels].map((label) => ({ grouping, label }));
  });
}

/** Whether an aim compares rates, and only those that `criterion` makes equal. */
export function comparesRates(
  { measure, by }: Aim,
  labelsOf: LabelsOf,
  criterion?: Criterion,
): boolean {
  const labels = labelsOf(measure);
  const penalised: readonly Cells["label"][] = criterion ? LABELS[criterion] : labels;
  return by.length > 0 && labels.length > 0 && labels.every((label) => penalised.includes(label));
}

export function criterionOf(compared: readonly Cells[]): Criterion {
  if (compared.every(({ label }) => label === undefined)) return "parity";
  return compared.every(({ label }) => label === 1) ? "opportunity" : "odds";
}

export function describeCells({ grouping, label }: Cells): string {
  const rate = label === undefined ? "selection" : label ? "true positive" : "false positive";
  return `${rate} rate by ${groupingName(grouping.by)}`;
}

/** The first of those with the most groups. */
export function finestOf(groupings: readonly FitGrouping[]): FitGrouping {
  return groupings.reduce((most, each) => (each.keys.length > most.keys.length ? each : most));
}
