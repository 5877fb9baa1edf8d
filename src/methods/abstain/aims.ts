/** Turns aims, this method's own measures among them, into a problem that a decision table solves. */
import { quoted } from "../../contract/words";
import { canAim, isFloor } from "../decision-table/constraints";
import { shapeOf, type Decided, type Rate } from "../decision-table/rates";
import { addMass, type Condition, type Sum, type TableProblem } from "../decision-table/table";
import type { Aim } from "../fitting";
import { groupingOf } from "../groupings";
import { baseErrorOf, readAs, type Table } from "./cells";
import { groupsBy, sumOver, type Group } from "./conditions";
import { READ_RATES, splitName } from "./readings";

export interface Request extends Table {
  readonly aims: readonly Aim[];
  readonly conditions: readonly Condition[];
}

export const ANSWERED_GAIN = "change(answered_accuracy)";

/** Every aim must be one that `canReach`. */
export function problemOf(request: Request): TableProblem {
  const isOwn = (aim: Aim): boolean => splitName(aim.measure).reading !== undefined;
  const plain = request.aims.filter((aim) => !isOwn(aim));
  // Equal false positive rates could hide unequal deferral of negatives. Table 4 compares rejections.
  const rejections = plain
    .filter(({ measure }) => measure === "equalized_odds_difference")
    .map((aim) => ({ ...aim, measure: "difference(true_negative_rate)" }));
  const own = request.aims.filter(isOwn).map((aim) => ({
    name: quoted(aim.requirement.text),
    ...(splitName(aim.measure).reading === "answered"
      ? { rows: answeredRows(request, aim) }
      : readDemands(request, aim)),
  }));
  return {
    ...request,
    aims: [...plain, ...rejections],
    conditions: [...request.conditions, ...own],
  };
}

/** A gap between answered rates is not linear in the rule, since its denominators move too. */
export function canReach(table: Table, aim: Aim): boolean {
  const { reading, measure } = splitName(aim.measure);
  if (reading === "answered") return READ_RATES.includes(measure) || aim.measure === ANSWERED_GAIN;
  return !(reading && measure.startsWith("change(")) && canAim(table, { ...aim, measure });
}

export function isCap(aim: Aim): boolean {
  return aim.measure === "deferral_rate" && !isFloor(aim);
}

/** Whether it limits a gap in decisions between groups. */
export function isGap({ measure, by }: Aim): boolean {
  const kind = shapeOf(splitName(measure).measure, "positive")?.kind ?? "each";
  return by.length > 0 && kind !== "each" && !measure.includes("deferral_rate");
}

function readDemands(table: Table, aim: Aim): Omit<Condition, "name"> {
  const { reading, measure } = splitName(aim.measure);
  const { kind, rates } = shapeOf(measure, table.favourable)!;
  const groups = groupsBy(table, aim.by);
  const read = (rate: Rate, group: Group, times = 1): Sum =>
    sumOver(group, (outcome, cell) => times * rate(readAs(reading, cell, outcome), group.whole));
  const known = (rate: Rate): Group[] => groups.filter((group) => isDefined(rate, group));
  const sumsOf = (rate: Rate): Sum[] => known(rate).map((group) => read(rate, group));
  if (kind === "each") {
    return { rows: rates.flatMap(sumsOf).map((sum) => ({ sum, ...side(aim, aim.limit) })) };
  }
  const fixed = kind === "impact" ? groupingOf(table, aim.by)?.reference : undefined;
  if (fixed === undefined) {
    const gap = kind === "difference" ? kind : "ratio";
    return { gaps: rates.map((rate) => ({ kind: gap, sums: sumsOf(rate), limit: aim.limit })) };
  }
  const [[rate], reference] = [rates, groups[fixed]];
  const others = isDefined(rate, reference) ? known(rate).filter((each) => each !== reference) : [];
  const base = read(rate, reference, -aim.limit);
  return {
    rows: others.map((group) => ({ sum: [...read(rate, group), ...base], ...side(aim, 0) })),
  };
}

/** A rate among the answered rows meets a limit where hits - limit * answered has the right sign. */
function answeredRows(table: Table, aim: Aim): Condition["rows"] {
  const gain = aim.measure === ANSWERED_GAIN;
  const [rate] = shapeOf(gain ? "accuracy" : splitName(aim.measure).measure, "positive")!.rates;
  return groupsBy(table, aim.by)
    .filter((group) => isDefined(rate, group))
    .map((group) => {
      const limit = aim.limit + (gain ? 1 - baseErrorOf(group.cells) : 0);
      const surplus = (outcome: Decided): number => {
        const answered = addMass(outcome.accepted, outcome.rejected);
        // Were every answer a hit, the rate would be the answered share of its denominator.
        const hits =
          gain || aim.measure === "answered_accuracy"
            ? { ...outcome, accepted: answered, rejected: answered }
            : { ...outcome, accepted: answered };
        return rate(outcome, group.whole) - limit * rate(hits, group.whole);
      };
      return { sum: sumOver(group, surplus), ...side(aim, 0) };
    });
}

function isDefined(rate: Rate, { whole }: Group): boolean {
  return Number.isFinite(rate({ accepted: whole, rejected: whole, deferred: whole }, whole));
}

function side(aim: Aim, limit: number): { low: number } | { high: number } {
  return isFloor(aim) ? { low: limit } : { high: limit };
}
