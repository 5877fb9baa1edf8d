import { InputError } from "../contract/errors";
import type { Plan, TaskPlan } from "../contract/plan";
import { UNMONITORED, type Monitor } from "../contract/progress";
import { REPORT_FORMAT, combineVerdicts, type Report, type TaskReport } from "../contract/report";
import { VERSION } from "../contract/version";
import { columnsNeeded } from "./columns-needed";
import { dependenciesOf, fitsModel } from "./dependencies";
import { Outputs } from "./outputs";
import { Resources, named } from "./resources";
import { runTask } from "./task";
import { failedTask } from "./task-report";

export interface RunOptions {
  /** The folder that the plan's paths are relative to. */
  readonly directory: string;
  /** The names of the tasks to run. Absent for all. */
  readonly tasks?: readonly string[];
  /** Errors already found in the spec, by the task that they keep from running. */
  readonly blocked?: ReadonlyMap<string, string>;
  /** The folder that outputs must stay inside. */
  readonly within?: string;
  /** No task writes its outputs. */
  readonly readOnly?: boolean;
  readonly monitor?: Monitor;
  onPartial?(report: Report): void;
}

/**
 * Plan to Report. A task that cannot run has an `error`, and the others still run. On abort this
 * throws the signal's reason, unless the task under way handed back results that still hold.
 */
export async function runPlan(plan: Plan, options: RunOptions): Promise<Report> {
  const { directory, monitor = UNMONITORED } = options;
  for (const name of options.tasks ?? []) named(plan.tasks, name, "task");
  const wanted = plan.tasks.filter(({ name }) => options.tasks?.includes(name) ?? true);
  const resources = new Resources(plan, directory, monitor);
  resources.columns = columnsNeeded(plan);
  const done: TaskReport[] = [];
  let inputs: Report["inputs"] = [];

  const report = (tasks: TaskReport[]): Report => {
    const shown = withCompanions(tasks, wanted);
    const verdicts = shown.map(({ verdict }) => verdict);
    const waiting = wanted.slice(tasks.length).some(({ companion }) => !companion);
    const unfinished = waiting ? (["inconclusive"] as const) : [];
    const verdict = combineVerdicts([...verdicts, ...unfinished]);
    return {
      format: REPORT_FORMAT,
      tool: { version: VERSION },
      plan,
      inputs,
      verdict,
      tasks: shown,
    };
  };
  const attempts = new Map<TaskPlan, TaskReport>();
  /** `waiting` are the tasks that need this one's model. Each task runs once, whoever asks first. */
  const attempt = async (
    task: TaskPlan,
    waiting: readonly TaskPlan[] = [],
  ): Promise<TaskReport> => {
    if (!attempts.has(task)) attempts.set(task, await firstAttempt(task, [...waiting, task]));
    return attempts.get(task)!;
  };
  const firstAttempt = async (task: TaskPlan, chain: readonly TaskPlan[]): Promise<TaskReport> => {
    try {
      const known = options.blocked?.get(task.name);
      if (known !== undefined) throw new InputError(known);
      for (const needed of dependenciesOf(task, plan)) {
        if (chain.includes(needed)) {
          const circle = [...chain.slice(chain.indexOf(needed)), needed].map(({ name }) => name);
          throw new InputError(
            `Tasks use each other's models in a circle: ${circle.join(" → ")}. Name a model block in one.`,
          );
        }
        const { error } = await attempt(needed, chain);
        if (error !== undefined)
          throw new InputError(
            `It needs the model of ${needed.name}, which could not run. ${error}`,
          );
      }
      const publish = (partial: TaskReport): void => {
        if (chain.length === 1) options.onPartial?.(report([...done, partial]));
      };
      // A task that only runs for the sake of another writes nothing.
      const writes = wanted.includes(task) && !options.readOnly;
      const outputs = writes ? new Outputs(resources, options.within) : undefined;
      if (fitsModel(task)) {
        const { runFitting } = await import("./fitting/task");
        return await runFitting(task, resources, monitor, publish, outputs);
      }
      return await runTask(task, resources, monitor, publish, outputs);
    } catch (error) {
      monitor.signal.throwIfAborted();
      // A file that changes under its reader can cause any error, and explains it best.
      const changed = await resources.inputs.checkUnchanged().catch((cause: unknown) => cause);
      return failedTask(task, changed ?? error);
    }
  };

  try {
    monitor.signal.throwIfAborted();
    startRuntimeEarly(plan, wanted);
    for (const task of wanted) {
      if (task.companion && done[0]?.error !== undefined) break;
      const cancelled = new InputError("The run was cancelled before this task started.");
      const skipped = monitor.signal.aborted && !attempts.has(task);
      done.push(skipped ? failedTask(task, cancelled) : await attempt(task));
      inputs = await resources.inputs.list();
      if (done.length < wanted.length) options.onPartial?.(report([...done]));
    }
    return report(done);
  } finally {
    await resources.close();
  }
}

/** ONNX Runtime starts on this thread while DuckDB's read the table. Its first user meets any error. */
function startRuntimeEarly({ models }: Plan, tasks: readonly TaskPlan[]): void {
  const used = models.filter(({ name }) => tasks.some(({ model }) => model === name));
  if (!used.some(({ file }) => /\.onnx$/i.test(file))) return;
  import("../models/onnx/runtime").then(({ startRuntime }) => startRuntime()).catch(() => {});
}

/** A companion repeats no warning of its task. One that could not run becomes a warning there. */
function withCompanions(reports: readonly TaskReport[], plans: readonly TaskPlan[]): TaskReport[] {
  const shown: TaskReport[] = [];
  let host: TaskReport | undefined;
  reports.forEach((report, index) => {
    if (!plans[index].companion || !host) {
      shown.push((host = { ...report, warnings: [...report.warnings] }));
    } else if (report.error === undefined) {
      const known = new Set(host.warnings.map(({ message }) => message));
      shown.push({
        ...report,
        warnings: report.warnings.filter(({ message }) => !known.has(message)),
      });
    } else {
      host.warnings.push({ message: `The ${report.method} audit is left out. ${report.error}` });
    }
  });
  return shown;
}
