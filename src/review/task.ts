/** Runs one task: gives its method what the declaration asks for, then judges the result. */
import type { TaskPlan } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { TaskReport } from "../contract/report";
import type { Outcomes } from "../measures/outcomes";
import { readOutcomes } from "../measures/read-outcomes";
import { FUNCTIONS } from "../methods/functions";
import type { MethodResult } from "../methods/types";
import { certifiable } from "../models/repair/certifiable";
import { readBaseline } from "./baseline";
import { withoutSeenRows } from "./fitting/seen-rows";
import { TaskGroupings } from "./groupings";
import type { Outputs } from "./outputs";
import { checkRescoring, chooseRun, keepScores, rescoredOf } from "./rescoring";
import type { Resources } from "./resources";
import { joinSweep, sweepPoints, type SweepPoint } from "./sweep";
import { checkTask, checkedOptions, methodOf } from "./task-checks";
import { taskReport, type TaskRun } from "./task-report";

export async function runTask(
  task: TaskPlan,
  resources: Resources,
  monitor: Monitor,
  onPartial: (report: TaskReport) => void,
  outputs?: Outputs,
): Promise<TaskReport> {
  const method = methodOf(task);
  checkTask(task, method, resources.plan);
  const rescores = method.produces === "scores";
  if (rescores) checkRescoring(task);
  const points = sweepPoints(task, resources.plan);
  for (const { options } of points) checkedOptions(task, method, options);
  await outputs?.check(task, method);
  const whole = task.data === undefined ? undefined : await resources.dataset(task.data);
  // A proof about every input takes only its domain from the rows.
  const seen =
    method.kind === "certify" && method.name === "individual" ? [] : resources.seenBefore(task);
  const { data, warnings = [] } = whole ? await withoutSeenRows(whole, seen, resources) : {};
  const groupings = new TaskGroupings(
    task,
    task.protected ?? data?.plan.protected ?? [],
    data?.columns,
  );
  const run = await FUNCTIONS[`${method.kind} ${method.name}`]();
  // An audit may read the scores that a repair left, but is given no model to query.
  const readsOnly =
    task.kind === "audit" && !method.needs.some((need) => need === "model" || need === "weights");
  const stored =
    data && readsOnly && resources.rescored.has(task.model ?? "")
      ? await resources.outcomeSource(task.model!, data)
      : undefined;

  const runAt = async ({ threshold, options }: SweepPoint): Promise<TaskRun> => {
    const bound =
      task.model === undefined || stored
        ? undefined
        : await resources.scorer(task.model, data, threshold);
    const scorer = bound && task.kind === "certify" ? certifiable(bound) : bound;
    let reading: Promise<Outcomes> | undefined;
    let outcomes: Outcomes | undefined;
    const runOf = (result: MethodResult): TaskRun => ({
      task,
      method,
      groupings,
      data,
      scorer,
      outcomes,
      result: { ...result, warnings: [...warnings, ...(result.warnings ?? [])] },
    });
    const result = await run({
      signal: monitor.signal,
      progress: (progress) => monitor.progress(progress),
      task,
      options: checkedOptions(task, method, options) as never,
      data,
      scorer,
      groupings: groupings.all,
      outcomes: async (wanted) =>
        (outcomes = await (reading ??= readOutcomes(data!, stored ?? scorer, monitor, {
          ...wanted,
          override: threshold,
        }))),
      readInput: (file) => resources.text(file),
      baseline: async () => task.baseline && readBaseline(task.baseline, data!, resources, monitor),
      dataset: (name) => resources.dataset(name),
      scorerOf: (name) => resources.scorer(name, data),
      publish: (partial) => {
        if (points.length === 1) onPartial(taskReport(runOf(partial), false));
      },
    });
    return runOf(result);
  };

  const runs: TaskRun[] = [];
  for (const point of points) {
    if (runs.length > 0) monitor.signal.throwIfAborted();
    runs.push(await runAt(point));
  }
  const final = points.length === 1 ? runs[0] : (rescores ? chooseRun : joinSweep)(points, runs);
  const report = taskReport(final, true);
  await resources.inputs.checkUnchanged();
  if (rescores) await keepScores(final, resources);
  if (rescores && outputs && task.output !== undefined) {
    await outputs.write(task.output, rescoredOf(final).file());
    report.settings.push({ name: "Scores written to", value: task.output });
  }
  const { files } = final.result;
  if (files && final.swept) {
    report.warnings.push({ message: "A sweep writes no file. Give each option one value." });
  } else if (outputs) report.settings.push(...(await outputs.writeFiles(task, method, files)));
  return report;
}
