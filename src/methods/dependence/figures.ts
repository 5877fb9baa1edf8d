/** Measures that have a value for each attribute, and whose value for the task is the largest. */
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { studentLimit } from "../../numerics/jackknife";
import { sum } from "../../numerics/vectors";

export interface Figure {
  readonly value: number | null;
  readonly lower: number;
  /** May be infinite. */
  readonly upper: number;
  readonly reason?: string;
}

export function undefinedFigure(reason: string, upper = Infinity): Figure {
  return { value: null, lower: 0, upper, reason };
}

export function measureOf(
  name: string,
  by: Grouping,
  { value, lower, upper, reason }: Figure,
): Measure {
  const limit = Number.isFinite(upper) ? upper : null;
  return { name, by, value, lower, upper: limit, basis: "estimated", ...(reason && { reason }) };
}

/** The largest first, undefined if any is, and then each attribute's own. */
export function withLargest(
  name: string,
  figures: readonly (readonly [Grouping, Figure])[],
): Measure[] {
  if (figures.length === 0) return [];
  const most = (of: (figure: Figure) => number): number =>
    Math.max(...figures.map(([, each]) => of(each)));
  const missing = figures.find(([, { value }]) => value === null)?.[1];
  const largest = {
    value: missing ? null : most(({ value }) => value!),
    lower: most(({ lower }) => lower),
    upper: most(({ upper }) => upper),
    reason: missing?.reason,
  };
  return [
    measureOf(name, [], largest),
    ...figures.map(([by, figure]) => measureOf(name, by, figure)),
  ];
}

/** How many standard errors a mean of `rows` values exceeds with probability `tail`. */
export function errorsAt(tail: number, rows: number): number {
  return studentLimit(tail, Math.min(10_000, Math.max(1, rows - 1)));
}

/** Less their weighted mean, and over their deviation where it is not zero. */
export function standardised(values: Float64Array, weight?: Float64Array): Float64Array {
  const total = weight ? sum(weight) : values.length;
  const meanOf = (numbers: Float64Array): number =>
    numbers.reduce((all, each, row) => all + each * (weight?.[row] ?? 1), 0) / total;
  const mean = meanOf(values);
  const deviation = Math.sqrt(meanOf(values.map((value) => (value - mean) ** 2)));
  return values.map((value) =>
    deviation > 1e-12 * Math.abs(mean) ? (value - mean) / deviation : 0,
  );
}
