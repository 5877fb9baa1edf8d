import { ROW, type Table } from "./types";

/** Each row's position among its file's data rows. It outlasts filters, joins and subsets. */
export async function rowNumbers({ database, relation, rowCount }: Table): Promise<Float64Array> {
  const numbers = new Float64Array(rowCount);
  let offset = 0;
  for await (const [batch] of database.stream(
    `SELECT CAST(${ROW} AS DOUBLE) FROM ${relation} ORDER BY ${ROW}`,
  )) {
    numbers.set(batch, offset);
    offset += batch.length;
  }
  return numbers;
}
