/** Sums of Wasserstein distances between groups (Jiang and others, sections 2 and 3.1), with limits. */
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { groupName, listOf } from "../../contract/words";
import { undefinedGap, type Gap } from "../../measures/gaps";
import {
  distributionOf,
  effectiveRows,
  varianceOf,
  type Distribution,
} from "../../numerics/distribution";
import { barycenter, wassersteinDistance } from "../../numerics/line-transport";
import { sum } from "../../numerics/vectors";
import type { Gauge } from "../monotone/gauges";
import { spread } from "../monotone/sample";

export interface Disparity {
  readonly value: number;
  /** For each group, the most that the value can change per unit that its distribution moves. */
  readonly leverage: readonly number[];
}

/** SPDD. The paper's formula counts ordered pairs; its tables count each once, as here. */
export function pairwiseDisparity(groups: readonly Distribution[]): Disparity {
  const distances = groups.flatMap((a, at) =>
    groups.slice(0, at).map((b) => wassersteinDistance(a, b)),
  );
  return { value: sum(distances), leverage: groups.map(() => groups.length - 1) };
}

/** SDD. */
export function pooledDisparity(groups: readonly Distribution[]): Disparity {
  const pool = pooled(groups);
  return {
    value: sum(groups.map((group) => wassersteinDistance(group, pool))),
    leverage: groups.map(({ total }) => 1 + ((groups.length - 2) * total) / pool.total),
  };
}

/** Pseudo-SPDD, halved to match. Only equal weights make it the tightest such bound. */
export function pseudoDisparity(groups: readonly Distribution[]): Disparity {
  const centre = barycenter(
    groups,
    groups.map(() => 1),
  );
  return {
    value: (groups.length - 1) * sum(groups.map((group) => wassersteinDistance(group, centre))),
    leverage: groups.map(() => groups.length - 1),
  };
}

export function pooled(groups: readonly Distribution[]): Distribution {
  return distributionOf(
    groups.flatMap(({ values }) => Array.from(values)),
    groups.flatMap(({ weights }) => Array.from(weights)),
  );
}

/**
 * Each disparity is convex in the groups' distributions, so a sample's is too high on average, by no
 * more than the expected distances of the samples from their populations. Around that average it
 * varies no more than a mean of the scores would (Efron and Stein). Both are taken from the normal
 * limit, and a last term allows for scores anywhere in `span` that a small group has not shown.
 */
export function disparityLimits(
  groups: readonly Distribution[],
  { value, leverage }: Disparity,
  span: number,
  alpha: number,
): Gap {
  const sizes = groups.map(effectiveRows);
  const variance = sum(groups.map((own, at) => (leverage[at] ** 2 * varianceOf(own)) / sizes[at]));
  const unseen = Math.hypot(...groups.map((own, at) => (leverage[at] * own.heaviest) / own.total));
  const margin =
    normalQuantile(1 - alpha / 2, 0, 1) * Math.sqrt(variance) + Math.log(2 / alpha) * span * unseen;
  const bias = sum(groups.map((own, at) => (leverage[at] * wobble(own)) / Math.sqrt(sizes[at])));
  return { value, lower: Math.max(0, value - bias - margin), upper: value + margin };
}

/** Each measure's sum, and what it is taken of. */
export const DISPARITY_FORMS = {
  spdd: [pairwiseDisparity, "scores"],
  sdd: [pooledDisparity, "scores"],
  pseudo_spdd: [pseudoDisparity, "scores"],
  demographic_disparity: [pooledDisparity, "decisions"],
} as const;

export const DISPARITY_GAUGES: Record<string, Gauge> = Object.fromEntries(
  Object.entries(DISPARITY_FORMS).map(([name, [form, of]]) => [name, disparityGauge(form, of)]),
);

export function disparityGauge(
  disparity: (groups: readonly Distribution[]) => Disparity,
  of: "scores" | "decisions" = "scores",
): Gauge {
  return (sample, grouping, alpha) => {
    const { rows, decision } = sample;
    if (of === "decisions" && !decision) return [];
    const groups =
      of === "scores" ? sample.distributions(grouping) : spread(rows, grouping, decision!);
    if (groups.length < 2) {
      return [undefinedGap("There are fewer than two groups to compare.", Infinity)];
    }
    const empty = grouping.keys.filter((_, at) => groups[at].total === 0).map(groupName);
    if (empty.length > 0) {
      return [undefinedGap(`No row has any weight in ${listOf(empty, "and", 3)}.`, Infinity)];
    }
    const low = Math.min(...groups.map(({ values }) => values[0]));
    const high = Math.max(...groups.map(({ values }) => values[values.length - 1]));
    const span = low >= 0 && high <= 1 ? 1 : high - low;
    return [disparityLimits(groups, disparity(groups), span, alpha)];
  };
}

/** Lemma 5: the rows that each group needs for a sample to understate the distance by `excess` at most. */
export function rowsForExcess(groups: number, excess: number, alpha: number): number {
  return (16 * Math.log((2 * groups) / alpha) * groups ** 2) / excess ** 2;
}

/** The expected distance of a sample of n from this distribution, times the root of n. */
function wobble({ values, through, total }: Distribution): number {
  let area = 0;
  for (let at = 1; at < values.length; at++) {
    const share = through[at - 1] / total;
    area += (values[at] - values[at - 1]) * Math.sqrt(share * (1 - share));
  }
  return area * Math.sqrt(2 / Math.PI);
}
