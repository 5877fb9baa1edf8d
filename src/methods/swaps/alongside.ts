/** Group measures beside the swaps: a model can do well on either and badly on the other. */
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { TableView } from "../../contract/views";
import { groupingName } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { measureGroups } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import { measureCell } from "../cells";
import { ALONGSIDE } from "./declaration";

const GAPS = {
  demographic_parity_difference: "Parity gap",
  equal_opportunity_difference: "Equal opportunity gap",
  average_odds_difference: "Average odds gap",
};

export async function groupsAlongside(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  task: TaskPlan,
): Promise<{ measures: Measure[]; views: TableView[] }> {
  const { comparisons } = await measureGroups(outcomes, groupings, task);
  const names = [...ALONGSIDE, "difference(accuracy)", "ratio(accuracy)"];
  const own = comparisons.map((each) => [
    ...names.flatMap((name) => each.measure(name)),
    ...averageOdds(each),
  ]);
  const [accuracy] = own[0];
  const gaps = Object.entries(GAPS).filter(([name]) => own[1].some((each) => each.name === name));
  const table: TableView = {
    type: "table",
    title: "Group measures alongside",
    caption:
      "Equal rates between groups do not imply that like people are treated alike, nor the reverse.",
    columns: [
      "Groups",
      ...(accuracy ? ["Overall accuracy"] : []),
      ...gaps.map(([, title]) => title),
    ].map((title) => ({ title })),
    rows: groupings.map((by, at) => ({
      cells: [
        groupingName(by),
        ...(accuracy ? [measureCell(accuracy, "percent")] : []),
        ...gaps.map(([name]) =>
          measureCell(
            own[at + 1].find((each) => each.name === name)!,
            "points",
          ),
        ),
      ],
    })),
  };
  return { measures: own.flat(), views: table.columns.length > 1 ? [table] : [] };
}

/** The limits are averaged too, which errs wide however the two gaps are correlated. */
function averageOdds(comparison: Comparison): Measure[] {
  const [hits] = comparison.measure("difference(true_positive_rate)");
  const [alarms] = comparison.measure("difference(false_positive_rate)");
  if (!hits || !alarms) return [];
  const [value, lower, upper] = (["value", "lower", "upper"] as const).map((key) =>
    hits[key] === null || alarms[key] === null ? null : (hits[key] + alarms[key]) / 2,
  );
  const reason = hits.reason ?? alarms.reason;
  return [
    { ...hits, name: "average_odds_difference", value, lower, upper, ...(reason && { reason }) },
  ];
}
