/** The random numbers of a randomised model, made so that a row's decision repeats. */
import { createHash } from "node:crypto";
import { rowNumbers } from "../../data/row-numbers";
import type { Table } from "../../data/types";

export interface Draws {
  /** The column that names each row. Without it, or where it is empty, the row's number does. */
  readonly key?: string;
  readonly seed: number;
}

/** The `prediction` of a row that gets no decision from the model. */
export const DEFERRED = -1;

/** The first 24 bits of the SHA-256 of "seed:key", as a fraction. A float32 holds it exactly. */
export async function drawUniform(table: Table, { key, seed }: Draws): Promise<Float64Array> {
  const keys = key === undefined ? undefined : await table.texts(table.column(key, "key"));
  return (await rowNumbers(table)).map((row, at) => {
    const hash = createHash("sha256").update(`${seed}:${keys?.[at] ?? row + 1}`);
    return hash.digest().readUIntBE(0, 3) / 2 ** 24;
  });
}

export function drawDecision(positive: number, defer: number, uniform: number): number {
  return uniform < positive ? 1 : uniform < positive + defer ? DEFERRED : 0;
}
