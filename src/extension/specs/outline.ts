import { resolve } from "node:path";
import type { Location, Plan, Requirement } from "../../contract/plan";
import { CATALOG } from "../../methods/catalog";
import { compileSpec } from "../../spec";

export interface OutlinedTask {
  readonly name: string;
  readonly location: Location;
  readonly requirements: readonly (Requirement & { location: Location })[];
}

export interface SpecOutline {
  readonly plan: Plan;
  /** One for each name, with or without errors. */
  readonly tasks: readonly OutlinedTask[];
  /** An error that stops no task. It may be in what was meant to be one: `audti release { }`. */
  readonly strayError?: string;
}

/** A spec's tasks and requirements, and where they are. Reads no file. */
export function outlineOf(text: string, file: string): SpecOutline {
  const { plan, diagnostics } = compileSpec(text, file, CATALOG);
  const located = <Item extends { location?: Location }>(
    item: Item,
  ): item is Item & { location: Location } => item.location !== undefined;
  const tasks = plan.tasks
    .filter(
      ({ name }, index) => name && plan.tasks.findIndex((task) => task.name === name) === index,
    )
    .filter(located)
    .map(({ name, location, requirements }) => ({
      name,
      location,
      requirements: requirements.filter(located),
    }));
  const stray = diagnostics.find(
    ({ severity, stops }) => severity === "error" && stops.length === 0,
  );
  return { plan, tasks, strayError: stray && `Line ${stray.location.line}: ${stray.message}` };
}

/** The files that a task's result depends on, through every block that it names. */
export function filesRead(plan: Plan, task: string, directory: string): string[] {
  const files = new Set<string>();
  const names = new Set<unknown>([task]);
  for (const name of names) {
    for (const block of [...plan.data, ...plan.models]) {
      if (block.name === name) files.add(resolve(directory, block.file));
    }
    for (const data of plan.data) if (data.name === name) names.add(data.join?.data);
    for (const { model, data, test, baseline, options } of plan.tasks.filter(
      (one) => one.name === name,
    )) {
      if (baseline && "report" in baseline) files.add(resolve(directory, baseline.report));
      else names.add(baseline?.model);
      for (const other of [model, data, test, ...Object.values(options)]) names.add(other);
    }
  }
  return [...files];
}
