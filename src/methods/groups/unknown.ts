/** How far the rows of unknown group could move an impact ratio. */
import { formatNumber } from "../../contract/format";
import type { TaskPlan } from "../../contract/plan";
import type { FindingView } from "../../contract/views";
import { plural } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { isKnown, type GroupTally } from "../../measures/tally";
import { unknownBounds, type Selection } from "../../measures/unknown-bounds";
import { meets } from "../../measures/verdict";
import { guideFor } from "./guide";
import { finding, focusOn, lowestGroup, nameOf } from "./wording";

/** Its tone is `unsure` where the unknown rows could carry the ratio across the guide. */
export function unknownFinding(comparison: Comparison, task: TaskPlan): FindingView | undefined {
  const { grouping, tally } = comparison;
  const unknown = grouping.groups.find((group) => !isKnown(group));
  if (!unknown || grouping.by.length > 1 || grouping.alternative) return undefined;
  const [group, reference] = [lowestGroup(comparison), comparison.reference()];
  if (group === undefined || reference === undefined) return undefined;
  const selection = ({ cells }: GroupTally): Selection => {
    const sums = cells.map(({ moments }) => moments[tally.outcomes.favourable]!);
    return {
      total: sums.reduce((sum, { w }) => sum + w, 0),
      favourable: sums.reduce((sum, { wy }) => sum + wy, 0),
    };
  };
  const pair = [group, reference].map((index) => selection(grouping.groups[index]));
  const [bounds] = unknownBounds(pair, selection(unknown), 1);
  if (!bounds) return undefined;
  const guide = guideFor(task, comparison);
  const [lower, upper] = [bounds.lower, bounds.upper].map((each) =>
    formatNumber(each, "ratio", [guide.limit]),
  );
  const decides = meets(bounds.lower, guide) !== meets(bounds.upper, guide);
  const text =
    `With ${grouping.by[0]} unknown for ${formatNumber(unknown.count / tally.count, "percent")} of rows, the ` +
    `${nameOf(comparison, group)} group's rate could be anywhere from ${lower} to ${upper} times the ${nameOf(comparison, reference)} group's.`;
  const detail =
    `These are the extremes over every way of placing the ${plural(unknown.count, "row")}, without sampling error. ` +
    `Verdicts use the known groups alone${decides ? `, though the others could carry this ratio across ${guide.limit}` : ""}.`;
  return {
    ...finding(text, decides ? "unsure" : "neutral", detail),
    ...focusOn(grouping, unknown.key),
  };
}
