/** Training on rows whether or not they record a group, with a model that cannot read the group. */
import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import { rowNumbers } from "../../data/row-numbers";
import { take } from "../../learn/matrix";
import type { FitContext, FitRows } from "../fitting";

/** Rows of the task's data, in file order and without their groups. */
export async function unite(
  context: FitContext<unknown>,
  parts: readonly { rows: FitRows; positions?: ArrayLike<number> }[],
): Promise<FitRows> {
  const whole = await context.dataset(context.task.data!);
  const found = new Map<number, readonly [FitRows, number]>();
  for (const { rows, positions } of parts) {
    const numbers = await rowNumbers(rows.data);
    for (const at of Array.from(positions ?? numbers.keys())) found.set(numbers[at], [rows, at]);
  }
  const numbers = await rowNumbers(whole);
  const positions = [...numbers.keys()].filter((at) => found.has(numbers[at]));
  const sources = Array.from(take(numbers, positions), (number) => found.get(number)!);
  const column = (name: "label" | "target" | "weight"): Float64Array | undefined =>
    context.rows[name] && Float64Array.from(sources, ([rows, at]) => rows[name]![at]);
  return {
    data: await whole.subset(positions),
    outcomes: context.rows.outcomes,
    count: positions.length,
    label: column("label"),
    target: column("target"),
    weight: column("weight")!,
    groups: { columns: [], keys: [[]] },
    group: new Int32Array(positions.length),
    groupings: [],
  };
}

/**
 * The task's inputs without the attributes. A model that read one could tell the rows that record
 * it from the rest, and be fair on those alone.
 */
export function blindInputs(context: FitContext<unknown>, more: readonly string[] = []): string[] {
  const { rows, task, inputs } = context;
  const hidden = [...rows.groups.columns, ...more].map((name) => rows.data.column(name));
  const read = inputs.find((name) => hidden.includes(name));
  if (read !== undefined && task.inputs) {
    throw new InputError(
      `The inputs of ${task.name} include ${quoted(read)}, but train ${task.method} is for rows that may lack it. Remove it from \`inputs\`.`,
    );
  }
  return inputs.filter((name) => !hidden.includes(name));
}
