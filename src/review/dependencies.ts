import type { Plan, TaskPlan } from "../contract/plan";
import { CATALOG } from "../methods/catalog";

export function fitsModel({ kind }: TaskPlan): boolean {
  return kind === "repair" || kind === "train";
}

/** The tasks whose models this one names: as its model, as its baseline, or in an option. */
export function dependenciesOf(task: TaskPlan, plan: Plan): TaskPlan[] {
  const method = CATALOG.find(({ kind, name }) => kind === task.kind && name === task.method);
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
  return plan.tasks.filter((other) => fitsModel(other) && names.includes(other.name));
}
