/** Turns what a method returned into a task's part of the report. */
import { InputError, messageOf } from "../contract/errors";
import { formatShare } from "../contract/format";
import type { MethodDeclaration } from "../contract/method";
import type { TaskPlan } from "../contract/plan";
import { combineVerdicts, type TaskReport } from "../contract/report";
import { groupingName, listOf, plural } from "../contract/words";
import type { Dataset } from "../data/types";
import type { Outcomes } from "../measures/outcomes";
import type { MethodResult } from "../methods/types";
import type { Scorer } from "../models/types";
import type { TaskGroupings } from "./groupings";
import { judgeRequirement, unjudged } from "./requirements";

export interface TaskRun {
  readonly task: TaskPlan;
  readonly method: MethodDeclaration;
  readonly groupings: TaskGroupings;
  readonly data?: Dataset;
  readonly scorer?: Scorer;
  readonly outcomes?: Outcomes;
  readonly result: MethodResult;
  /** The measures repeat those of the first stratum, so only the strata are judged. */
  readonly swept?: boolean;
}

/** Until the run is `complete`, a requirement whose measure has not arrived is left out. */
export function taskReport(run: TaskRun, complete: boolean): TaskReport {
  const { task, result } = run;
  const requirements = task.requirements
    .filter(({ measure }) => complete || result.measures.some(({ name }) => name === measure))
    .map((requirement) => judgeRequirement(requirement, run));
  const verdicts = requirements
    .filter(({ level }) => level === "require")
    .map(({ verdict }) => verdict);
  if (requirements.length < task.requirements.length) verdicts.push("inconclusive");
  const settings = [
    ...commonSettings(run),
    ...(run.outcomes?.settings ?? []),
    ...(result.settings ?? []),
  ];
  return {
    ...identity(task),
    verdict: combineVerdicts(verdicts),
    measures: result.measures,
    slices: [...(result.strata ?? []), ...(result.slices ?? [])].map(({ at, measures }) => ({
      at,
      measures,
    })),
    requirements,
    warnings: [...new Set(warningsOf(run))].map((message) => ({ message })),
    settings: [...new Map(settings.map((each) => [each.name, each])).values()],
    views: result.views,
  };
}

export function warningsOf({ data, scorer, outcomes, result }: TaskRun): string[] {
  return [data?.notes, scorer?.notes, outcomes?.warnings, result.warnings].flatMap(
    (each) => each ?? [],
  );
}

export function failedTask(task: TaskPlan, error: unknown): TaskReport {
  return {
    ...identity(task),
    verdict: "inconclusive",
    error: messageOf(error),
    ...(!(error instanceof InputError) && { internal: true }),
    measures: [],
    slices: [],
    requirements: task.requirements.map(unjudged),
    warnings: [],
    settings: [],
    views: [],
  };
}

function identity({ name, kind, method }: TaskPlan): Pick<TaskReport, "name" | "kind" | "method"> {
  return { name, kind, method };
}

function commonSettings({ task, groupings, data, scorer }: TaskRun): TaskReport["settings"] {
  const { minGroup, confidence, evidence, kind } = task;
  const inputs = scorer?.inputs.map(({ name }) => name);
  const judged = evidence === "point" ? "the observed value alone" : "the whole interval";
  const settings = {
    Table: data && `${data.path} (${plural(data.rowCount, "row")})`,
    "Model inputs": inputs && listOf(inputs, "and", 60),
    "Compared by": kind !== "certify" && groupings.all.map(groupingName).join(", "),
    "Minimum group":
      minGroup &&
      ("count" in minGroup
        ? plural(minGroup.count, "row")
        : `${formatShare(minGroup.share)} of rows`),
    Confidence: formatShare(confidence),
    "Verdicts judge": task.requirements.length > 0 && judged,
  };
  return Object.entries(settings).flatMap(([name, value]) => (value ? [{ name, value }] : []));
}
