/** Smoothed rates and their penalty (Cho, Hwang and Suh, sections 3.1 and 3.2). */
import cdf from "@stdlib/stats-base-dists-normal-cdf";

export interface Kernel {
  readonly threshold: number;
  readonly bandwidth: number;
}

/** Groups whose rates are to be equal. A row with a negative code takes no part. */
export interface Term {
  readonly codes: ArrayLike<number>;
  readonly groups: number;
  /** Added to each group's smoothed gap. */
  readonly offsets?: ArrayLike<number>;
}

export interface PenaltySettings extends Kernel {
  readonly huber: number;
  readonly weights?: ArrayLike<number>;
  /** The share of all rows that this batch leaves out. Above 0, its sampling variance is taken off. */
  readonly unseen?: number;
}

export interface Slope {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** By the exact normal distribution: the paper's equation 7 gives 0.30 at the threshold, not a half. */
export function smoothedDecision(score: number, { threshold, bandwidth }: Kernel): number {
  return cdf(score, threshold, bandwidth);
}

/** One score's share of the estimated density at `threshold`, and the slope of its smoothed decision. */
export function kernelDensity(score: number, { threshold, bandwidth }: Kernel): number {
  return (
    Math.exp(-0.5 * ((score - threshold) / bandwidth) ** 2) / (bandwidth * Math.sqrt(2 * Math.PI))
  );
}

/** The Huber loss of each group's smoothed rate minus its term's, summed, with its gradient in the scores. */
export function ratePenalty(
  scores: Float64Array,
  terms: readonly Term[],
  settings: PenaltySettings,
): Slope & { smoothed: Float64Array } {
  const smoothed = scores.map((score) => smoothedDecision(score, settings));
  const gradient = new Float64Array(scores.length);
  const value = terms.reduce((sum, term) => sum + addTerm(smoothed, term, settings, gradient), 0);
  for (let row = 0; row < scores.length; row++)
    gradient[row] *= kernelDensity(scores[row], settings);
  return { value, gradient, smoothed };
}

/** Each group's weighted mean, and its distance from that of all of them. Both are NaN without weight. */
export function groupGaps(
  values: ArrayLike<number>,
  { codes, groups }: Term,
  weights?: ArrayLike<number>,
): { totals: Float64Array; means: Float64Array; gaps: Float64Array } {
  const [totals, sums] = [new Float64Array(groups), new Float64Array(groups)];
  for (let row = 0; row < values.length; row++) {
    if (codes[row] < 0) continue;
    const weight = weights ? weights[row] : 1;
    totals[codes[row]] += weight;
    sums[codes[row]] += weight * values[row];
  }
  const overall = sumOf(sums) / sumOf(totals);
  const means = sums.map((sum, group) => sum / totals[group]);
  return { totals, means, gaps: means.map((mean) => mean - overall) };
}

/** Adds the gradient in the smoothed decisions. A group with no rows here is skipped, and the rest still count. */
function addTerm(
  smoothed: Float64Array,
  term: Term,
  settings: PenaltySettings,
  gradient: Float64Array,
): number {
  const { huber, weights, unseen = 0 } = settings;
  const { codes, offsets } = term;
  const { totals, means, gaps } = groupGaps(smoothed, term, weights);
  let value = 0;
  const pulls = gaps.map((own, group) => {
    if (totals[group] === 0) return 0;
    const gap = own + (offsets?.[group] ?? 0);
    const pull = Math.max(-huber, Math.min(huber, gap));
    value += pull * (gap - pull / 2);
    return pull;
  });
  const common = sumOf(pulls) / sumOf(totals);
  for (let row = 0; row < smoothed.length; row++) {
    const [group, weight] = [codes[row], weights ? weights[row] : 1];
    if (group >= 0 && weight > 0) gradient[row] += weight * (pulls[group] / totals[group] - common);
  }
  if (unseen === 0 || huber < 1) return value;
  return value - removeVariance(smoothed, codes, { totals, means }, settings, gradient);
}

/**
 * A batch's squared gap is on average the true one plus its variance, which a model lowers by
 * deciding alike for a whole rare group. This is half an unbiased estimate of those variances for
 * a batch drawn within groups, and its gradient is subtracted.
 */
function removeVariance(
  smoothed: Float64Array,
  codes: ArrayLike<number>,
  { totals, means }: { totals: Float64Array; means: Float64Array },
  { weights, unseen = 0 }: PenaltySettings,
  gradient: Float64Array,
): number {
  const [counts, leans, squares] = [0, 1, 2].map(() => new Float64Array(totals.length));
  const forEachRow = (
    visit: (row: number, group: number, weight: number, deviation: number) => void,
  ): void => {
    for (let row = 0; row < smoothed.length; row++) {
      const [group, weight] = [codes[row], weights ? weights[row] : 1];
      if (group >= 0 && weight > 0) visit(row, group, weight, smoothed[row] - means[group]);
    }
  };
  forEachRow((_, group, weight, deviation) => {
    counts[group]++;
    leans[group] += weight * weight * deviation;
    squares[group] += (weight * deviation) ** 2;
  });
  const [whole, others] = [sumOf(totals), totals.filter((total) => total > 0).length - 1];
  // A row moves its own group's gap by weight * (1 / total - 1 / whole), and each other's by weight / whole.
  const factors = totals.map((total, group) =>
    counts[group] < 2
      ? 0
      : (unseen * ((1 / total - 1 / whole) ** 2 + others / whole ** 2) * counts[group]) /
        (counts[group] - 1),
  );
  forEachRow((row, group, weight, deviation) => {
    gradient[row] -= factors[group] * weight * (weight * deviation - leans[group] / totals[group]);
  });
  return sumOf(factors.map((factor, group) => factor * squares[group])) / 2;
}

function sumOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}
