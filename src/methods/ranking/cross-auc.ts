/** How often positives outrank negatives, within and across groups, over all scores or the top ones. */
import { groupName } from "../../contract/words";
import { combined } from "../../measures/estimates";
import { spreadGap, undefinedGap, type Gap } from "../../measures/gaps";
import { meanEstimate, undefinedEstimate, type Estimate } from "../../measures/limits";
import { distributionOf, upperQuantile, type Distribution } from "../../numerics/distribution";
import type { FitGrouping } from "../fitting";
import { MOVEMENT_GAUGES, readingOf, type Gauge, type Gauges } from "../monotone/gauges";
import { pairShares } from "../monotone/pair-shares";
import { spread, type Sample } from "../monotone/sample";
import { ranking } from "./declaration";

const USUAL_TOP = 0.3;

export function rankingGauges(top = USUAL_TOP): Gauges {
  return {
    declared: ranking.measures,
    own: {
      xauc_gap: gapGauge(1),
      xauc: crossGauge(1),
      strict_auc: wholeGauge(1, outranking),
      tied_pairs: wholeGauge(1, tying),
      partial_xauc_gap: gapGauge(top),
      partial_xauc: crossGauge(top),
      partial_auc: wholeGauge(top, outranking),
      ...MOVEMENT_GAUGES,
    },
  };
}

/** The lowest of the highest ceil(top * n) scores of all groups. Rows tied with it are in too. */
export function topEdge(merit: Float64Array, weight: Float64Array, top: number): number {
  return top >= 1 ? -Infinity : upperQuantile(distributionOf(merit, weight), 1 - top);
}

/** xAUC(a, b) - xAUC(b, a) of two compared groups; NaN where either is undefined. */
export function lead(sample: Sample, grouping: FitGrouping, a: number, b: number, top = 1): number {
  const { positives, negatives } = classes(sample, grouping, top);
  const across = (from: number, to: number): number =>
    outranking(positives[from], negatives[to]).value ?? NaN;
  return across(a, b) - across(b, a);
}

interface Classes {
  readonly positives: Distribution[];
  readonly negatives: Distribution[];
}

function classes({ rows, merit }: Sample, grouping: FitGrouping, top: number): Classes {
  const edge = topEdge(merit, rows.weight, top);
  const [negatives, positives] = [0, 1].map((label) =>
    spread(rows, grouping, merit, (row) => rows.label![row] === label && merit[row] >= edge),
  );
  return { positives, negatives };
}

type Credit = (below: number, tied: number) => number;

function outranking(positives: Distribution, negatives: Distribution): Estimate {
  const above: Credit = (below, tied) => Math.max(0, 1 - below - tied);
  return pairEstimate(positives, negatives, (below) => below, above);
}

function tying(positives: Distribution, negatives: Distribution): Estimate {
  const level: Credit = (_, tied) => tied;
  return pairEstimate(positives, negatives, level, level);
}

/** The limits are those of `auc`. An empty class is undefined: a stand-in could fake a zero gap. */
function pairEstimate(
  positives: Distribution,
  negatives: Distribution,
  ofPositive: Credit,
  ofNegative: Credit,
): Estimate {
  if (positives.total === 0) return undefinedEstimate("There is no positive to rank.");
  if (negatives.total === 0) return undefinedEstimate("There is no negative to rank against.");
  return combined(
    meanEstimate(pairShares(positives, negatives, ofPositive), { heaviest: positives.heaviest }),
    meanEstimate(pairShares(negatives, positives, ofNegative), { heaviest: negatives.heaviest }),
    1,
  );
}

function wholeGauge(top: number, estimate: typeof outranking): Gauge {
  return (sample, grouping, alpha) => {
    const { positives, negatives } = classes(sample, grouping, top);
    return positives.map((own, at) => readingOf(estimate(own, negatives[at]), alpha / 2));
  };
}

function crossGauge(top: number): Gauge {
  return (sample, grouping, alpha) => {
    const { positives } = classes(sample, grouping, top);
    return positives.map((own, at) => {
      const of = grouping.of.map((position) => (position >= 0 && position !== at ? 0 : -1));
      const [others] = classes(sample, { ...grouping, keys: [[]], of }, top).negatives;
      return readingOf(outranking(own, others), alpha / (2 * positives.length));
    });
  };
}

/** The two sides of a pair rest on different rows, so they are compared as two groups would be. */
function gapGauge(top: number): Gauge {
  return (sample, grouping, alpha) => {
    const { positives, negatives } = classes(sample, grouping, top);
    const count = positives.length;
    if (count < 2) return [undefinedGap("There are fewer than two groups to compare.")];
    const across = (from: number, to: number): Estimate & { name: string } => ({
      ...outranking(positives[from], negatives[to]),
      name: `${groupName(grouping.keys[from])} against ${groupName(grouping.keys[to])}`,
    });
    const gaps: Gap[] = [];
    for (let a = 0; a < count; a++) {
      for (let b = 0; b < a; b++) {
        gaps.push(spreadGap([across(a, b), across(b, a)], alpha, (count * (count - 1)) / 2));
      }
    }
    const missing = gaps.find(({ value }) => value === null);
    return [
      {
        value: missing ? null : Math.max(...gaps.map(({ value }) => value!)),
        reason: missing?.reason,
        lower: Math.max(...gaps.map(({ lower }) => lower)),
        upper: Math.min(1, Math.max(...gaps.map(({ upper }) => upper))),
      },
    ];
  };
}
