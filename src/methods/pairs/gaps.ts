/** The gaps within pairs, with intervals that allow for pairs sharing people. */
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import {
  exactEstimate,
  meanEstimate,
  undefinedEstimate,
  type Estimate,
} from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { distributionOf, lowerQuantile } from "../../numerics/distribution";
import { seededRandom } from "../../numerics/random";
import { largest } from "../../numerics/vectors";
import type { People } from "./people";
import { countPairs, eachLink, samplePairs, someLinks, type Pairing } from "./search";

/** One of each for each person. */
export interface Answers {
  /** From 0 to 1. */
  readonly scores: Float64Array;
  /** The probability of a positive decision. */
  readonly decisions?: Float64Array;
}

/** Beyond this many pairs, the quartile alone is that of a sample. */
export const MOST_FOR_QUARTILE = 1_000_000;
const NO_PAIRS = "No comparable pair was found, so there is no evidence either way.";

/** The pairs whose groups in `by` differ; with no columns, in any attribute. */
export function pairsAcross(
  people: People,
  pairing: Pairing,
  by: Grouping,
  label?: number,
): Pairing {
  const attributes = people.attributes.filter(({ name }) => by.length === 0 || by.includes(name));
  return someLinks(
    pairing,
    (a, b) =>
      (label === undefined || people.labels?.[a] === label) &&
      attributes.some(({ codes }) => codes[a] !== codes[b]),
  );
}

/** By the names of the measures. */
export function pairEstimates(
  people: People,
  pairing: Pairing,
  { scores, decisions }: Answers,
): Record<string, Estimate> {
  const mean = (values: Float64Array, gap: Gap): Estimate =>
    pairMean(people.weights, pairing, values, gap);
  return {
    pair_count: exactEstimate(countPairs(pairing)),
    pair_gap: mean(scores, "distance"),
    pair_gap_q3: upperQuartile(people.weights, pairing, scores),
    ...(decisions && { split_pair_share: mean(decisions, "split") }),
  };
}

export function asMeasure(
  name: string,
  by: Grouping,
  estimate: Estimate,
  confidence: number,
): Measure {
  const { value, reason, exact } = estimate;
  const limit = (side: "lower" | "upper"): number | null => {
    const end = estimate[side]((1 - confidence) / 2);
    return Number.isFinite(end) ? end : null;
  };
  return {
    name,
    by: [...by],
    value,
    lower: limit("lower"),
    upper: limit("upper"),
    basis: exact ? "exact" : "estimated",
    ...(reason && { reason }),
  };
}

/** |a - b|; the chance that two independent decisions differ; or whether |a - b| is above a number. */
type Gap = "distance" | "split" | number;

/**
 * A pair weighs the product of its people's weights. Each link is one merge of sorted lists, however
 * many pairs it holds. The variance is the jackknife's over people, in its linear form.
 */
export function pairMean(
  weights: Float64Array,
  pairing: Pairing,
  values: Float64Array,
  gap: Gap,
): Estimate {
  if (pairing.links.length === 0) return undefinedEstimate(NO_PAIRS);
  const profiles = pairing.profiles.map((own) =>
    own.length > 1 ? own.toSorted((a, b) => values[a] - values[b]) : own,
  );
  const [mass, sums] = [new Float64Array(weights.length), new Float64Array(weights.length)];
  const margin = typeof gap === "number" ? gap : 0;
  const gather = (own: readonly number[], others: readonly number[]): void => {
    let total = 0,
      sum = 0,
      below = 0,
      sumBelow = 0,
      within = 0;
    for (let at = 0; at < others.length; at++) {
      total += weights[others[at]];
      sum += weights[others[at]] * values[others[at]];
    }
    for (let at = 0, low = 0, high = 0; at < own.length; at++) {
      const person = own[at];
      const value = values[person];
      for (; low < others.length && value - values[others[low]] > margin; low++) {
        below += weights[others[low]];
        sumBelow += weights[others[low]] * values[others[low]];
      }
      for (; high < others.length && values[others[high]] - value <= margin; high++)
        within += weights[others[high]];
      const self = own === others ? weights[person] : 0;
      mass[person] += weights[person] * (total - self);
      if (gap === "distance")
        sums[person] +=
          weights[person] * Math.max(0, value * (2 * below - total) + sum - 2 * sumBelow);
      else if (gap === "split")
        sums[person] +=
          weights[person] * (value * (total - sum) + (1 - value) * (sum - 2 * self * value));
      else sums[person] += weights[person] * (below + total - within);
    }
  };
  eachLink({ ...pairing, profiles }, (a, b) => {
    gather(a, b);
    if (a !== b) gather(b, a);
  });
  const moments = momentsOf(
    sums.map((sum, person) => sum / mass[person]),
    mass,
  );
  // Each pair is in two people's sums, and leaves with either of them.
  return meanEstimate(
    { ...moments, w: moments.w / 2, wy: moments.wy / 2 },
    { heaviest: largest(mass) },
  );
}

/** Linear interpolation without weights. The limits invert those of the share above it (Woodruff). */
function upperQuartile(weights: Float64Array, pairing: Pairing, scores: Float64Array): Estimate {
  const gaps: number[] = [];
  const products: number[] = [];
  samplePairs(pairing, MOST_FOR_QUARTILE, seededRandom(0), (a, b) => {
    gaps.push(Math.abs(scores[a] - scores[b]));
    products.push(weights[a] * weights[b]);
  });
  if (gaps.length === 0) return undefinedEstimate(NO_PAIRS);
  const sorted = Float64Array.from(gaps).sort();
  const weighted =
    products.some((each) => each !== products[0]) &&
    distributionOf(Float64Array.from(gaps), Float64Array.from(products));
  const quantile = (share: number): number => {
    if (weighted) return lowerQuantile(weighted, share);
    const place = share * (sorted.length - 1);
    const at = Math.floor(place);
    return sorted[at] + (place - at) * (sorted[Math.ceil(place)] - sorted[at]);
  };
  const value = quantile(0.75);
  const above = pairMean(weights, pairing, scores, value);
  // Limits for the share of pairs above the quartile that lie beyond the sample leave that side open.
  const limit = (share: number): number =>
    share <= 0 ? 0 : share >= 1 - 1 / sorted.length ? 1 : quantile(share);
  const width = (tail: number): number =>
    Math.max(above.upper(tail) - above.value!, above.value! - above.lower(tail));
  return {
    value,
    rows: above.rows,
    lower: (tail) => limit(0.75 - width(tail)),
    upper: (tail) => limit(0.75 + width(tail)),
  };
}
