/** Theorem 4.1: how much deferral parity needs, even for a rule that knows every label. */
import { formatNumber } from "../../contract/format";
import type { Grouping } from "../../contract/plan";
import { groupingName } from "../../contract/words";
import { totalOf } from "../decision-table/table";
import { isCap, type Request } from "./aims";
import { allowedError, groupsBy, ownValue } from "./conditions";
import type { AbstainOptions } from "./declaration";

export interface GroupFacts {
  /** tau: the share of positive labels. */
  readonly positiveRate: number;
  /** e' */
  readonly allowedError: number;
  /** delta */
  readonly cap: number;
}

const PARITY = ["demographic_parity_difference", "difference(selection_rate)"];

/** The least cap that each group needs for a parity difference of `gap`. Rows count as divisible. */
export function leastCaps(groups: readonly GroupFacts[], gap: number): number[] {
  const ceiling = lowestCeiling(groups);
  return groups.map(({ positiveRate, allowedError }) => {
    const excess = positiveRate - allowedError - ceiling - gap;
    return excess > 0 ? excess / (1 - allowedError) : 0;
  });
}

/** The least parity difference that the groups' caps allow. */
export function leastGap(groups: readonly GroupFacts[]): number {
  const floors = groups.map(
    ({ positiveRate, allowedError, cap }) => positiveRate - cap - allowedError * (1 - cap),
  );
  return Math.max(0, Math.max(...floors) - lowestCeiling(groups));
}

/**
 * What the theorem says of each aim at parity, in sentences. It does not cover recorded decisions
 * or rows without a label.
 */
export function parityBounds(
  request: Request,
  options: AbstainOptions,
): { text: string; possible: boolean }[] {
  if (request.cells.some(({ mass, reviewed }) => reviewed || mass.unlabelled > 0)) return [];
  return request.aims
    .filter(({ measure, by }) => PARITY.includes(measure) && by.length > 0)
    .flatMap(({ by, limit }) => {
      const groups = factsOf(request, by, options);
      if (groups.length < 2) return [];
      const [caps, gap] = [leastCaps(groups, limit), leastGap(groups)];
      const most = Math.max(...caps);
      const possible = gap <= limit + 1e-12;
      const need =
        most > 0
          ? `must defer at least ${formatNumber(most, "percent")} of ${groups[caps.indexOf(most)].name}`
          : "would need no deferrals";
      const text =
        `For a parity difference of ${formatNumber(limit, "points")} by ${groupingName(by)}, a rule that knew ` +
        `every label ${need}` +
        (possible ? "." : `; within the caps, no rule gets below ${formatNumber(gap, "points")}.`);
      return { text, possible };
    });
}

/** No group can be selected more often than its positive rate plus its allowed errors. */
function lowestCeiling(groups: readonly GroupFacts[]): number {
  return Math.min(...groups.map(({ positiveRate, allowedError }) => positiveRate + allowedError));
}

function factsOf(
  request: Request,
  by: Grouping,
  options: AbstainOptions,
): (GroupFacts & { name: string })[] {
  const caps = request.aims
    .filter((aim) => isCap(aim) && groupingName(aim.by) === groupingName(by))
    .map(({ limit }) => limit);
  return groupsBy(request, by)
    .filter(({ cells }) => cells.length > 0)
    .map((group) => ({
      name: group.name,
      positiveRate: group.whole.positive / totalOf(group.whole),
      allowedError: allowedError(group, options),
      cap: Math.min(...caps, ownValue(options.group_caps, group.name) ?? 1),
    }));
}
