/** Runs one task: gives its method what the declaration asks for, then judges the result. */
import { InputError, messageOf } from "../contract/errors";
import type { MethodDeclaration } from "../contract/method";
import type { TaskPlan } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import { combineVerdicts, type TaskReport } from "../contract/report";
import { didYouMean, groupingName, listOf, plural, quoted } from "../contract/words";
import type { Dataset } from "../data/types";
import type { Outcomes } from "../measures/outcomes";
import { readOutcomes } from "../measures/read-outcomes";
import { CATALOG } from "../methods/catalog";
import { FUNCTIONS } from "../methods/functions";
import type { MethodResult } from "../methods/types";
import type { Scorer } from "../models/types";
import { TaskGroupings, declaredMeasure, judgeRequirement, unjudged } from "./requirements";
import type { Resources } from "./resources";

export async function runTask(
  task: TaskPlan,
  resources: Resources,
  monitor: Monitor,
  onPartial: (report: TaskReport) => void,
): Promise<TaskReport> {
  const method = methodOf(task);
  const options = optionsOf(task, method);
  checkTask(task, method);
  const data = task.data === undefined ? undefined : await resources.dataset(task.data);
  for (const column of data?.plan.protected ?? []) data!.column(column, "protected");
  const scorer = task.model === undefined ? undefined : await resources.scorer(task.model, data);
  const groupings = new TaskGroupings(
    task,
    task.protected ?? data?.plan.protected ?? [],
    data?.columns,
  );

  let reading: Promise<Outcomes> | undefined;
  let outcomes: Outcomes | undefined;
  const toReport = (result: MethodResult, complete: boolean): TaskReport => {
    const requirements = task.requirements
      .filter(({ measure }) => complete || result.measures.some(({ name }) => name === measure))
      .map((requirement) => judgeRequirement(requirement, result, task, method, groupings));
    const verdicts = requirements
      .filter(({ level }) => level === "require")
      .map(({ verdict }) => verdict);
    const warnings = [data?.notes, scorer?.notes, outcomes?.warnings, result.warnings].flatMap(
      (each) => each ?? [],
    );
    const settings = [
      commonSettings(task, groupings, data, scorer),
      outcomes?.settings,
      result.settings,
    ];
    return {
      ...identity(task),
      verdict: combineVerdicts(
        requirements.length < task.requirements.length ? [...verdicts, "inconclusive"] : verdicts,
      ),
      measures: result.measures,
      slices: result.slices ?? [],
      requirements,
      warnings: [...new Set(warnings)].map((message) => ({ message })),
      settings: [
        ...new Map(
          settings.flatMap((each) => each ?? []).map((each) => [each.name, each]),
        ).values(),
      ],
      views: result.views,
    };
  };

  const run = await FUNCTIONS[`${method.kind} ${method.name}`]();
  const result = await run({
    signal: monitor.signal,
    progress: (progress) => monitor.progress(progress),
    task,
    options: options as never,
    data,
    scorer,
    groupings: groupings.all,
    outcomes: async (wanted) =>
      (outcomes = await (reading ??= readOutcomes(data!, scorer, monitor, wanted))),
    readInput: (file) => resources.text(file),
    publish: (partial) => onPartial(toReport(partial, false)),
  });
  return toReport(result, true);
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

function methodOf({ kind, method }: TaskPlan): MethodDeclaration {
  const ofKind = CATALOG.filter((each) => each.kind === kind);
  const found = ofKind.find(({ name }) => name === method);
  if (found) return found;
  const hint =
    didYouMean(
      method,
      ofKind.map(({ name }) => name),
    ) || " `evenhand methods` lists those it has.";
  throw new InputError(`This version has no method ${kind} ${quoted(method)}.${hint}`);
}

function optionsOf(task: TaskPlan, method: MethodDeclaration): unknown {
  const parsed = method.options.safeParse(task.options);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0];
  throw new InputError(
    `In the options of ${task.name}${path.length > 0 ? `, at ${path.join(".")}` : ""}: ${message}.`,
  );
}

function checkTask(task: TaskPlan, method: MethodDeclaration): void {
  const needsModel = method.needs.some((need) => need === "model" || need === "weights");
  const needsData = method.needs.some((need) => need !== "model" && need !== "weights");
  const missing =
    needsModel && task.model === undefined
      ? "model"
      : needsData && task.data === undefined
        ? "data"
        : undefined;
  if (missing)
    throw new InputError(
      `${method.kind} ${method.name} needs \`${missing}:\`. Add it to ${task.name}.`,
    );
  if (task.kind === "certify" && task.evidence === "point") {
    throw new InputError(
      `${task.name} is a certificate, which judges proved limits. Remove \`evidence: point\`.`,
    );
  }
  for (const requirement of task.requirements) declaredMeasure(requirement, method);
}

function commonSettings(
  task: TaskPlan,
  groupings: TaskGroupings,
  data: Dataset | undefined,
  scorer: Scorer | undefined,
): TaskReport["settings"] {
  const { minGroup, confidence, evidence, kind } = task;
  const percent = (share: number): string => `${Number((share * 100).toPrecision(12))}%`;
  const settings = {
    Table: data && `${data.path} (${plural(data.rowCount, "row")})`,
    "Model inputs":
      scorer &&
      listOf(
        scorer.inputs.map(({ name }) => name),
        "and",
        60,
      ),
    "Compared by": kind === "certify" ? undefined : groupings.all.map(groupingName).join(", "),
    "Minimum group":
      minGroup &&
      ("count" in minGroup ? plural(minGroup.count, "row") : `${percent(minGroup.share)} of rows`),
    Confidence: percent(confidence),
    "Verdicts judge":
      task.requirements.length > 0 &&
      (evidence === "point" ? "the observed value alone" : "the whole interval"),
  };
  return Object.entries(settings).flatMap(([name, value]) => (value ? [{ name, value }] : []));
}
