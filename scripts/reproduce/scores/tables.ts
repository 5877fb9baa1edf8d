// Tables and rows for the reproductions of the repairs of scores.
import { openDatabase } from "../../../src/data/database";
import { openTable } from "../../../src/data/table";
import { shuffle } from "../../../src/learn/batches";
import { take } from "../../../src/learn/matrix";
import type { Rows } from "../../../src/methods/monotone/sample";
import { countAtOrBelow } from "../../../src/numerics/distribution";
import { seededRandom } from "../../../src/numerics/random";
import { reference } from "../../reference";

export type Columns = Record<string, string[]>;

export async function readColumns(path: string, wanted?: readonly string[]): Promise<Columns> {
  const file = reference(path);
  const database = await openDatabase();
  const table = await openTable(database, { file }, ".");
  const columns: Columns = {};
  for (const name of wanted ?? table.columns) {
    columns[name] = (await table.texts(name)).map((text) => text ?? "");
  }
  await database.close();
  return columns;
}

export function isNumeric(column: readonly string[]): boolean {
  return column.every((text) => text !== "" && Number.isFinite(Number(text)));
}

/** A column of 1 and 0 for each value. */
export function oneHot<Value>(column: readonly Value[]): number[][] {
  return [...new Set(column)].map((value) => column.map((own) => Number(own === value)));
}

/** Four fifths to fit on, and the rest to test on. */
export function split(count: number, seed: number): [number[], number[]] {
  const order = shuffle([...Array(count).keys()], seededRandom(seed));
  return [order.slice(0, Math.round(0.8 * count)), order.slice(Math.round(0.8 * count))];
}

interface Whole {
  readonly group: readonly number[];
  readonly score: ArrayLike<number>;
  readonly label?: ArrayLike<number>;
  readonly target?: ArrayLike<number>;
}

/** The rows at these positions, unweighted, in groups named by their numbers. */
export function rowsAt({ group, score, label, target }: Whole, positions: number[]): Rows {
  const keys = [...new Set(group)].sort().map((own) => [String(own)]);
  return {
    count: positions.length,
    score: take(score, positions),
    label: label && take(label, positions),
    target: target && take(target, positions),
    weight: new Float64Array(positions.length).fill(1),
    group: Int32Array.from(take(group, positions)),
    groups: { columns: ["group"], keys },
    groupings: [{ by: ["group"], keys, of: Int32Array.from(keys.keys()) }],
    outcomes: { favourable: "positive" },
  };
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** "0.704 ± 0.002": a mean and its standard error. */
export function summary(values: readonly number[], digits = 3): string {
  const centre = mean(values);
  const error = Math.sqrt(mean(values.map((own) => (own - centre) ** 2)) / (values.length - 1));
  return `${centre.toFixed(digits)} ± ${error.toFixed(digits)}`;
}

/** A column of Adult as Jiang and others bin it: at the training quintiles, or capital as zero or not. */
export function binned(name: string, cells: readonly string[], training: Columns): string[] {
  if (!isNumeric(training[name])) return [...cells];
  const sorted = Float64Array.from(training[name], Number).sort();
  const cuts = name.startsWith("capital")
    ? [1]
    : [1, 2, 3, 4].map((fifth) => sorted[Math.floor((fifth * sorted.length) / 5)]);
  return cells.map((cell) => `bin ${countAtOrBelow(cuts, Number(cell))}`);
}
