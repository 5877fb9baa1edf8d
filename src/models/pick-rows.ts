import type { InputColumn } from "./types";

/** The cells of a column at these positions. */
export function pickRows(column: Float64Array, rows: ArrayLike<number>): Float64Array;
export function pickRows(column: InputColumn, rows: ArrayLike<number>): InputColumn;
export function pickRows(column: InputColumn, rows: ArrayLike<number>): InputColumn {
  if (column instanceof Float64Array) {
    const numbers = new Float64Array(rows.length);
    for (let at = 0; at < rows.length; at++) numbers[at] = column[rows[at]];
    return numbers;
  }
  const texts: (string | null)[] = [];
  for (let at = 0; at < rows.length; at++) texts.push(column[rows[at]]);
  return texts;
}
