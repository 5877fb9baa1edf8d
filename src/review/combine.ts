/** Several specs as one plan, so that one run gives one report. */
import { isAbsolute, posix, sep } from "node:path";
import type { Plan, TaskPlan } from "../contract/plan";
import { CATALOG } from "../methods/catalog";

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
  const portable = (file: string): string => file.split(sep).join("/");
  const nameOf = (part: PlanPart, name: string): string =>
    parts.some((other) => other !== part && namesIn(other.plan).includes(name))
      ? `${portable(part.file)}/${name}`
      : name;
  const plans = parts.map((part) =>
    rewritten(part.plan, {
      name: (name) => nameOf(part, name),
      path: (path) =>
        isAbsolute(path) ? path : posix.join(posix.dirname(portable(part.file)), path),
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
      file: path(block.file),
      join: block.join && { ...block.join, data: name(block.join.data) },
    })),
    models: models.map((block) => ({ ...block, name: name(block.name), file: path(block.file) })),
    tasks: tasks.map((task) => ({
      ...task,
      name: name(task.name),
      model: task.model && name(task.model),
      data: task.data && name(task.data),
      test: task.test && name(task.test),
      output: task.output && path(task.output),
      options: rewrittenOptions(task, { name, path }),
    })),
  };
}

function rewrittenOptions(
  { kind, method, options }: TaskPlan,
  rewrite: Rewrite,
): TaskPlan["options"] {
  const shape = CATALOG.find((each) => each.kind === kind && each.name === method)?.options.shape;
  const entries = Object.entries(options).map(([key, value]) => {
    const names: unknown = shape?.[key]?.meta()?.names;
    if (typeof value !== "string") return [key, value];
    return [
      key,
      names === "file"
        ? rewrite.path(value)
        : names === "data" || names === "model"
          ? rewrite.name(value)
          : value,
    ];
  });
  return Object.fromEntries(entries) as TaskPlan["options"];
}
