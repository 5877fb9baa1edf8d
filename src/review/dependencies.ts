import type { MethodDeclaration } from "../contract/method";
import type { Plan, TaskPlan } from "../contract/plan";
import { CATALOG } from "../methods/catalog";

/** Whether a task is fitted on some rows and judged on others. One that produces scores is not. */
export function fitsModel(task: TaskPlan): boolean {
  return canBeNamed(task) && declarationOf(task)?.produces !== "scores";
}

/** The tasks whose models this one names: as its model, as its baseline, or in an option. */
export function dependenciesOf(task: TaskPlan, plan: Plan): TaskPlan[] {
  const method = declarationOf(task);
  const settings = [
    ...Object.entries(task.options),
    ...(task.sweeps ?? []).map(({ option, values }) => [option, values] as const),
  ];
  const names = [
    task.model,
    task.baseline && "model" in task.baseline ? task.baseline.model : undefined,
    ...settings.flatMap(([option, value]) =>
      method?.options.shape[option]?.meta()?.names === "model" ? [value].flat(2) : [],
    ),
  ];
  return plan.tasks.filter((other) => canBeNamed(other) && names.includes(other.name));
}

function canBeNamed({ kind }: TaskPlan): boolean {
  return kind === "repair" || kind === "train";
}

function declarationOf(task: TaskPlan): MethodDeclaration | undefined {
  return CATALOG.find(({ kind, name }) => kind === task.kind && name === task.method);
}
