/** Algorithm 1 of Li, Xia and Liu: a row's loss, plus the largest among its own synthetic rows. */
import type { Examples } from "../../learn/examples";
import * as ops from "../../learn/ops";
import { usualLoss } from "../../learn/tasks";
import type { Context, Hooks, Task } from "../../learn/training";

/** `sources` has each synthetic row's position among the training rows. A row without any adds zero. */
export function worstCaseHooks(
  { tape, model }: Context,
  task: Task,
  synthetic: Examples,
  sources: readonly number[],
): Hooks {
  const own: number[][] = [];
  sources.forEach((source, at) => (own[source] ??= []).push(at));
  const [inputs, targets] = [tape.matrix(synthetic.matrix), tape.tensor(synthetic.targets)];
  const lossesAt = (rows: readonly number[]): ReturnType<typeof usualLoss> =>
    usualLoss(task, model.forward(ops.gatherRows(inputs, rows)), ops.gatherRows(targets, rows));
  return {
    loss(batch) {
      const plain = usualLoss(task, batch.outputs, batch.targets);
      const places = [...batch.rows.keys()].filter((at) => own[batch.rows[at]]);
      if (places.length === 0) return plain;
      const lists = places.map((at) => own[batch.rows[at]]);
      const losses = tape.scope(() => lossesAt(lists.flat()).read());
      let start = 0;
      const worst = lists.map((list) => {
        const theirs = losses.subarray(start, (start += list.length));
        return list[theirs.reduce((best, loss, at) => (loss > theirs[best] ? at : best), 0)];
      });
      return ops.add(plain, ops.scatterRows(lossesAt(worst), places, batch.rows.length));
    },
  };
}
