/** What is published of each group, and the bounds that need no search. */
import { sum } from "../../numerics/vectors";

/** `weight` adds up to 1 over the groups, and each list of shares to 1 over the classes. */
export interface GroupTotals {
  readonly weight: number;
  readonly truth: readonly number[];
  readonly predicted: readonly number[];
}
export type Totals = readonly GroupTotals[];

/** `matrix[label][decision]`; each row adds up to 1. */
export type Confusion = number[][];

/** A classifier that gives the totals. */
export interface Witness {
  readonly dcp: number;
  readonly error: number;
  readonly matrices: readonly Confusion[];
}

/** The least `beta * dcp + (1 - beta) * error` lies between `lower` and the witness's. */
export interface Discrepancy extends Witness {
  readonly beta: number;
  readonly lower: number;
}

export function costOf({ dcp, error }: Pick<Witness, "dcp" | "error">, beta: number): number {
  return beta * dcp + (1 - beta) * error;
}

/** The least share of people who must leave a baseline rate for their group to show `rate`. */
export function eta(baseline: number, rate: number): number {
  if (rate === baseline) return 0;
  return rate < baseline ? 1 - rate / baseline : (rate - baseline) / (1 - baseline);
}

/** `eta` jumps at 0 and 1, so rounding noise there must go. */
export function snapped(rate: number): number {
  return rate < 1e-12 ? 0 : rate > 1 - 1e-12 ? 1 : rate;
}

export function leastError(totals: Totals): number {
  return sum(
    totals.map(
      ({ weight, truth, predicted }) =>
        weight * sum(truth.map((share, label) => Math.max(0, share - predicted[label]))),
    ),
  );
}

export function overall(totals: Totals, side: "truth" | "predicted"): number[] {
  return totals[0].truth.map((_, at) => sum(totals.map((each) => each.weight * each[side][at])));
}

/**
 * Each beta's bound is a line that no classifier lies below. The witness of the nearest beta, which
 * the paper's section 8.3 takes, is no bound: classifiers lie between the corners of the hull.
 */
export function floorGiven(
  sweep: readonly Discrepancy[],
  known: "error" | "dcp",
  cap: number,
): number {
  const floors = sweep.map(({ beta, lower }) => {
    const wanted = known === "error" ? beta : 1 - beta;
    return wanted > 0 ? (lower - (1 - wanted) * cap) / wanted : 0;
  });
  return Math.max(0, ...floors);
}
