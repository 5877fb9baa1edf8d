/** `change(m)`: this model's measures minus a baseline's. */
import { findMeasure } from "../../contract/measures";
import type { Grouping, Requirement } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { adviseOn } from "../advice";
import { Comparison, MEASURE_NAMES, type ComparisonSettings } from "../comparison";
import { sameGrouping, type GroupMeasures, type MeasureSettings } from "../group-measures";
import type { Interval } from "../pairs";
import { PairedComparison } from "./paired";

export interface Changes {
  readonly measures: Measure[];
  /** The two sides of each change, over the rows that it is taken on. */
  readonly before: readonly Measure[];
  readonly after: readonly Measure[];
  /** Absent where the baseline has only stored measures. */
  readonly paired?: { readonly before: GroupMeasures; readonly after: GroupMeasures };
  advise(requirement: Requirement, by: Grouping): string | undefined;
}

/** These describe the score where there is one, and otherwise the decision. */
const OF_PREDICTION = /mean_(prediction|absolute_error|squared_error|difference)/;

/** Both are of the same rows, and `before` was measured with `after` as its `other`. */
export function pairedChanges(
  before: GroupMeasures,
  after: GroupMeasures,
  task: MeasureSettings,
): Changes {
  const [then, now] = [before, after].map(({ comparisons }) => comparisons[0].tally.outcomes.score);
  const unlike = then?.reversed !== now?.reversed;
  const change = (at: number, name: string, changes?: Partial<ComparisonSettings>): Measure[] => {
    const old = before.remeasure(at, name, changes);
    if (old.length === 0) return [];
    const [a, b] = [before, after].map(({ comparisons: { [at]: own } }) =>
      changes ? new Comparison(own.tally, own.grouping, { ...task, ...changes }) : own,
    );
    const intervals = a.measure(name).length > 0 ? new PairedComparison(a, b).intervals(name) : [];
    const find = finderOf(old);
    return after
      .remeasure(at, name, changes)
      .map((measure, index) =>
        unlike && OF_PREDICTION.test(name)
          ? noChange(measure, "The two models do not give the same kind of prediction.")
          : changeOf(
              measure,
              find(measure),
              measure.class === undefined ? intervals[index] : undefined,
            ),
      );
  };
  return {
    measures: after.comparisons.flatMap((_, at) =>
      MEASURE_NAMES.flatMap((name) => change(at, name)),
    ),
    before: before.measures,
    after: after.measures,
    paired: { before, after },
    advise(requirement, by) {
      const at = after.comparisons.findIndex(({ grouping }) => sameGrouping(grouping.by, by));
      if (at < 0) return undefined;
      return adviseOn(requirement, after.comparisons[at], task.evidence, (name, changes) =>
        change(at, name.slice("change(".length, -1), changes),
      );
    },
  };
}

/** With `reason`, `stored` does not describe these rows, and every change is undefined. */
export function unpairedChanges(
  stored: readonly Measure[],
  after: readonly Measure[],
  reason?: string,
): Changes {
  const before = stored.filter(({ name }) => !isChange(name));
  const names = new Set(before.map(({ name }) => name));
  const find = finderOf(before);
  return {
    measures: after
      .filter(({ name }) => names.has(name))
      .map((measure) => (reason ? noChange(measure, reason) : changeOf(measure, find(measure)))),
    before,
    after,
    advise: () =>
      "The comparison is unpaired. Name the baseline's model, so that the two pair row by row.",
  };
}

export function isChange(name: string): boolean {
  return name.startsWith("change(");
}

type Identity = Pick<Measure, "name" | "by" | "group" | "class">;

/** Looks measures up by what they are of, in whichever order their columns are named. */
export function finderOf(measures: readonly Measure[]): (wanted: Identity) => Measure | undefined {
  const keyOf = ({ name, by, group, class: own }: Identity): string =>
    JSON.stringify([
      name,
      own,
      by.map((column, at) => JSON.stringify([column, group ? [group[at]] : []])).sort(),
    ]);
  const known = new Map(measures.map((measure) => [keyOf(measure), measure]));
  return (wanted) => known.get(keyOf(wanted));
}

/** Without a paired interval, the two intervals are subtracted, which holds however they are related. */
function changeOf(after: Measure, before: Measure | undefined, paired?: Interval): Measure {
  if (!before) return noChange(after, "The baseline has no such value.");
  if (after.value === null) return noChange(after, after.reason);
  if (before.value === null)
    return noChange(after, `It is undefined for the baseline. ${before.reason ?? ""}`.trim());
  const value = after.value - before.value;
  const exact = after.basis === "exact" && before.basis === "exact";
  const { lower, upper } = paired ?? {
    lower: (after.lower ?? -Infinity) - (before.upper ?? Infinity),
    upper: (after.upper ?? Infinity) - (before.lower ?? -Infinity),
  };
  return {
    ...limited(after, Math.min(lower, value), Math.max(upper, value)),
    value,
    basis: exact ? "exact" : "estimated",
  };
}

function noChange(after: Measure, reason: string | undefined): Measure {
  return { ...limited(after, -Infinity, Infinity), value: null, basis: "estimated", reason };
}

function limited(after: Measure, lower: number, upper: number): Measure {
  const name = `change(${after.name})`;
  const [least, most] = findMeasure(name)!.range;
  const finite = (limit: number): number | null => (Number.isFinite(limit) ? limit : null);
  return {
    ...after,
    name,
    lower: finite(Math.max(least, lower)),
    upper: finite(Math.min(most, upper)),
  };
}
