/** Which rows a task was judged on, worked out again without fitting anything. */
import type { TaskPlan } from "../../contract/plan";
import type { Dataset } from "../../data/types";
import { dependenciesOf, fitsModel } from "../dependencies";
import type { Resources } from "../resources";
import { holdOut, type Holdout } from "./holdout";
import { aimsOf } from "./margin";
import { withoutSeenRows, type SeenRows } from "./seen-rows";

/** A fitting task's test rows; for any other, its data without the rows that its models saw. */
export async function judgedRows(task: TaskPlan, resources: Resources): Promise<Dataset> {
  const holdouts = new Map<TaskPlan, Holdout>();
  const holdoutOf = async (each: TaskPlan, chain: readonly TaskPlan[]): Promise<Holdout> => {
    if (!holdouts.has(each)) {
      const { aimed } = aimsOf(each, await resources.dataset(each.data!));
      holdouts.set(each, await holdOut(each, aimed, resources, await seenBefore(each, chain)));
    }
    return holdouts.get(each)!;
  };
  const seenBefore = async (each: TaskPlan, chain: readonly TaskPlan[]): Promise<SeenRows[]> => {
    const seen: SeenRows[] = [];
    for (const needed of dependenciesOf(each, resources.plan)) {
      if (!chain.includes(needed)) seen.push(...(await holdoutOf(needed, [...chain, needed])).seen);
    }
    return [...new Set(seen)];
  };
  if (fitsModel(task)) return (await holdoutOf(task, [task])).test;
  const whole = await resources.dataset(task.data!);
  return (await withoutSeenRows(whole, await seenBefore(task, [task]), resources)).data;
}
