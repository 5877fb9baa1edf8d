/** Groups, labels and decisions as arrays, aligned with those of the dataset. */
import { InputError } from "../../contract/errors";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Dataset } from "../../data/types";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";

export interface Groups {
  readonly by: Grouping;
  /** Those that occur, in display order. */
  readonly keys: readonly string[][];
  /** False for a group under `min_group`. */
  readonly compared: readonly boolean[];
  /** Each row's position in `keys`; -1 where it is unknown. */
  readonly group: Int32Array;
}

/** NaN where a row has no decision or no label. */
export interface Decided {
  readonly weight: Float64Array;
  readonly label: Float64Array;
  /** The chances of a positive decision and of a deferral. */
  readonly positive: Float64Array;
  readonly defer: Float64Array;
}

export async function readGroups(
  data: Dataset,
  by: Grouping,
  { minGroup }: Pick<TaskPlan, "minGroup">,
): Promise<Groups> {
  const columns = await Promise.all(by.map((name) => data.groupColumn(name)));
  const codes = await Promise.all(by.map((name) => data.groupCodes(name)));
  const ids = new Float64Array(data.rowCount);
  columns.forEach(({ values }, at) =>
    codes[at].forEach((code, row) => (ids[row] = code < 0 ? NaN : ids[row] * values.length + code)),
  );
  const found = new Map<number, { row: number; size: number }>();
  ids.forEach((id, row) => {
    if (!Number.isNaN(id)) found.set(id, { row, size: (found.get(id)?.size ?? 0) + 1 });
  });
  const ordered = [...found].sort(([a], [b]) => a - b);
  const places = new Map(ordered.map(([id], at) => [id, at]));
  const least = !minGroup
    ? 0
    : "count" in minGroup
      ? minGroup.count
      : minGroup.share * data.rowCount - 1e-9;
  return {
    by,
    keys: ordered.map(([, { row }]) => columns.map(({ values }, at) => values[codes[at][row]])),
    compared: ordered.map(([, { size }]) => size >= least),
    group: Int32Array.from(ids, (id) => places.get(id) ?? -1),
  };
}

export async function readDecided(outcomes: Outcomes, task: TaskPlan): Promise<Decided> {
  if (!outcomes.positive || outcomes.multiclass) {
    throw new InputError(
      `${task.name} needs yes-or-no decisions on ${outcomes.data.path}. Give its scores a \`threshold\`, or say which class is \`positive\`.`,
    );
  }
  const [weight, label, positive, defer] = await outcomeArrays(outcomes, [
    outcomes.weight ?? "1",
    outcomes.label ?? "NULL",
    outcomes.positive,
    outcomes.defer ?? "0",
  ]);
  return { weight, label, positive, defer };
}
