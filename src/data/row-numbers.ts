import { ROW, type Table } from "./types";

/** Each row's position among its file's data rows. It outlasts filters, joins and subsets. */
export function rowNumbers(table: Table): Promise<Float64Array> {
  return table.evaluate(ROW);
}
