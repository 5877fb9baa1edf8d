/** The columns that a new model, or a repair's head, may read. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { TaskPlan } from "../../contract/plan";
import { quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import type { Scorer } from "../../models/types";

/** The task's `inputs`; else its model's; else every column without another role, and the protected ones. */
export function inputsOf(task: TaskPlan, data: Dataset, scorer?: Scorer): string[] {
  const { label, score, prediction, weight, key, join, groups = [] } = data.plan;
  const columns = (names: readonly (string | undefined)[]): string[] =>
    names.flatMap((name) => (name === undefined ? [] : matchingColumns(name, data.columns)));
  if (task.inputs) {
    const listed = [...new Set(task.inputs.map((name) => data.column(name, "input")))];
    const leak = columns([label]).find((name) => listed.includes(name));
    if (leak === undefined) return listed;
    throw new InputError(
      `The inputs of ${task.name} include the label ${quoted(leak)}, which is unknown when a decision is made. Remove it.`,
    );
  }
  if (scorer) return [...new Set(scorer.inputs.map(({ name }) => name))];
  const taken = columns([
    ...[label, score, prediction, weight, key],
    ...(join?.on.map(({ left }) => left) ?? []),
    ...groups.flatMap((rule) => rule.probabilities?.map(({ column }) => column) ?? []),
  ]);
  return data.columns.filter((name) => !taken.includes(name));
}
