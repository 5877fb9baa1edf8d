// Large tables for the benchmarks, made once by repeating Adult's scored test rows.
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { sqlText } from "../../src/data/sql";

export interface Shape {
  rows: number;
  format: "csv" | "parquet";
  /** No two rows have the same score in the column `logistic`. */
  distinct?: boolean;
  /** Only the columns that the audit reads. */
  narrow?: boolean;
}

export const FOLDER = join(tmpdir(), "evenhand-bench");

export async function repeated(
  source: string,
  { rows, format, distinct, narrow }: Shape,
): Promise<string> {
  const stem = `${source.replace(/^.*[\\/]|\.csv$/g, "")}-${rows}${distinct ? "-distinct" : ""}${narrow ? "-narrow" : ""}`;
  const path = join(FOLDER, `${stem}.${format}`);
  if (existsSync(path)) return path;
  mkdirSync(FOLDER, { recursive: true });
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const jitter = "REPLACE (0.999 * logistic + 0.001 * hash(i) / 2 ** 64 AS logistic)";
  await connection.run(`
    CREATE TABLE source AS SELECT ${narrow ? "sex, race, income, logistic" : "*"} FROM read_csv(${sqlText(source)});
    SET VARIABLE size = (SELECT count(*) FROM source);
    SET preserve_insertion_order = false;
    COPY (
      SELECT source.* ${distinct ? jitter : ""}
      FROM range(${rows}) AS numbers (i) JOIN source ON source.rowid = i % getvariable('size')
    ) TO ${sqlText(`${path}.part`)} (FORMAT ${format})`);
  instance.closeSync();
  renameSync(`${path}.part`, path);
  return path;
}
