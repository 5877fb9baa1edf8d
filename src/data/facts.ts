import { resolve } from "node:path";
import type { ColumnFacts, TableFacts } from "../contract/facts";
import type { TableSource } from "../contract/plan";
import { openDatabase } from "./database";
import { openTable } from "./table";
import type { Table } from "./types";

const TOP_VALUES = 200;

/** A table's columns, their types and their most frequent values, before any join or filter. */
export async function tableFacts(
  source: TableSource,
  directory: string,
  signal?: AbortSignal,
): Promise<TableFacts> {
  const database = await openDatabase(signal, [resolve(directory, source.file)]);
  try {
    const table = await openTable(database, source, directory);
    const [values, numbers] = await Promise.all([countValues(table), describeNumbers(table)]);
    const columns = table.columns.map((name, i): ColumnFacts => {
      const { filled, ...counted } = values[i];
      return {
        name,
        type: "text",
        missing: table.rowCount - filled,
        ...counted,
        ...numbers.get(name),
      };
    });
    return { rowCount: table.rowCount, columns };
  } finally {
    await database.close();
  }
}

interface Counted {
  filled: number;
  distinct: number;
  values: { value: string; count: number }[];
}

/** One pass counts every value of every column. */
async function countValues(table: Table): Promise<Counted[]> {
  const cells = table.columns.map((name, i) => `${table.textSql(name)} AS "${i}"`);
  const rows = await table.database.query<{
    id: string;
    filled: number;
    kinds: number;
    value: string;
    count: number;
  }>(`
    WITH counts AS (
      SELECT id, value, count(*) AS count
      FROM (UNPIVOT (SELECT ${cells.join(", ")} FROM ${table.relation}) ON COLUMNS(*) INTO NAME id VALUE value)
      GROUP BY id, value)
    SELECT id, sum(count) AS filled, count(*) AS kinds,
      unnest(arg_min({'value': value, 'count': count}, {'rank': -count, 'value': value}, ${TOP_VALUES}), recursive := true)
    FROM counts GROUP BY id`);
  const columns = table.columns.map((): Counted => ({ filled: 0, distinct: 0, values: [] }));
  for (const { id, filled, kinds, value, count } of rows) {
    Object.assign(columns[Number(id)], { filled, distinct: kinds }).values.push({ value, count });
  }
  return columns;
}

/** A second pass finds the range of each column that holds numbers. */
async function describeNumbers(table: Table): Promise<Map<string, Partial<ColumnFacts>>> {
  const numeric: string[] = [];
  for (const name of table.columns) if (await table.isNumeric(name)) numeric.push(name);
  const facts = new Map<string, Partial<ColumnFacts>>();
  if (numeric.length === 0) return facts;
  const numbers = await Promise.all(
    numeric.map(async (name, i) => `${await table.numberSql(name)} AS "${i}"`),
  );
  const rows = await table.database.query<{
    id: string;
    filled: number;
    low: number;
    high: number;
    whole: boolean;
  }>(`
    SELECT id, count(*) AS filled, min(value) AS low, max(value) AS high, bool_and(value = trunc(value)) AS whole
    FROM (UNPIVOT (SELECT ${numbers.join(", ")} FROM ${table.relation}) ON COLUMNS(*) INTO NAME id VALUE value)
    GROUP BY id`);
  for (const { id, filled, low, high, whole } of rows) {
    const type = whole ? "integer" : "real";
    facts.set(numeric[Number(id)], { type, missing: table.rowCount - filled, range: [low, high] });
  }
  return facts;
}
