/** Which rows a task fits on, and which it is judged on. */
import { InputError } from "../../contract/errors";
import { outcomeKey } from "../../contract/names";
import type { Grouping, TaskPlan } from "../../contract/plan";
import { plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { readOutcomeColumn } from "../../measures/outcome-column";
import type { Resources } from "../resources";
import { seenRows, unseenPositions, withoutSeenRows, type SeenRows } from "./seen-rows";
import { TEST_SHARE, stratifiedSplit } from "./split";

export interface Holdout {
  /** The task's data, without rows that a model which it names was fitted on. */
  readonly data: Dataset;
  /** Some or all of `data`. */
  readonly fitting: Dataset;
  readonly test: Dataset;
  /** Test rows that are fitting rows too. */
  readonly overlap: number;
  /** By this model, and by those that it builds on. */
  readonly seen: readonly SeenRows[];
  readonly warnings: readonly string[];
}

export async function holdOut(
  task: TaskPlan,
  groupings: readonly Grouping[],
  resources: Resources,
  earlier = resources.seenBefore(task),
): Promise<Holdout> {
  const whole = await resources.dataset(task.data!);
  if (task.test !== undefined) {
    // Rows that an earlier model saw may be fitted on again. Only judging needs new ones.
    const block = await resources.dataset(task.test);
    const { data: test, warnings } = await withoutSeenRows(block, earlier, resources);
    const own = await seenRows(task.name, whole, resources);
    const overlap = test.rowCount - (await unseenPositions(test, own, resources)).length;
    return { data: whole, fitting: whole, test, overlap, seen: [...earlier, own], warnings };
  }

  const { data, warnings } = await withoutSeenRows(whole, earlier, resources);
  const { kept, held } = stratifiedSplit(await strataOf(data, groupings), TEST_SHARE, task.seed);
  if (held.length === 0) {
    throw new InputError(
      `${data.path}: ${plural(data.rowCount, "row")} are too few to hold some out for judging. Give more rows, or a \`test:\` block.`,
    );
  }
  const [fitting, test] = [await data.subset(kept), await data.subset(held)];
  const seen = [...earlier, await seenRows(task.name, fitting, resources)];
  return { data, fitting, test, overlap: 0, seen, warnings };
}

/** No model has a say in the strata, so tasks with one seed and the same groups share a split. */
async function strataOf(data: Dataset, groupings: readonly Grouping[]): Promise<string[]> {
  const names = [...new Set(groupings.flat())];
  const codes: ArrayLike<number | string>[] = await Promise.all(
    names.map((name) => data.groupCodes(name)),
  );
  const { label } = data.plan;
  const column = label === undefined ? undefined : await readOutcomeColumn(data, label, "label");
  if (column && !column.amounts) {
    codes.push((await data.texts(column.name)).map((text) => outcomeKey(text ?? "")));
  }
  return Array.from({ length: data.rowCount }, (_, row) => codes.map((each) => each[row]).join());
}
