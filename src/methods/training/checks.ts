/** What would make a trained model look fair for the wrong reason. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { groupName, groupingName, listOf, quoted } from "../../contract/words";
import type { Aim } from "../fitting";
import { groupingOf, membersOf } from "../groupings";
import { comparedLabels } from "./aims";
import type { LabelledRows } from "./rows";

/** A model that removes less than this share of a constant model's error hardly beats it. */
export const LEAST_SKILL = 0.05;

/** How good scores are, against the best model that reads no input. */
export interface Quality {
  /** The share of wrong decisions, or the mean squared error of amounts. */
  readonly error: number;
  readonly constantError: number;
  /** The share of `constantError` that the model removes. */
  readonly skill: number;
}

export function qualityOf({ targets, weights, task }: LabelledRows, scores: Float64Array): Quality {
  let [total, sum, squares, wrong] = [0, 0, 0, 0];
  for (let row = 0; row < targets.length; row++) {
    const said = task === "binary" ? Number(scores[row] >= 0.5) : scores[row];
    total += weights[row];
    sum += weights[row] * targets[row];
    wrong += weights[row] * (said - targets[row]) ** 2;
  }
  const mean = sum / total;
  targets.forEach((target, row) => (squares += weights[row] * (target - mean) ** 2));
  const constantError = task === "binary" ? Math.min(mean, 1 - mean) : squares / total;
  const error = wrong / total;
  return { error, constantError, skill: constantError > 0 ? 1 - error / constantError : 0 };
}

export function decidesAlike({ task }: LabelledRows, scores: Float64Array): boolean {
  return task === "binary" && scores.every((score) => score >= 0.5 === scores[0] >= 0.5);
}

export function describeWeakness(
  { task }: LabelledRows,
  { error, constantError }: Quality,
): string {
  const [own, constant] = [error, constantError].map((each) =>
    task === "binary" ? formatNumber(1 - each, "percent") : formatNumber(each, "number"),
  );
  const comparison =
    task === "binary"
      ? `its accuracy is ${own}, and always giving the commoner label has ${constant}`
      : `its mean squared error is ${own}, and always giving the mean has ${constant}`;
  return `The trained model hardly beats a constant: on the validation rows ${comparison}. Its small gaps are no evidence of fairness.`;
}

/** Warns of each group that lacks a label, and throws where an aim compares rates within that label. */
export function checkCells(rows: LabelledRows, aims: readonly Aim[]): string[] {
  if (rows.task !== "binary") return [];
  return rows.groupings.flatMap((grouping) =>
    ([1, 0] as const).flatMap((label) => {
      const empty = membersOf(rows, grouping).flatMap((own, at) =>
        own.some((row) => rows.targets[row] === label && rows.weights[row] > 0)
          ? []
          : [groupName(grouping.keys[at])],
      );
      if (empty.length === 0) return [];
      const lack =
        `By ${groupingName(grouping.by)}, no training row of ${listOf(empty.map(quoted), "or", 4)} has a ` +
        `${label ? "positive" : "negative"} label`;
      const needing = aims.find(
        ({ measure, by }) =>
          groupingOf(rows, by) === grouping && comparedLabels(measure).includes(label),
      );
      if (!needing) return [`${lack}, so the model cannot learn what such people look like there.`];
      throw new InputError(
        `${lack}, so ${quoted(needing.requirement.text)} cannot be aimed at. ` +
          "Merge that group with another, raise `min_group`, or give more rows.",
      );
    }),
  );
}
