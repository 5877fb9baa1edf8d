import betaQuantile from "@stdlib/stats-base-dists-beta-quantile";
import { countMoments, mapMoments, type Moments } from "./moments";

export type Range = readonly [low: number, high: number];

/** One group's value, with its one-sided limits at any tail probability. */
export interface Estimate {
  /** Null when undefined; the limits then span the range. */
  readonly value: number | null;
  readonly reason?: string;
  /** Rows in the denominator. */
  readonly rows: number;
  /** The limits are too lopsided to combine in quadrature when two groups are compared. */
  readonly lopsided?: boolean;
  readonly exact?: boolean;
  /** For groups estimated from the same rows: this one's position, and its correlation with each. */
  readonly joint?: { readonly at: number; readonly correlations: readonly number[] };
  lower(tail: number): number;
  upper(tail: number): number;
}

export interface MeanOptions {
  /** Where values can lie. */
  readonly range?: Range;
  /** The group's largest weight. */
  readonly heaviest?: number;
  /** Why the mean is undefined, should there be no rows. */
  readonly empty?: string;
}

/**
 * A weighted mean of bounded values. Each limit adds one imaginary row at that end of the range, as
 * heavy as any real one, and matches a beta distribution to the result. For unweighted rates this
 * is exactly Clopper-Pearson.
 */
export function meanEstimate(moments: Moments, options: MeanOptions = {}): Estimate {
  const { range = [0, 1], heaviest = 1, empty = "There are no rows." } = options;
  if (moments.w <= 0) return undefinedEstimate(empty, range);
  const [low, high] = range;
  const span = high - low;
  const value = Math.min(high, Math.max(low, moments.wy / moments.w));
  if (span === 0) return { value, rows: moments.rows, lower: () => value, upper: () => value };
  const unit = mapMoments(moments, 1 / span, -low / span);
  // The upper limit of y is one minus the lower limit of 1 - y, which keeps small tails accurate.
  const mirrored = mapMoments(unit, -1, 1);
  return {
    value,
    rows: moments.rows,
    lower: remembered((tail) => Math.min(value, low + span * unitLower(unit, heaviest, tail))),
    upper: remembered((tail) => Math.max(value, high - span * unitLower(mirrored, heaviest, tail))),
  };
}

export function undefinedEstimate(reason: string, [low, high]: Range = [0, 1]): Estimate {
  return { value: null, reason, rows: 0, lower: () => low, upper: () => high };
}

export function exactEstimate(value: number): Estimate {
  return { value, rows: Infinity, exact: true, lower: () => value, upper: () => value };
}

/** The two-sided Clopper-Pearson interval. */
export function rateInterval(
  successes: number,
  trials: number,
  confidence: number,
): { value: number | null; lower: number; upper: number } {
  const estimate = meanEstimate(countMoments(successes, trials));
  const tail = (1 - confidence) / 2;
  return { value: estimate.value, lower: estimate.lower(tail), upper: estimate.upper(tail) };
}

function unitLower(moments: Moments, heaviest: number, tail: number): number {
  const w = moments.w + heaviest;
  const ww = moments.ww + heaviest * heaviest;
  const mean = moments.wy / w;
  // Below this the mean is rounding error left by rescaling.
  if (mean <= 1e-15) return 0;
  const variance = (moments.wwyy - 2 * mean * moments.wwy + mean * mean * ww) / (w * w + ww);
  if (variance <= 0) return mean;
  const size = (mean * (1 - mean)) / variance - 1;
  return size > 0 ? sharedQuantile(tail, mean * size, (1 - mean) * size) : 0;
}

const MOST_QUANTILES = 100_000;
const quantiles = new Map<string, number>();

/** These are most of what intervals cost, and many repeat: a rate's limits are its complement's. */
function sharedQuantile(tail: number, a: number, b: number): number {
  const key = `${tail} ${a} ${b}`;
  if (quantiles.size >= MOST_QUANTILES) quantiles.clear();
  if (!quantiles.has(key)) quantiles.set(key, betaQuantile(tail, a, b));
  return quantiles.get(key)!;
}

/** Comparing k groups asks each for the same few tails k times. */
function remembered(limit: (tail: number) => number): (tail: number) => number {
  const known = new Map<number, number>();
  return (tail) => {
    if (!known.has(tail)) known.set(tail, limit(tail));
    return known.get(tail)!;
  };
}
