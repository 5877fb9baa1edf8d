import { basename, dirname } from "node:path";
import { InputError } from "../../contract/errors";
import type { Location, Plan, TaskPlan } from "../../contract/plan";
import { UNMONITORED } from "../../contract/progress";
import { type Report, REPORT_FORMAT, type TaskReport } from "../../contract/report";
import { VERSION } from "../../contract/version";
import { CATALOG } from "../../methods/catalog";
import { blockingErrors, compileWithFacts, type Diagnostic } from "../../spec";
import type { Engine, RunOptions } from "../../worker/protocol";
import type { FactReader } from "../facts";

/**
 * Checks the spec at `path`, whose text is `text`, against its files and runs it. A task with
 * errors reports them, and the others run.
 */
export async function executeSpec(
  { engine, facts }: { engine: Pick<Engine, "run">; facts: FactReader },
  path: string,
  text: string,
  options: Omit<RunOptions, "directory">,
): Promise<Report> {
  const { within, monitor = UNMONITORED, onPartial } = options;
  const [directory, file] = [dirname(path), basename(path)];
  monitor.progress({ message: `Checking ${file}` });
  const compiled = await compileWithFacts(
    text,
    path,
    CATALOG,
    {
      table: (source) => facts.tableFacts(source, directory, monitor.signal),
      model: (model) => facts.modelFacts(model, directory, monitor.signal),
    },
    { within },
  );
  const plan = locatedIn(compiled.plan, file);
  const order = [...new Set(plan.tasks.map(({ name }) => name))];
  const asked = order.filter((name) => options.tasks?.includes(name) ?? true);
  if (asked.length === 0) {
    throw new InputError(`${file} has no task to run. Add one, such as an audit block.`);
  }

  const blocked = asked.flatMap((name) => {
    const errors = blockingErrors(compiled, name);
    return errors.length > 0
      ? [
          unrun(
            plan.tasks.find((task) => task.name === name)!,
            errors,
          ),
        ]
      : [];
  });
  // A report keeps its plan, so what has errors, and could not be read back, is left out of it.
  const faulty = compiled.diagnostics.flatMap((one) =>
    one.severity === "error" ? [one.block] : [],
  );
  const sound: Plan = {
    data: plan.data.filter(({ name }) => !faulty.includes(name)),
    models: plan.models.filter(({ name }) => !faulty.includes(name)),
    tasks: plan.tasks.filter(({ name }) => blockingErrors(compiled, name).length === 0),
  };
  const complete = (report: Report): Report => ({
    ...report,
    verdict: blocked.length > 0 && report.verdict === "pass" ? "inconclusive" : report.verdict,
    tasks: [...report.tasks, ...blocked].sort(
      (a, b) => order.indexOf(a.name) - order.indexOf(b.name),
    ),
  });
  const tasks = asked.filter((name) => !blocked.some((task) => task.name === name));
  if (tasks.length === 0) {
    const tool = { version: VERSION };
    return complete({
      format: REPORT_FORMAT,
      tool,
      plan: sound,
      inputs: [],
      verdict: "none",
      tasks: [],
    });
  }
  const partial = (report: Report): void => onPartial?.(complete(report));
  return complete(
    await engine.run(sound, { directory, within, tasks, monitor, onPartial: partial }),
  );
}

function unrun({ name, kind, method }: TaskPlan, errors: readonly Diagnostic[]): TaskReport {
  const error = errors
    .map(
      ({ location: { file, line, column }, message }) =>
        `${basename(file)}:${line}:${column}: ${message}`,
    )
    .join("\n");
  const nothing = {
    measures: [],
    slices: [],
    requirements: [],
    warnings: [],
    settings: [],
    views: [],
  };
  return { name, kind, method, verdict: "none", error, ...nothing };
}

/** Reports name the spec as seen from its own folder, so that they hold no path of this machine. */
function locatedIn(plan: Plan, file: string): Plan {
  const moved = <Item extends { location?: Location }>(item: Item): Item => ({
    ...item,
    location: item.location && { ...item.location, file },
  });
  const tasks = plan.tasks.map((task) => ({
    ...moved(task),
    requirements: task.requirements.map(moved),
  }));
  return { ...plan, tasks };
}
