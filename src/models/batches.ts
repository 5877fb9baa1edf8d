/** What every format's `predict` shares: batches, progress, cancellation and unscorable rows. */
import { setImmediate } from "node:timers/promises";
import { UNMONITORED, type Monitor } from "../contract/progress";
import { rowsBetween } from "./coded-text";
import { faultyRows } from "./faults";
import { pickRows } from "./pick-rows";
import type { ScoringThreads } from "./threads/pool";
import type { InputColumn, Model } from "./types";

/** Scores every row it is given. */
export type BatchPredictor = (columns: InputColumn[]) => Float64Array[] | Promise<Float64Array[]>;

const BATCH_ROWS = 8192;
const BATCH_CELLS = 4_000_000;

/** Rows that break an input's rule never reach `predictor`, and get NaN. */
export async function predictInBatches(
  model: Pick<Model, "path" | "inputs" | "rules" | "classes">,
  columns: readonly InputColumn[],
  predictor: BatchPredictor,
  monitor: Monitor = UNMONITORED,
  threads?: ScoringThreads,
): Promise<Float64Array[]> {
  if (columns.length !== model.inputs.length) {
    throw new Error(`${model.path} takes ${model.inputs.length} columns, not ${columns.length}.`);
  }
  const rowCount = columns[0].length;
  const size = Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / columns.length));
  const results = Array.from({ length: model.classes?.length ?? 1 }, () =>
    new Float64Array(rowCount).fill(NaN),
  );

  async function scoreBatch(start: number, predict: BatchPredictor): Promise<void> {
    const batch = columns.map((column) => rowsBetween(column, start, start + size));
    const faulty = faultyRows(model, batch);
    const kept = faulty && [...faulty.keys()].filter((row) => !faulty[row]);
    if (kept?.length === 0) return;
    const scores = await predict(kept ? batch.map((column) => pickRows(column, kept)) : batch);
    scores.forEach((values, index) => {
      const result = results[index];
      for (let at = 0; at < values.length; at++) {
        if (Number.isFinite(values[at])) result[start + (kept ? kept[at] : at)] = values[at];
      }
    });
  }

  // This thread takes the first batch that no other has room for.
  const elsewhere: Promise<void>[] = [];
  const refused: number[] = [];
  for (let start = 0; start < rowCount; start += size) {
    if (start > 0) {
      monitor.progress({ message: `Scoring with ${model.path}`, fraction: start / rowCount });
      await setImmediate();
    }
    monitor.signal.throwIfAborted();
    const lane = threads?.idleLane(Math.ceil((rowCount - start) / size));
    if (lane) elsewhere.push(scoreBatch(start, lane).catch(() => void refused.push(start)));
    else {
      const began = performance.now();
      await scoreBatch(start, predictor);
      if (rowCount > size) threads?.worked(performance.now() - began);
    }
  }
  await Promise.all(elsewhere);
  // If the model is at fault, this gives its error.
  for (const start of refused) await scoreBatch(start, predictor);
  return results;
}
