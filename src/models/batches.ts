/** What every format's `predict` shares: batches, progress, cancellation and unscorable rows. */
import { setImmediate } from "node:timers/promises";
import type { ModelInput } from "../contract/facts";
import { UNMONITORED, type Monitor } from "../contract/progress";
import type { InputColumn, InputRule, Model } from "./types";

export type Fault = "missing" | "unseen" | "not whole";

/** Scores every row it is given. */
export type BatchPredictor = (columns: InputColumn[]) => Float64Array[] | Promise<Float64Array[]>;

const BATCH_ROWS = 4096;

/** Rows that break an input's rule never reach `predictor`, and get NaN. */
export async function predictInBatches(
  model: Pick<Model, "path" | "inputs" | "rules" | "classes">,
  columns: readonly InputColumn[],
  predictor: BatchPredictor,
  monitor: Monitor = UNMONITORED,
): Promise<Float64Array[]> {
  if (columns.length !== model.inputs.length) {
    throw new Error(`${model.path} takes ${model.inputs.length} columns, not ${columns.length}.`);
  }
  const rowCount = columns[0].length;
  const results = Array.from({ length: model.classes?.length ?? 1 }, () =>
    new Float64Array(rowCount).fill(NaN),
  );
  const checks = model.inputs.map((input, index) => faultFinder(input, model.rules?.[index]));
  for (let start = 0; start < rowCount; start += BATCH_ROWS) {
    if (start > 0) {
      monitor.progress({ message: `Scoring with ${model.path}`, fraction: start / rowCount });
      await setImmediate();
    }
    monitor.signal.throwIfAborted();
    const rows: number[] = [];
    for (let row = start; row < Math.min(rowCount, start + BATCH_ROWS); row++) {
      if (checks.every((check, index) => !check(columns[index][row]))) rows.push(row);
    }
    if (rows.length === 0) continue;
    const batch = await predictor(columns.map((column) => pick(column, rows)));
    batch.forEach((values, index) => {
      for (let at = 0; at < rows.length; at++) {
        if (Number.isFinite(values[at])) results[index][rows[at]] = values[at];
      }
    });
  }
  return results;
}

/** Tells which part of `rule` a value breaks, if any. */
export function faultFinder(
  input: ModelInput,
  { required, closed, whole }: InputRule = {},
): (value: string | number | null) => Fault | undefined {
  const known = closed ? knownValues(input) : undefined;
  return (value) => {
    if (value === null || Number.isNaN(value)) return required ? "missing" : undefined;
    if (whole && typeof value === "number") {
      if (!Number.isInteger(value) || value < whole[0] || value > whole[1]) return "not whole";
    }
    return known && !known.has(value) ? "unseen" : undefined;
  };
}

/** An input's categories in the type of its column. */
export function knownValues(input: ModelInput): Set<string | number> | undefined {
  if (!input.categories) return undefined;
  return new Set<string | number>(
    input.type === "text" ? input.categories : input.categories.map(Number),
  );
}

function pick(column: InputColumn, rows: readonly number[]): InputColumn {
  if (!(column instanceof Float64Array)) return rows.map((row) => column[row]);
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = column[rows[at]];
  return picked;
}
