/** The measures that a decision table can aim at, and their values under a given table. */
import type { Grouping } from "../../contract/plan";
import { groupName } from "../../contract/words";
import { ALIASES } from "../../measures/comparison";
import { groupingOf } from "../groupings";
import { NO_MASS, addMass, totalOf, type Mass, type Shares, type TableProblem } from "./table";

/** What became of some rows. Deferred rows stay in every denominator, and are never right. */
export interface Decided {
  readonly accepted: Mass;
  readonly rejected: Mass;
  readonly deferred: Mass;
}

/** What some of a group's rows add to its rate, given the whole group. Not finite if undefined. */
export type Rate = (part: Decided, whole: Mass) => number;

const selected: Rate = ({ accepted }, whole) => totalOf(accepted) / totalOf(whole);
const truePositive: Rate = ({ accepted }, whole) => accepted.positive / whole.positive;
const falsePositive: Rate = ({ accepted }, whole) => accepted.negative / whole.negative;
const trueNegative: Rate = ({ rejected }, whole) => rejected.negative / whole.negative;

const RATES = new Map<string, Rate>([
  ["selection_rate", selected],
  ["true_positive_rate", truePositive],
  ["false_positive_rate", falsePositive],
  ["true_negative_rate", trueNegative],
  ["false_negative_rate", ({ rejected }, whole) => rejected.positive / whole.positive],
  ["deferral_rate", ({ deferred }, whole) => totalOf(deferred) / totalOf(whole)],
  [
    "balanced_accuracy",
    (part, whole) => (truePositive(part, whole) + trueNegative(part, whole)) / 2,
  ],
  [
    "accuracy",
    ({ accepted, rejected }, whole) =>
      (accepted.positive + rejected.negative) / (whole.positive + whole.negative),
  ],
]);

/** `each`: every group's own rate. `impact`: every group's over the reference's. */
export interface Shape {
  readonly kind: "each" | "difference" | "ratio" | "impact";
  readonly rates: readonly Rate[];
}

/** How a measure is made of rates; undefined where it is not. */
export function shapeOf(
  measure: string,
  favourable: TableProblem["favourable"],
): Shape | undefined {
  if (measure === "equalized_odds_difference") {
    return { kind: "difference", rates: [truePositive, falsePositive] };
  }
  if (measure === "impact_ratio") {
    const refused: Rate = ({ rejected }, whole) => totalOf(rejected) / totalOf(whole);
    return { kind: "impact", rates: [favourable === "positive" ? selected : refused] };
  }
  const name = ALIASES[measure] ?? measure;
  const [, kind = "each", operand = name] = /^(difference|ratio)\((\w+)\)$/.exec(name) ?? [];
  const rate = RATES.get(operand);
  return rate && { kind: kind as Shape["kind"], rates: [rate] };
}

export function decide(mass: Mass, accepted: Mass = NO_MASS, deferred: Mass = NO_MASS): Decided {
  return { accepted, deferred, rejected: addMass(addMass(mass, accepted, -1), deferred, -1) };
}

/** One compared group, or the whole table, as the cells that it holds. */
export interface CellGroup {
  readonly name: string;
  readonly cells: readonly number[];
  readonly whole: Mass;
}

type Layout = Pick<TableProblem, "cells" | "groupings" | "favourable">;

export function cellGroups(table: Layout, by: Grouping): CellGroup[] {
  const grouping = by.length === 0 ? undefined : groupingOf(table, by);
  if (by.length > 0 && !grouping) throw new Error(`The table has no grouping by ${by.join()}.`);
  const names = grouping ? grouping.keys.map(groupName) : ["the whole table"];
  const groups = names.map((name) => ({ name, cells: [] as number[], whole: NO_MASS }));
  table.cells.forEach((cell, at) => {
    const group = groups[grouping ? grouping.of[cell.group] : 0];
    if (!group) return;
    group.cells.push(at);
    group.whole = addMass(group.whole, cell.mass);
  });
  return groups;
}

/** What becomes of each cell under these shares, or under the base model. */
export function outcomesOf({ cells }: Layout, shares: Shares | "base"): Decided[] {
  return cells.map(({ mass, choices, base }, cell) => {
    if (shares === "base") return decide(mass, base);
    const mixed = (part: "accepted" | "deferred"): Mass =>
      choices.reduce((sum, choice, at) => addMass(sum, choice[part], shares[cell][at]), NO_MASS);
    return decide(mass, mixed("accepted"), mixed("deferred"));
  });
}

/** NaN where the rate is undefined. */
export function rateOf(rate: Rate, group: CellGroup, outcomes: readonly Decided[]): number {
  if (group.cells.length === 0) return NaN;
  return group.cells.reduce((sum, cell) => sum + rate(outcomes[cell], group.whole), 0);
}

/**
 * A measure on the table's own rows: a value for each group, or one for the grouping. Groups whose
 * rate is undefined are left out of a gap.
 */
export function tableMeasure(
  table: Layout,
  outcomes: readonly Decided[],
  measure: string,
  by: Grouping,
): number[] {
  const shape = shapeOf(measure, table.favourable);
  if (!shape) throw new Error(`A decision table has no measure ${measure}.`);
  const groups = cellGroups(table, by);
  const values = shape.rates.map((rate) => groups.map((group) => rateOf(rate, group, outcomes)));
  const known = values.map((list) => list.filter(Number.isFinite));
  switch (shape.kind) {
    case "each":
      return values[0];
    case "difference":
      return [Math.max(0, ...known.map((list) => Math.max(...list) - Math.min(...list)))];
    case "ratio":
      return [Math.min(...known[0]) / Math.max(...known[0])];
    case "impact": {
      const reference = groupingOf(table, by)?.reference;
      const base = reference === undefined ? Math.max(...known[0]) : values[0][reference];
      return values[0].map((value) => value / base);
    }
  }
}
