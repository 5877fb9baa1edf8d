/** The counterfactual measures of one set of decisions, for every grouping. */
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { groupName, listOf } from "../../contract/words";
import { oddsGap, ratioGap, spreadGap, type Gap, type NamedEstimate } from "../../measures/gaps";
import type { Estimate } from "../../measures/limits";
import { FALSE_NEGATIVE, FALSE_POSITIVE, LOSS, ODDS } from "./declaration";
import {
  falseNegativeRate,
  falsePositiveRate,
  loss,
  type RatioEstimate,
  type Sample,
} from "./estimates";
import type { Group, Groups } from "./rows";

const ESTIMATORS = [
  [FALSE_POSITIVE, falsePositiveRate],
  [FALSE_NEGATIVE, falseNegativeRate],
  [LOSS, loss],
] as const;

export interface Measured {
  readonly measures: Measure[];
  readonly warnings: string[];
  /** A group's estimate of one of the three per-group measures. */
  estimate(name: string, group: Group): RatioEstimate;
  find(name: string, by: Grouping, group?: Group): Measure;
}

export function measureDecisions(
  sample: Sample,
  chance: Float64Array,
  groupings: readonly Groups[],
  confidence: number,
): Measured {
  const alpha = 1 - confidence;
  const measures: Measure[] = [];
  const estimates = new Map<Group, Map<string, RatioEstimate>>();
  const clipped = new Set<string>();
  for (const { by, groups } of groupings) {
    const compared = groups.filter((group) => group.compared);
    for (const group of groups) {
      const own = new Map(
        ESTIMATORS.map(([name, estimator]) => [name, estimator(sample, chance, group.rows)]),
      );
      estimates.set(group, own);
      for (const [name, estimate] of own) {
        if (estimate.clipped) clipped.add(groupName(group.key) || "the whole table");
        measures.push({
          ...toMeasure(name, by, limitsOf(estimate, alpha / Math.max(1, compared.length))),
          ...(by.length > 0 && { group: [...group.key] }),
          ...(!group.compared && { compared: false }),
        });
      }
    }
    if (by.length === 0) continue;
    const named = (name: string): NamedEstimate[] =>
      compared.map((group) => ({
        ...estimates.get(group)!.get(name)!,
        name: groupName(group.key),
      }));
    for (const [name] of ESTIMATORS) {
      measures.push(
        toMeasure(`difference(${name})`, by, spreadGap(named(name), alpha)),
        toMeasure(`ratio(${name})`, by, ratioGap(named(name), alpha)),
      );
    }
    measures.push(
      toMeasure(ODDS, by, oddsGap(named(FALSE_NEGATIVE), named(FALSE_POSITIVE), alpha)),
    );
  }
  const identify = (name: string, by: Grouping, key?: Measure["group"]): string =>
    JSON.stringify([name, by, key ?? []]);
  const index = new Map(
    measures.map((measure) => [identify(measure.name, measure.by, measure.group), measure]),
  );
  return {
    measures,
    warnings: clipped.size > 0 ? [clippedWarning([...clipped])] : [],
    estimate: (name, group) => estimates.get(group)!.get(name)!,
    find: (name, by, group) => index.get(identify(name, by, group && [...group.key]))!,
  };
}

export function clippedWarning(groups: readonly string[]): string {
  return (
    `An estimate for ${listOf(groups, "and", 5)} fell outside its possible range, and was moved to the nearest end. ` +
    "Too few untreated rows stand behind it."
  );
}

/** Both limits together are wrong with probability `alpha`. */
export function limitsOf(estimate: Estimate, alpha: number): Gap {
  const { value, reason } = estimate;
  return { value, reason, lower: estimate.lower(alpha / 2), upper: estimate.upper(alpha / 2) };
}

export function toMeasure(
  name: string,
  by: Grouping,
  { value, lower, upper, reason }: Gap,
): Measure {
  const finite = (limit: number): number | null => (Number.isFinite(limit) ? limit : null);
  return {
    name,
    by,
    value,
    lower: finite(Math.min(lower, value ?? lower)),
    upper: finite(Math.max(upper, value ?? upper)),
    basis: "estimated",
    ...(value === null && { reason }),
  };
}
