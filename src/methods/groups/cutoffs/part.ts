/** The part of a report that tries other cutoffs. */
import type { TaskPlan } from "../../../contract/plan";
import type { View } from "../../../contract/views";
import type { Comparison } from "../../../measures/comparison";
import { comparisonAt, sumCutoffs, type Followed } from "../../../measures/cutoff-sums";
import { guideFor } from "../guide";
import { lowestGroup } from "../wording";
import { curves } from "./curves";
import { cutoffFinding } from "./finding";
import type { Study } from "./study";
import { decileTable, slider } from "./tables";

/** More would crowd a chart, and every group is stored at every cutoff. */
const MOST_GROUPS = 10;

export interface CutoffViews {
  /** For the grouping that the headline speaks of. */
  readonly opening: View[];
  readonly byGrouping: Map<Comparison, View[]>;
}

/** `comparisons` is the whole table, then each grouping. */
export async function cutoffViews(
  [overall, ...groupings]: readonly Comparison[],
  lead: Comparison,
  task: TaskPlan,
): Promise<CutoffViews> {
  const views: CutoffViews = { opening: [], byGrouping: new Map() };
  const followed = groupings
    .filter(
      ({ grouping, compared }) =>
        grouping.by.length === 1 && !grouping.alternative && compared.length > 1,
    )
    .map(follow);
  if (followed.length === 0 || !overall.grouping.ranks?.percentiles.length) return views;
  const sums = await sumCutoffs(overall, followed);

  for (const each of followed) {
    const { comparison, groups } = each;
    const known = new Map<number, Comparison>();
    const study: Study = {
      ...each,
      followed: each,
      sums,
      guide: guideFor(task, comparison),
      outcomes: comparison.tally.outcomes,
      note:
        groups.length < comparison.compared.length
          ? ` Only ${groups.length} of the ${comparison.compared.length} groups are followed and compared here: the largest, the reference and the clearest gap.`
          : "",
      at(cutoff) {
        if (!known.has(cutoff)) known.set(cutoff, comparisonAt(sums, each, cutoff));
        return known.get(cutoff)!;
      },
    };
    const movable = study.outcomes.cutoff && sums.stops.length > 1;
    const found = movable ? cutoffFinding(study) : [];
    const opens = comparison === lead && found[0]?.tone !== "good";
    if (opens) views.opening.push(...found);
    views.byGrouping.set(comparison, [
      ...(opens ? [] : found),
      ...(movable ? [slider(study), decileTable(study)] : []),
      ...curves(study),
    ]);
  }
  return views;
}

function follow(comparison: Comparison): Followed {
  const { compared, grouping } = comparison;
  const largest = [...compared].sort((a, b) => grouping.groups[b].count - grouping.groups[a].count);
  const wanted = [...new Set([comparison.reference(), lowestGroup(comparison), ...largest])];
  const kept = wanted.filter((index) => index !== undefined).slice(0, MOST_GROUPS);
  return { comparison, groups: compared.filter((index) => kept.includes(index)) };
}
