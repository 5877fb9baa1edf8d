/** Reruns a saved report's plan, and names whatever no longer agrees. */
import type { Monitor } from "../contract/progress";
import type { Measure, Report, TaskReport } from "../contract/report";
import { VERSION } from "../contract/version";
import { groupName, groupingName, placeName } from "../contract/words";
import { CATALOG } from "../methods/catalog";
import { runPlan } from "./run";
import { findInputs } from "./saved-report";

export interface Verification {
  /** In sentences. Empty when the report stands. */
  readonly differences: readonly string[];
  readonly measures: number;
  /** Tasks that a clock ends, whose limits were checked only to overlap. */
  readonly timed: readonly string[];
}

/** Sums taken in parallel differ in their last digits from run to run. */
const TOLERANCE = 1e-9;

export async function verifyReport(
  saved: Report,
  path: string,
  fallback: string,
  monitor: Monitor,
): Promise<Verification> {
  const { directory, changed } = await findInputs(saved, path, fallback);
  const differences = [...changed].map(([file, how]) =>
    how === "missing"
      ? `${file} is missing.`
      : `${file} has changed: its hash is not the report's.`,
  );
  if ([...changed.values()].includes("missing")) return { differences, measures: 0, timed: [] };

  const failed = saved.tasks.filter(({ error }) => error !== undefined);
  const blocked = new Map(failed.map(({ name, error }) => [name, error!]));
  const tasks = saved.tasks.map(({ name }) => name);
  const fresh = await runPlan(saved.plan, { directory, tasks, blocked, monitor, readOnly: true });
  monitor.signal.throwIfAborted();

  for (const { path: file } of fresh.inputs) {
    if (!saved.inputs.some((input) => input.path === file))
      differences.push(`${file} was read, but the report has no hash of it.`);
  }
  const timed = saved.tasks.filter(isTimed).map(({ name }) => name);
  for (const task of saved.tasks) {
    const again = fresh.tasks.find(({ name }) => name === task.name);
    const found = taskDifferences(task, again, saved.tool.version === VERSION);
    differences.push(...found.map((difference) => `${task.name}: ${difference}`));
  }
  if (timed.length === 0 && saved.verdict !== fresh.verdict) {
    differences.push(`The verdict was ${saved.verdict}, and is now ${fresh.verdict}.`);
  }
  return {
    differences,
    timed,
    measures: saved.tasks.reduce((sum, task) => sum + measuresOf(task).size, 0),
  };
}

function isTimed({ kind, method }: TaskReport): boolean {
  return CATALOG.some((each) => each.kind === kind && each.name === method && each.timed);
}

/** A later version may add measures and reword findings, so only the same one must match in those. */
function taskDifferences(
  saved: TaskReport,
  fresh: TaskReport | undefined,
  sameVersion: boolean,
): string[] {
  if (!fresh || (fresh.error !== undefined && saved.error === undefined)) {
    return [`it no longer runs. ${fresh?.error ?? ""}`.trim()];
  }
  const timed = isTimed(saved);
  const [before, after] = [measuresOf(saved), measuresOf(fresh)];
  const differences: string[] = [];
  for (const [name, was] of before) {
    const now = after.get(name);
    if (!now) differences.push(`${name} is no longer measured.`);
    else if (timed ? !overlap(was, now) : !alike(numbersOf(was), numbersOf(now))) {
      differences.push(`${name} was ${show(was)}, and is now ${show(now)}.`);
    }
  }
  if (sameVersion) {
    for (const name of after.keys())
      if (!before.has(name)) differences.push(`${name} is not in the report.`);
  }
  // With more or less time, a certificate may settle what it left open, but never the other way.
  const clash = (was?: string, now?: string): boolean =>
    was !== now && !(timed && [was, now].includes("inconclusive") && was !== undefined);
  fresh.requirements.forEach(({ text, verdict }, index) => {
    const was = saved.requirements[index]?.verdict;
    if (clash(was, verdict))
      differences.push(`${text} was ${was ?? "absent"}, and is now ${verdict}.`);
  });
  if (clash(saved.verdict, fresh.verdict))
    differences.push(`its verdict was ${saved.verdict}, and is now ${fresh.verdict}.`);
  if (differences.length > 0 || timed || !sameVersion || saved.error !== undefined)
    return differences;
  const shown = ({ views }: TaskReport): unknown =>
    JSON.parse(JSON.stringify(views.filter((view) => !view.individual)));
  return alike(shown(saved), shown(fresh))
    ? []
    : ["its findings, tables or charts are not those that its measures give."];
}

function measuresOf({ measures, slices }: TaskReport): Map<string, Measure> {
  const named = [{ at: {}, measures }, ...slices].flatMap((slice) =>
    slice.measures.map((measure): [string, Measure] => {
      const parts = [
        measure.name,
        measure.class !== undefined && `for class ${measure.class}`,
        measure.group && `of ${groupName(measure.group)}`,
        measure.by.length > 0 && `by ${groupingName(measure.by)}`,
        Object.keys(slice.at).length > 0 && `at ${placeName(slice.at)}`,
      ];
      return [parts.filter(Boolean).join(" "), measure];
    }),
  );
  return new Map(named);
}

function numbersOf({ value, lower, upper }: Measure): (number | null)[] {
  return [value, lower, upper];
}

function show(measure: Measure): string {
  const [value, lower, upper] = numbersOf(measure).map((each) =>
    each === null ? "none" : Number(each.toPrecision(10)),
  );
  return measure.basis === "exact" ? `${value}` : `${value} (${lower} to ${upper})`;
}

function overlap(a: Measure, b: Measure): boolean {
  const below = (x: Measure, y: Measure): boolean =>
    (x.upper ?? Infinity) < (y.lower ?? -Infinity) - TOLERANCE;
  return !below(a, b) && !below(b, a);
}

function alike(a: unknown, b: unknown): boolean {
  if (typeof a === "number" && typeof b === "number")
    return Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.abs(a));
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return a === b;
  const keys = new Set([...Object.keys(a), ...Object.keys(b)]);
  return [...keys].every((key) =>
    alike((a as Record<string, unknown>)[key], (b as Record<string, unknown>)[key]),
  );
}
