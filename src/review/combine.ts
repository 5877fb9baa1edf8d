/** Several specs as one plan, so that one run gives one report. */
import { dirname, isAbsolute, join } from "node:path";
import type { Plan, TaskPlan } from "../contract/plan";
import { CATALOG } from "../methods/catalog";
import { portable } from "../data/paths";

export interface PlanPart {
  readonly plan: Plan;
  /** The spec's path from the folder that the combined plan's paths are relative to. */
  readonly file: string;
}

export interface CombinedPlan {
  readonly plan: Plan;
  /** What a part's block is called in `plan`: its own name, or "spec.fair/name" if that is taken twice. */
  nameOf(part: PlanPart, name: string): string;
}

export function combinePlans(parts: readonly PlanPart[]): CombinedPlan {
  const namesIn = ({ data, models, tasks }: Plan): string[] =>
    [...data, ...models, ...tasks].map(({ name }) => name);
  const nameOf = (part: PlanPart, name: string): string =>
    parts.some((other) => other !== part && namesIn(other.plan).includes(name))
      ? `${portable(part.file)}/${name}`
      : name;
  const plans = parts.map((part) =>
    rewritten(part.plan, {
      name: (name) => nameOf(part, name),
      // Joined natively, because posix.join would drop a slash from Windows' //server/share.
      path: (path) => (isAbsolute(path) ? path : portable(join(dirname(part.file), path))),
    }),
  );
  return {
    plan: {
      data: plans.flatMap(({ data }) => data),
      models: plans.flatMap(({ models }) => models),
      tasks: plans.flatMap(({ tasks }) => tasks),
    },
    nameOf,
  };
}

interface Rewrite {
  name(name: string): string;
  path(path: string): string;
}

function rewritten({ data, models, tasks }: Plan, { name, path }: Rewrite): Plan {
  return {
    data: data.map((block) => ({
      ...block,
      name: name(block.name),
      file: block.file && path(block.file),
      join: block.join && { ...block.join, data: name(block.join.data) },
    })),
    models: models.map((block) => ({ ...block, name: name(block.name), file: path(block.file) })),
    tasks: tasks.map((task) => ({
      ...task,
      name: name(task.name),
      model: task.model && name(task.model),
      data: task.data && name(task.data),
      test: task.test && name(task.test),
      baseline:
        task.baseline &&
        ("model" in task.baseline
          ? { model: name(task.baseline.model) }
          : { ...task.baseline, report: path(task.baseline.report) }),
      output: task.output && path(task.output),
      ...rewrittenOptions(task, { name, path }),
    })),
  };
}

function rewrittenOptions(task: TaskPlan, rewrite: Rewrite): Pick<TaskPlan, "options" | "sweeps"> {
  const method = CATALOG.find(({ kind, name }) => kind === task.kind && name === task.method);
  const valueOf = (option: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map((each) => valueOf(option, each));
    const names: unknown = method?.options.shape[option]?.meta()?.names;
    if (typeof value !== "string") return value;
    return names === "file" || names === "output"
      ? rewrite.path(value)
      : names === "data" || names === "model"
        ? rewrite.name(value)
        : value;
  };
  return {
    options: Object.fromEntries(
      Object.entries(task.options).map(([key, value]) => [key, valueOf(key, value)]),
    ),
    sweeps: task.sweeps?.map(({ option, values }) => ({
      option,
      values: values.map((each) => valueOf(option, each)),
    })),
  };
}
