/** The tables and charts of a `groups` audit. */
import { findMeasure } from "../../contract/measures";
import type { TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { Cell, IntervalsView, TableView, View } from "../../contract/views";
import { capitalized, groupName, groupingName } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { FAVOURABLE_LABEL_RATE, FAVOURABLE_RATE, answered } from "../../measures/estimates";
import type { GroupMeasures } from "../../measures/group-measures";
import { measureCell } from "../cells";
import { groupTable, measureColumns, ratioColumn } from "./columns";
import { guideFor } from "./guide";

const DECISIONS = [
  "selection_rate",
  "true_positive_rate",
  "false_positive_rate",
  "precision",
  "accuracy",
];
const SCORES = ["mean_prediction", "auc", "calibration_error"];
const AMOUNTS = ["mean_prediction", "mean_absolute_error", "mean_squared_error"];
const GAPS = [
  "demographic_parity_difference",
  "demographic_parity_ratio",
  "equal_opportunity_difference",
  "difference(false_positive_rate)",
  "equalized_odds_difference",
  "difference(precision)",
  "difference(accuracy)",
  "difference(auc)",
  "standardized_mean_difference",
  "ks_distance",
];

/** The few columns that a reviewer reads first, for the grouping that the headline speaks of. */
export function openingTable(comparison: Comparison, task: TaskPlan): TableView[] {
  const { outcomes } = comparison.tally;
  const title = capitalized(
    comparison.grouping.by.length > 0 ? `by ${groupingName(comparison.grouping.by)}` : "overall",
  );
  if (!outcomes.positive) {
    return groupTable(comparison, title, measureColumns(comparison, [...AMOUNTS, "accuracy"]));
  }
  const outcome = outcomes.names.favourable;
  const bare = (name: string): Cell[] =>
    (comparison.estimatesOf(name) ?? []).map(({ value, reason }) => ({
      value,
      format: "percent",
      note: reason,
    }));
  return groupTable(comparison, title, [
    {
      title: outcome ? `Predicted ${outcome}` : "Favourable decisions",
      help: "The share who get the favourable decision.",
      cells: bare(FAVOURABLE_RATE),
    },
    ratioColumn(comparison, guideFor(task, comparison)),
    { title: "Deferred", cells: outcomes.defer ? bare("deferral_rate") : [] },
    {
      title: `Actually ${outcome ?? "favourable"}`,
      help: "The share whose label is the favourable outcome.",
      cells: bare(FAVOURABLE_LABEL_RATE),
    },
    {
      title: "Of those, found",
      help: "Of the people whose label is favourable, the share who get the favourable decision.",
      cells: bare(outcomes.favourable === "positive" ? "true_positive_rate" : "true_negative_rate"),
    },
  ]);
}

/** A section for each grouping, then one for the whole table. `more` adds to the end of each. */
export function figures(
  { comparisons, classes }: GroupMeasures,
  task: TaskPlan,
  more: (comparison: Comparison) => View[] = () => [],
): View[] {
  const [overall, ...groupings] = comparisons;
  return [...groupings, overall].flatMap((comparison) => {
    const { by } = comparison.grouping;
    const { score, target, label, positive, names } = comparison.tally.outcomes;
    const table = (title: string, measures: string[], of = comparison): TableView[] =>
      groupTable(of, title, measureColumns(of, measures));
    const at = comparisons.indexOf(comparison);
    const views: View[] = [
      ...ratioChart(comparison, task),
      ...(positive && label
        ? chart(comparison, "Error rates", ["false_negative_rate", "false_positive_rate"])
        : []),
      ...(positive ? [] : chart(comparison, "Mean prediction", ["mean_prediction"])),
      ...groupTable(
        comparison,
        names.positive && positive ? `Decisions (positive: ${names.positive})` : "Decisions",
        [
          ...measureColumns(comparison, DECISIONS.slice(0, 1)),
          ratioColumn(comparison, guideFor(task, comparison)),
          ...measureColumns(comparison, DECISIONS.slice(1)),
        ],
      ),
      ...answeredTable(comparison),
      ...(score ? table(target ? "Predictions" : "Scores", target ? AMOUNTS : SCORES) : []),
      ...classes.flatMap(({ name, comparisons: own }) =>
        table(`${name} against the other classes`, [...DECISIONS.slice(0, -1), "auc"], own[at]),
      ),
      ...gapTable(
        comparison,
        classes.map(({ name, comparisons: own }) => ({ name, comparison: own[at] })),
      ),
    ];
    return [...views, ...more(comparison)].map((view) => ({ ...view, section: sectionOf(by) }));
  });
}

function sectionOf(by: readonly string[]): string {
  return by.length > 0 ? `By ${groupingName(by)}` : "Whole table";
}

function answeredTable(comparison: Comparison): TableView[] {
  if (!comparison.tally.outcomes.defer) return [];
  const among = DECISIONS.map((name) => ({
    title: `${findMeasure(name)!.title}, answered`,
    cells: comparison.measure(answered(name)).map((each) => measureCell(each, "percent")),
  }));
  const caption =
    "These rates leave out deferred rows. Everywhere else a deferred row stays in the denominator, and is neither positive nor right.";
  const columns = [...measureColumns(comparison, ["deferral_rate"]), ...among];
  return groupTable(comparison, "Deferrals, and the rows that were answered", columns).map(
    (table) => ({ ...table, caption }),
  );
}

function ratioChart(comparison: Comparison, task: TaskPlan): IntervalsView[] {
  const guide = guideFor(task, comparison);
  const points = comparison
    .measure("impact_ratio")
    .filter(({ compared }) => compared !== false)
    .map((ratio) => ({ ...point(ratio), tone: guide.toneOf(ratio) }));
  if (points.every(({ value }) => value === null)) return [];
  const fixed = comparison.hasFixedReference();
  const reference = groupName(comparison.grouping.groups[comparison.reference()!].key);
  return [
    {
      type: "intervals",
      title: "Impact ratio",
      caption: `Each group's rate of favourable decisions over that of ${reference}${fixed ? "" : ", the highest"}.`,
      axis: { label: "Impact ratio", format: "ratio", ...(!fixed && { domain: [0, 1] }) },
      guides: [
        { value: guide.limit, label: guide.required ? `limit ${guide.limit}` : "four fifths" },
      ],
      points,
    },
  ];
}

function chart(comparison: Comparison, title: string, names: readonly string[]): IntervalsView[] {
  const points = names.flatMap((name) =>
    comparison
      .measure(name)
      .filter(({ compared, group }) => group && compared !== false)
      .map((each) => ({
        ...point(each),
        ...(names.length > 1 && { series: findMeasure(name)!.title }),
      })),
  );
  const axis = { label: title, format: findMeasure(names[0])!.format };
  return points.length === 0 ? [] : [{ type: "intervals", title, axis, points }];
}

function point({ group, value, lower, upper }: Measure): IntervalsView["points"][number] {
  return { label: groupName(group!), value, lower, upper };
}

function gapTable(
  comparison: Comparison,
  classes: readonly { name: string; comparison: Comparison }[],
): TableView[] {
  const row = (gap: Measure, suffix = ""): TableView["rows"][number] => {
    const { title, format } = findMeasure(gap.name)!;
    return { cells: [title + suffix, measureCell(gap, format)] };
  };
  const names = comparison.tally.outcomes.target
    ? [...AMOUNTS.map((name) => `difference(${name})`), ...GAPS]
    : GAPS;
  const rows = [
    ...names.flatMap((name) => comparison.measure(name).map((gap) => row(gap))),
    ...classes.flatMap((each) =>
      each.comparison.measure(GAPS[0]).map((gap) => row(gap, `: ${each.name}`)),
    ),
  ];
  if (rows.length === 0) return [];
  const caption =
    "A difference is the highest group minus the lowest, and a ratio the lowest over the highest." +
    (comparison.tally.outcomes.favourable === "negative"
      ? " Parity counts positive decisions, which here are the unfavourable ones."
      : "");
  return [
    {
      type: "table",
      title: "Gaps between groups",
      caption,
      columns: [{ title: "Measure" }, { title: "Value" }],
      rows,
    },
  ];
}
