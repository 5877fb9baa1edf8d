/** Larger margins for smaller classes and cells (Deng and others, sections 3, 4 and A.3). */
import { InputError } from "../../contract/errors";
import { groupName, groupingName, listOf, quoted } from "../../contract/words";
import { sum } from "../../numerics/vectors";
import type { FitGrouping } from "../fitting";
import { membersOf } from "../groupings";
import type { Criterion } from "../training/groupings";
import type { LabelledRows } from "../training/rows";

/** Indexed by class, then by group. */
export type ByCell = readonly (readonly number[])[];

export interface SizeSettings {
  readonly alpha: number;
  readonly criterion: Criterion;
  readonly parity_weights?: boolean;
}

export interface MarginSettings extends SizeSettings {
  readonly class_margin: number;
  readonly cell_margin: number;
}

export interface Margins {
  readonly classes: readonly number[];
  /** Each includes its class's. */
  readonly cells: ByCell;
}

const REWEIGHTING_BASE = 0.9999;

/** N_y = 1 / (1 / sqrt(n_y) + A * sum of 1 / sqrt(n_ya))², with A = 2 * alpha * (groups - 1). */
export function adjustedSizes(
  counts: ByCell,
  { alpha, criterion, parity_weights }: SizeSettings,
): number[] {
  const share = (count: number, group: number): number =>
    criterion === "parity" && parity_weights ? count / sum(counts.map((each) => each[group])) : 1;
  return counts.map((cells, label) => {
    const factor = criterion === "opportunity" && label !== 1 ? 0 : 2 * alpha * (cells.length - 1);
    const terms = cells.map((count, group) => share(count, group) / Math.sqrt(count));
    return (sum(cells) ** -0.5 + factor * sum(terms)) ** -2;
  });
}

/** Class margins go as N_y ^ (-1/4), rescaled so that the largest is `class_margin`. */
export function marginsOf(counts: ByCell, settings: MarginSettings): Margins {
  const sizes = adjustedSizes(counts, settings);
  const classes = sizes.map((size) => settings.class_margin * (Math.min(...sizes) / size) ** 0.25);
  const cells = counts.map((own, label) => {
    const extra = settings.criterion === "opportunity" && label !== 1 ? 0 : settings.cell_margin;
    return own.map((count) => classes[label] + extra * (1 - (count / Math.max(...own)) ** 0.25));
  });
  return { classes, cells };
}

/** What is taken off each row's output. A row whose group is not compared has its class's margin. */
export function offsetsOf(
  { targets, group }: LabelledRows,
  grouping: FitGrouping,
  { classes, cells }: Margins,
): Float64Array {
  return targets.map(
    (label, row) => (2 * label - 1) * (cells[label][grouping.of[group[row]]] ?? classes[label]),
  );
}

/** (1 - b) / (1 - b ^ n_ya) for each row, scaled to a mean of 1. A group that is not compared weighs least. */
export function cellWeights(
  { targets, group }: LabelledRows,
  grouping: FitGrouping,
  counts: ByCell,
): Float64Array {
  const weights = targets.map((label, row) => {
    const count = counts[label][grouping.of[group[row]]] ?? Math.max(...counts[label]);
    return 1 / (1 - REWEIGHTING_BASE ** count);
  });
  const mean = sum(weights) / weights.length;
  return weights.map((weight) => weight / mean);
}

/** The rows in each cell, whatever their weights above 0. Throws an InputError for an empty one. */
export function countCells(rows: LabelledRows, grouping: FitGrouping): ByCell {
  return [0, 1].map((label) => {
    const counts = membersOf(rows, grouping).map(
      (own) => own.filter((row) => rows.targets[row] === label && rows.weights[row] > 0).length,
    );
    const empty = grouping.keys
      .filter((_, at) => counts[at] === 0)
      .map((key) => quoted(groupName(key)));
    if (empty.length === 0) return counts;
    throw new InputError(
      `By ${groupingName(grouping.by)}, no training row of ${listOf(empty, "or", 4)} has a ${label ? "positive" : "negative"} label, ` +
        "and a margin follows the size of its cell. Merge that group with another, raise `min_group`, or give more rows.",
    );
  });
}
