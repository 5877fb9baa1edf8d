/** A method's own measures: how each is read from a sample, and how they reach the report. */
import { findMeasure, type MeasureDeclaration } from "../../contract/measures";
import type { TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { TableView } from "../../contract/views";
import { groupName, groupingName } from "../../contract/words";
import { ratioGap, spreadGap, type Gap, type NamedEstimate } from "../../measures/gaps";
import { meanEstimate, undefinedEstimate, type Estimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { measureCell } from "../cells";
import type { FitGrouping } from "../fitting";
import { membersOf } from "../groupings";
import type { MethodResult } from "../types";
import { Sample, comparedGroupings, overall, type Rows } from "./sample";

/**
 * One reading for each compared group or one for the grouping, as the measure's scope says, and none
 * where the rows do not allow it. Together they are wrong with probability `alpha`.
 */
export type Gauge = (sample: Sample, grouping: FitGrouping, alpha: number) => Gap[];

export interface Gauges {
  /** Those of every method too. */
  readonly declared: readonly MeasureDeclaration[];
  readonly own: Readonly<Record<string, Gauge>>;
}

export function readingOf(estimate: Estimate, tail: number): Gap {
  const { value, reason } = estimate;
  return { value, reason, lower: estimate.lower(tail), upper: estimate.upper(tail) };
}

/** Each compared group's mean of amounts that are at least 0. NaN is a row without a label. */
export function groupMeans(rows: Rows, grouping: FitGrouping, amounts: Float64Array): Estimate[] {
  const most = amounts.reduce((high, amount) => (amount > high ? amount : high), 0);
  return membersOf(rows, grouping).map((members) => {
    if (most === Infinity) {
      return undefinedEstimate("A prediction lies where this loss is infinite.", [0, Infinity]);
    }
    const known = members.filter((row) => !Number.isNaN(amounts[row]));
    const [values, weights] = [amounts, rows.weight].map((column) =>
      new Float64Array(known.length).map((_, at) => column[known[at]]),
    );
    const heaviest = weights.reduce((high, weight) => Math.max(high, weight), 0);
    const empty = "No row has a label.";
    return meanEstimate(momentsOf(values, weights), { range: [0, most], heaviest, empty });
  });
}

/** Measures of the test rows: those after the repair, a slice of those before, and a table of both. */
export function beforeAndAfter(
  rows: Rows,
  score: Float64Array,
  gauges: Gauges,
  task: Pick<TaskPlan, "confidence" | "requirements">,
  section: string,
): MethodResult {
  const samples = [new Sample(rows), new Sample(rows, score)];
  const alpha = 1 - task.confidence;
  const names = Object.keys(gauges.own);
  const read = (name: string, level: number): Measure[][] =>
    samples.map((sample) => measuresOf(sample, gauges, name, level));
  const pairs = names.map((name) => read(name, alpha));
  const [before, after] = [0, 1].map((side) => pairs.flatMap((pair) => pair[side]));
  const changes = names
    .filter((name) => task.requirements.some(({ measure }) => measure === `change(${name})`))
    .flatMap((name) => {
      const [old, now] = read(name, alpha / 2);
      return now.map((measure, at) => changeOf(old[at], measure));
    });
  return {
    measures: [...after, ...changes],
    slices: [{ at: { model: "before" }, measures: before }],
    views: [{ ...measureTable(gauges, { Before: before, After: after }), section }],
  };
}

/** `sides` are the same measures of several models, by the title of their column. */
export function measureTable(
  { declared }: Pick<Gauges, "declared">,
  sides: Record<string, readonly Measure[]>,
): TableView {
  const lists = Object.values(sides);
  return {
    type: "table",
    title: "This method's measures, on the test rows",
    columns: ["Measure", "Of", ...Object.keys(sides)].map((title) => ({ title })),
    rows: lists[0].flatMap(({ name, by, group }, at) => {
      if (name.includes("(")) return [];
      const { title, format, definition } = findMeasure(name, declared)!;
      const cells = [
        { text: title, note: `${name}: ${definition}` },
        group ? groupName(group) : groupingName(by),
        ...lists.map((list) => measureCell(list[at], format)),
      ];
      const groups = group?.map((value, column) => ({ column: by[column], value }));
      return [{ cells, ...(groups && { focus: { groups } }) }];
    }),
  };
}

export function measuresOf(sample: Sample, gauges: Gauges, name: string, alpha: number): Measure[] {
  const { scope } = findMeasure(name, gauges.declared)!;
  const groupings = [
    ...(scope === "whole" || scope === "group" ? [overall(sample.rows)] : []),
    ...(scope === "whole" ? [] : comparedGroupings(sample.rows)),
  ];
  const finite = (limit: number): number | null => (Number.isFinite(limit) ? limit : null);
  return groupings.flatMap((grouping) =>
    gauges.own[name](sample, grouping, alpha).map(({ value, lower, upper, exact, reason }, at) => ({
      name,
      by: grouping.by,
      ...(scope !== "between" && grouping.by.length > 0 && { group: [...grouping.keys[at]] }),
      value,
      lower: finite(Math.min(lower, value ?? lower)),
      upper: finite(Math.max(upper, value ?? upper)),
      basis: exact ? "exact" : "estimated",
      ...(value === null && { reason }),
    })),
  );
}

/** End against end, which holds however the two are related. */
function changeOf(before: Measure, after: Measure): Measure {
  const minus = (a: number | null, b: number | null): number | null =>
    a === null || b === null ? null : a - b;
  const reason = after.reason ?? before.reason;
  return {
    ...after,
    name: `change(${after.name})`,
    value: minus(after.value, before.value),
    lower: minus(after.lower, before.upper),
    upper: minus(after.upper, before.lower),
    ...(reason && { reason }),
  };
}

/** The gauges of a mean of amounts in each group, and of its difference and ratio. */
export function meanGauges(
  name: string,
  amountsOf: (sample: Sample) => Float64Array | undefined,
): Record<string, Gauge> {
  const gauge =
    (read: (groups: NamedEstimate[], alpha: number) => Gap[]): Gauge =>
    (sample, grouping, alpha) => {
      const amounts = amountsOf(sample);
      if (!amounts) return [];
      const groups = groupMeans(sample.rows, grouping, amounts);
      return read(
        groups.map((mean, at) => ({ ...mean, name: groupName(grouping.keys[at]) })),
        alpha,
      );
    };
  return {
    [name]: gauge((groups, alpha) =>
      groups.map((mean) => readingOf(mean, alpha / (2 * groups.length))),
    ),
    [`difference(${name})`]: gauge((groups, alpha) => [spreadGap(groups, alpha)]),
    [`ratio(${name})`]: gauge((groups, alpha) => [ratioGap(groups, alpha)]),
  };
}

/** A repair reads scores as float32, and that rounding is no movement. */
export const MOVEMENT_GAUGES = meanGauges("score_movement", ({ rows, score }) =>
  score.map((own, row) =>
    own === Math.fround(rows.score[row]) ? 0 : Math.abs(own - rows.score[row]),
  ),
);
