/**
 * A fit to the limit itself lands on it, and then half of its held-out interval lies beyond. So a
 * method aims inside each limit: by one half-width for the interval, and one more for its own error.
 */
import { formatNumber } from "../../contract/format";
import type { MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { groupingName, plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { MEASURE_NAMES } from "../../measures/comparison";
import { measureGroups, sameGrouping } from "../../measures/group-measures";
import { measuresFor } from "../../methods/figures";
import type { Aim } from "../../methods/fitting";
import { TaskGroupings, distinctGroupings } from "../groupings";
import { declaredMeasure, methodOf } from "../task-checks";
import type { Candidate, Fitter } from "./fitter";

const HALF_WIDTHS = 2;

/** A task's groupings, its aims, and the groupings that its method may aim at. */
export function aimsOf(
  task: TaskPlan,
  whole: Dataset,
): { groupings: TaskGroupings; aims: Aim[]; aimed: Grouping[] } {
  const groupings = new TaskGroupings(task, whole.plan.protected, whole.columns);
  const aims = plainAims(task, methodOf(task), groupings);
  // A grouping that only a `warn` names is measured, but the model does not come to read it.
  const aimed = distinctGroupings([...groupings.own, ...aims.map(({ by }) => by)]).filter(
    (by) => by.length > 0,
  );
  return { groupings, aims, aimed };
}

/** Each `require` on each grouping that it covers, at its own limit. */
function plainAims(task: TaskPlan, method: MethodDeclaration, groupings: TaskGroupings): Aim[] {
  return task.requirements
    .filter(({ level }) => level === "require")
    .flatMap((requirement) => {
      const { measure, op, limit } = requirement;
      const whole = declaredMeasure(requirement, method).scope === "whole";
      const covered = whole ? [] : (groupings.named(requirement) ?? groupings.own);
      return (covered.length > 0 ? covered : [[]]).map((by) => ({
        requirement,
        measure,
        by,
        op,
        limit,
      }));
    });
}

/** Each aim's default margin, from the intervals that a pilot fit would have on `testRows` rows. */
export async function expectedMargins(
  fitter: Fitter,
  pilot: Candidate,
  aims: readonly Aim[],
  testRows: number,
): Promise<number[]> {
  const { rows, setting } = fitter;
  const { task, groupings } = setting;
  const times = testRows / rows.count;
  // A count in `min_group` is of test rows.
  const minGroup =
    task.minGroup && "count" in task.minGroup
      ? { count: task.minGroup.count / times }
      : task.minGroup;
  const measured = await measureGroups(await fitter.outcomes(pilot, rows.data), groupings, task);
  const isUsual = ({ measure }: Aim): boolean => MEASURE_NAMES.includes(measure);
  const { groups, own } = aims.every(isUsual) ? {} : await fitter.judge(pilot, rows.outcomes);
  const others = [...(groups?.measures ?? []), ...(own?.measures ?? [])];
  return aims.map((aim) => {
    if (!isUsual(aim))
      return (HALF_WIDTHS * widestSide(measuresFor(aim, others))) / Math.sqrt(times);
    const at = measured.comparisons.findIndex(({ grouping }) => sameGrouping(grouping.by, aim.by));
    return HALF_WIDTHS * widestSide(measured.remeasure(at, aim.measure, { times, minGroup }));
  });
}

function widestSide(measures: readonly Measure[]): number {
  const sides = measures.flatMap(({ value, lower, upper, compared }) =>
    value === null || compared === false
      ? []
      : [value - (lower ?? value), (upper ?? value) - value],
  );
  return sides.reduce((widest, side) => Math.max(widest, side), 0);
}

/** The aim moved inside its limit, but never past parity or the end of the measure's range. */
export function tighten(aim: Aim, margin: number, method: MethodDeclaration): Aim {
  const room = roomOf(aim, declaredMeasure(aim.requirement, method));
  const floor = aim.op.startsWith(">");
  if (margin < room) return { ...aim, limit: aim.limit + (floor ? margin : -margin) };
  if (margin === 0 || room < 0) return aim;
  const limit = bestOf(aim, declaredMeasure(aim.requirement, method));
  return { ...aim, op: floor ? ">=" : "<=", limit };
}

/** Says how many rows a pass needs, where the margin leaves no room. */
export function noRoomWarning(
  aim: Aim,
  margin: number,
  method: MethodDeclaration,
  testRows: number,
): string[] {
  const declared = declaredMeasure(aim.requirement, method);
  const room = roomOf(aim, declared);
  if (margin === 0 || margin < room || room < 0) return [];
  const show = (value: number): string => formatNumber(value, declared.format);
  const goal = ["between", "relative"].includes(declared.scope)
    ? "parity"
    : show(bestOf(aim, declared));
  const needed = Number(Math.ceil(testRows * (margin / room) ** 2).toPrecision(2));
  const where = aim.by.length > 0 ? ` by ${groupingName(aim.by)}` : "";
  return [
    `On ${plural(testRows, "test row")}, ${quoted(aim.requirement.text)} needs a margin of ${show(margin)}${where}, ` +
      `which leaves no room, so the fit aims at ${goal}. ` +
      (room === 0
        ? "No number of rows can show that limit exactly: loosen it."
        : `A dependable pass needs about ${plural(needed, "test row")}.`),
  ];
}

function roomOf(aim: Aim, declared: MeasureDeclaration): number {
  return (bestOf(aim, declared) - aim.limit) * (aim.op.startsWith(">") ? 1 : -1);
}

/** A ratio to a reference group is at parity at 1, from either side. */
function bestOf({ op }: Aim, { scope, range, format }: MeasureDeclaration): number {
  if (scope === "relative" && format === "ratio") return 1;
  return range[Number(op.startsWith(">"))];
}

export function describeAims(aims: readonly Aim[]): string {
  return aims
    .map(({ measure, op, limit, by }) => {
      const where = by.length > 0 ? `by ${groupingName(by)}` : "overall";
      return `${measure} ${op} ${Number(limit.toPrecision(4))} ${where}`;
    })
    .join("; ");
}
