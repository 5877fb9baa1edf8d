/** A table that stays in a Trino warehouse. It answers the queries of a file's table, but gives no rows. */
import { InputError } from "../../contract/errors";
import type { DataPlan } from "../../contract/plan";
import { needsRows, tableParts } from "../../contract/warehouse";
import { quoted } from "../../contract/words";
import type { Field } from "../cells";
import { MISSING_WORDS } from "../number-text";
import { sqlName, sqlText } from "../sql";
import { SqlTable } from "../sql-table";
import { countRows } from "../staging";
import type { Database } from "../types";
import { readConnection } from "./connection";
import { runStatement } from "./protocol";

export async function openWarehouseTable(
  plan: DataPlan,
  signal: AbortSignal,
  notes: Set<string>,
): Promise<SqlTable> {
  const { connection, table: path } = plan.trino!;
  const name = tableParts(path)?.map(sqlName).join(".");
  if (name === undefined) {
    throw new InputError(`${quoted(path)} is no full name. Write it as "catalog.schema.table".`);
  }
  if (plan.join) throw new InputError(needsRows("A join", plan));
  const database = warehouse(connection, signal, () => {
    throw new InputError(needsRows("This task", plan));
  });
  const described = await database.query<{ Column: string; Type: string }>(`DESCRIBE ${name}`);
  const fields = described.flatMap(
    ({ Column, Type }, at) => fieldOf(Column, `__c${at}`, Type) ?? [],
  );
  const columns = fields.map((field) => `${sqlName(field.name)} AS ${field.stored}`);
  const relation = `(SELECT ${columns.join(", ") || "1"} FROM ${name})`;
  const rowCount = await countRows(database, relation);
  if (rowCount === 0) throw new InputError(`${path} has no rows. Name another table.`);
  const table = new SqlTable({
    path,
    database,
    relation,
    rowCount,
    fields,
    notes,
    pointIsUsual: true,
  });
  table.note("This is a warehouse table, so the report holds no hash of it.");
  return table;
}

function warehouse(name: string, signal: AbortSignal, refuse: () => never): Database {
  const connection = readConnection(name);
  const query = <Row>(sql: string): Promise<Row[]> =>
    runStatement(connection, sql, signal) as Promise<Row[]>;
  return {
    remote: true,
    sum: (sql) => `sum(${sql})`,
    query,
    strings: refuse,
    stream: refuse,
    execute: refuse,
    store: refuse,
    uniqueName: refuse,
    scratchFile: refuse,
    admit: refuse,
    close: async () => {},
  };
}

const PLAIN_NUMBER = String.raw`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`;

/** Each type reads as it would from Parquet. Arrays, maps and rows cannot be named. */
function fieldOf(name: string, stored: string, type: string): Field | undefined {
  const written = `CAST(${stored} AS VARCHAR)`;
  const field = { name, stored, text: written };
  if (/^(tinyint|smallint|integer|bigint)$/.test(type)) {
    return { ...field, number: `CAST(${stored} AS DOUBLE)` };
  }
  if (type.startsWith("decimal")) {
    const text = `regexp_replace(${written}, '\\.0+$', '')`;
    return { ...field, text, number: `CAST(${written} AS DOUBLE)` };
  }
  if (type === "double" || type === "real") {
    const value = type === "real" ? `CAST(${written} AS DOUBLE)` : stored;
    const number = `IF(NOT is_nan(${stored}), ${value})`;
    const text = `(CASE WHEN ${number} = truncate(${number}) AND abs(${number}) < 1e18
      THEN CAST(CAST(${number} AS BIGINT) AS VARCHAR) WHEN ${number} IS NOT NULL THEN format('%s', ${number}) END)`;
    return { ...field, text, number, notNumber: `is_infinite(${stored})` };
  }
  if (!/^(varchar|char|boolean|date|time|uuid)/.test(type)) return undefined;
  const text = `nullif(trim(${written}), '')`;
  // Trino's cast alone would also take 1d and 0x1p3.
  const number = `IF(regexp_like(${text}, '${PLAIN_NUMBER}'), TRY_CAST(${text} AS DOUBLE))`;
  const present = `lower(${text}) NOT IN (${MISSING_WORDS.map(sqlText).join(", ")})`;
  return {
    ...field,
    text,
    number,
    notNumber: `${present} AND NOT coalesce(is_finite(${number}), false)`,
  };
}
