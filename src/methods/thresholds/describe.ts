/** Says what a fitted rule does, and where it falls short on its own rows. */
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { TableView } from "../../contract/views";
import { capitalized, groupName, groupingName, listOf, quoted } from "../../contract/words";
import type { Piecewise } from "../../models/repair/rule";
import { isFloor } from "../decision-table/constraints";
import { outcomesOf, shapeOf, tableMeasure } from "../decision-table/rates";
import { totalOf } from "../decision-table/table";
import { weightAt, type Effect } from "./ladder";
import type { Fitted, ThresholdProblem } from "./problem";

export const RULE_SECTION = "The rule";

/** A cutoff fitted to fewer rows than this is mostly noise. */
const FEW_ROWS = 30;

export function ruleView(
  { ladders, keys, columns }: ThresholdProblem,
  { rules }: Fitted,
  effects: readonly Effect[],
): TableView {
  return {
    type: "table",
    section: RULE_SECTION,
    title: "Each group's rule",
    caption: "Scores are rounded here, and shares are of the fitting rows.",
    columns: [
      { title: groupingName(columns) },
      { title: "Fitting rows" },
      { title: "Chance of a positive decision, by score" },
      { title: "Selected before" },
      { title: "Selected after" },
      { title: "Left to chance", help: "The share whose decision is drawn at random." },
    ],
    rows: ladders.flatMap((ladder, at) => {
      const [key, total] = [keys[at], weightAt(ladder, 0)];
      if (!key) return [];
      const shares = [ladder.selected[0], totalOf(effects[at].accepted), effects[at].random];
      return {
        cells: [
          groupName(key),
          { value: ladder.rows, format: "count" },
          describeRule(rules[at]),
          ...shares.map((part) => ({
            value: total > 0 ? part / total : null,
            format: "percent" as const,
          })),
        ],
        focus: { groups: columns.map((column, position) => ({ column, value: key[position] })) },
      };
    }),
  };
}

/** "Never below 0.41; 35.0% from 0.41; always from 0.52" */
function describeRule({ knots, values, slopes }: Piecewise): string {
  const chance = (value: number): string =>
    value === 0 ? "never" : value === 1 ? "always" : formatNumber(value, "percent");
  if (!slopes && values.every((value) => value === values[0]))
    return capitalized(chance(values[0]));
  const pieces = values.map((value, piece) => {
    const slope = slopes?.[piece] ?? 0;
    const what = slope === 0 ? chance(value) : `${slope > 0 ? "rising" : "falling"} evenly`;
    return `${what} ${piece === 0 ? "below" : "from"} ${Number(knots[Math.max(0, piece - 1)].toPrecision(5))}`;
  });
  return capitalized(pieces.join("; "));
}

/** `cause` says why this kind of rule can miss an aim. */
export function missedAims(
  { table }: ThresholdProblem,
  { aims }: Fitted,
  effects: readonly Effect[],
  cause: string,
): string[] {
  return aims.flatMap((aim) => {
    if (!shapeOf(aim.measure, table.favourable)) return [];
    const values = tableMeasure(table, effects, aim.measure, aim.by).filter(Number.isFinite);
    const worst = isFloor(aim) ? Math.min(...values) : Math.max(...values);
    if ((isFloor(aim) ? aim.limit - worst : worst - aim.limit) < 1e-3) return [];
    const show = (value: number): string => formatNumber(value, findMeasure(aim.measure)!.format);
    return (
      `For ${quoted(aim.requirement.text)} (${groupingName(aim.by)}), the fit aimed at ${show(aim.limit)} ` +
      `and reached ${show(worst)} on the fitting rows. ${cause}`
    );
  });
}

export function groupWarnings(
  { ladders, keys, free, table }: ThresholdProblem,
  byLabels: boolean,
): string[] {
  const named = (test: (at: number) => boolean): string =>
    listOf(
      keys.flatMap((key, at) => (key && ladders[at].rows > 0 && test(at) ? groupName(key) : [])),
      "and",
      5,
    );
  const fixed = named((at) => !free[at]);
  const small = named((at) => free[at] && ladders[at].rows < FEW_ROWS);
  const partly = named(
    (at) => free[at] && table.groupings.some(({ of }) => of[table.cells[at].group] < 0),
  );
  const unlabelled =
    byLabels && named((at) => free[at] && ladders[at].positive[0] + ladders[at].negative[0] === 0);
  return [
    fixed && `These groups are not compared, and keep the base threshold: ${fixed}.`,
    partly &&
      `These groups are under \`min_group\` in one grouping but count in another, so the fit may move them to close its gap: ${partly}. ` +
        "Read their rules, or merge them.",
    small &&
      `These groups have a rule of their own from fewer than ${FEW_ROWS} fitting rows, so it is mostly noise: ${small}. ` +
        "Merge them, or group by fewer columns.",
    unlabelled &&
      `These groups have no labelled fitting row, so changing their decisions looked free: ${unlabelled}. ` +
        "Set the option `objective: scores` to weigh all groups alike.",
  ].filter((warning): warning is string => !!warning);
}

/** The most accurate rule may be far from a threshold that was chosen for another reason. */
export function driftWarning({ table }: ThresholdProblem, effects: readonly Effect[]): string[] {
  const [before, after] = [outcomesOf(table, "base"), effects].map(
    (outcomes) => tableMeasure(table, outcomes, "selection_rate", [])[0],
  );
  if (Math.abs(after - before) <= 0.3 * Math.min(before, 1 - before)) return [];
  return [
    `The share of fitting rows with a positive decision moves from ${formatNumber(before, "percent")} to ` +
      `${formatNumber(after, "percent")}. If the base threshold stands for a budget or a cost, require a ` +
      "`selection_rate` overall, or set the option `objective: scores`.",
  ];
}
