/** The part of a report on groups that are known only by probabilities. */
import { formatNumber } from "../../contract/format";
import type { TaskPlan } from "../../contract/plan";
import type { TableView } from "../../contract/views";
import { groupingName } from "../../contract/words";
import { Comparison, MEASURE_NAMES } from "../../measures/comparison";
import { groupTable, measureColumns, ratioColumn } from "./columns";
import { guideFor } from "./guide";
import type { Part } from "./part";
import { finding, lowestGroup, nameOf } from "./wording";

const ESTIMATORS = ["regression", "weighting"] as const;

const ASSUMPTIONS =
  "Regression assumes that, within a group, what the probabilities are made from (such as surname and address) has no bearing on " +
  "the decision; otherwise it usually overstates the gap. Weighting assumes that, among people with the same probabilities, the " +
  "group has no bearing on it; otherwise it usually understates the gap. Both assume that the probabilities are calibrated.";

export function probabilitiesPart(comparisons: readonly Comparison[], task: TaskPlan): Part {
  const estimated = comparisons
    .filter(({ grouping }) => grouping.alternative)
    .sort((a, b) => a.grouping.by.length - b.grouping.by.length)
    .map((both) => {
      const { tally, grouping, settings } = both;
      const regression = new Comparison(tally, { ...grouping, alternative: undefined }, settings);
      return {
        both,
        regression,
        weighting: new Comparison(tally, grouping.alternative!, settings),
      };
    });
  if (estimated.length === 0) return {};
  const [first] = estimated;
  const by = groupingName(first.both.grouping.by);
  const group = lowestGroup(first.both) ?? lowestGroup(first.weighting);
  const ratios = ESTIMATORS.map(
    (name) =>
      `${formatNumber(first[name].measure("impact_ratio")[group ?? 0]?.value ?? null, "ratio")} by ${name}`,
  );
  const text =
    group === undefined
      ? `Groups by ${by} are estimated from probabilities.`
      : `Groups by ${by} are estimated from probabilities: the ${nameOf(first.both, group)} group's ratio is ${ratios.join(" and ")}.`;
  return {
    slices: ESTIMATORS.map((estimator) => ({
      at: { estimator },
      measures: estimated.flatMap((each) =>
        MEASURE_NAMES.flatMap((name) => each[estimator].measure(name)),
      ),
    })),
    views: [
      finding(text, "unsure", "Values are the regression's, and intervals span both estimators."),
      ...estimated.flatMap((each) => estimatorTable(each, task)),
    ],
    warnings: [
      `Groups by ${by} are estimated, not recorded. Intervals span two estimators, and hold if a person's group and what the ` +
        "probabilities are made from push decisions the same way. If they push opposite ways, the truth can lie outside both.",
    ],
    settings: [
      {
        name: "Estimated groups",
        value: "by regression on the probabilities; intervals span weighting too",
      },
    ],
  };
}

function estimatorTable(
  each: Record<"both" | (typeof ESTIMATORS)[number], Comparison>,
  task: TaskPlan,
): TableView[] {
  const { both } = each;
  const measure = both.tally.outcomes.positive ? "selection_rate" : "mean_prediction";
  const columns = ESTIMATORS.flatMap((name) =>
    [...measureColumns(each[name], [measure]), ratioColumn(each[name], guideFor(task, both))].map(
      (column) => ({
        ...column,
        title: `${column.title}, ${name}`,
      }),
    ),
  );
  return groupTable(both, `Both estimators, by ${groupingName(both.grouping.by)}`, columns).map(
    (table) => ({
      ...table,
      caption: ASSUMPTIONS,
      section: "Estimated groups",
    }),
  );
}
