import { basename, dirname } from "node:path";
import { InputError } from "../../contract/errors";
import type { Location, Plan } from "../../contract/plan";
import { UNMONITORED } from "../../contract/progress";
import type { Report } from "../../contract/report";
import { CATALOG } from "../../methods/catalog";
import { blockingErrors, compileWithFacts } from "../../spec";
import type { Engine, RunOptions } from "../../worker/protocol";
import type { FactReader } from "../facts";

interface Services {
  readonly engine: Pick<Engine, "run">;
  readonly facts: FactReader;
  /** The variables that give the engine a warehouse connection. */
  connect?(connection: string): Promise<Record<string, string>>;
}

/**
 * Checks the spec at `path`, whose text is `text`, against its files and runs it. A task with
 * errors reports them, and the others run.
 */
export async function executeSpec(
  { engine, facts, connect }: Services,
  path: string,
  text: string,
  options: Omit<RunOptions, "directory">,
): Promise<Report> {
  const { within, monitor = UNMONITORED } = options;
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
  const tasks = plan.tasks
    .map(({ name }) => name)
    .filter((name) => options.tasks?.includes(name) ?? true);
  if (tasks.length === 0) {
    throw new InputError(`${file} has no task to run. Add one, such as an audit block.`);
  }
  const blocked = new Map<string, string>();
  for (const task of tasks) {
    const errors = blockingErrors(compiled, task).map(
      ({ location, message }) => `${file}:${location.line}:${location.column}: ${message}`,
    );
    if (errors.length > 0) blocked.set(task, errors.join("\n"));
  }
  const environment: Record<string, string> = {};
  for (const { name, data } of plan.tasks) {
    const trino = plan.data.find((block) => block.name === data)?.trino;
    if (!trino || !tasks.includes(name) || blocked.has(name)) continue;
    try {
      Object.assign(environment, await connect?.(trino.connection));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      blocked.set(name, error.message);
    }
  }
  return engine.run(plan, { ...options, directory, tasks, blocked, environment });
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
