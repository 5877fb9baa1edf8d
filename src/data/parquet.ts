import { InputError, messageOf } from "../contract/errors";
import { type Cells, type Field, type Reading, unpaddedSql } from "./cells";
import { checkWidth } from "./headers";
import { withoutNaN } from "./number-column";
import { sqlText } from "./sql";
import { countRows } from "./staging";
import { ROW } from "./types";

interface SchemaNode {
  readonly name: string;
  readonly children: readonly SchemaNode[];
}

interface Column {
  readonly name: string;
  readonly sql: string;
  readonly type: string;
}

/** The file stays where it is: the relation is a view, so a query reads only its own columns. */
export async function readParquet({ database, source, file }: Reading): Promise<Cells> {
  const path = sqlText(await database.admit(file));
  const scan = `read_parquet(${path}, hive_partitioning = false, binary_as_string = false)`;
  const describe = async (select: string): Promise<{ column_type: string }[]> =>
    database.query(`DESCRIBE SELECT ${select}`);
  try {
    // The file's own names, because DuckDB renames columns that differ only in case.
    const schema = schemaTree(
      await database.query(`SELECT name, num_children FROM parquet_schema(${path})`),
    );
    checkWidth(source.file, schema.children.length);
    const aliases = schema.children.map((_, i) => `c${i}`);
    const from = `${scan} AS file (${aliases.join(", ")})`;

    const flatten = async (
      nodes: readonly SchemaNode[],
      sql: readonly string[],
      prefix: string,
    ): Promise<Column[]> => {
      const types = await describe(`${sql.join(", ")} FROM ${from}`);
      const columns: Column[] = [];
      for (const [i, { name, children }] of nodes.entries()) {
        const type = types[i].column_type;
        if (!/^STRUCT\(.*\)$/s.test(type)) columns.push({ name: prefix + name, sql: sql[i], type });
        else {
          const members = children.map(
            (_, member) => `struct_extract_at(${sql[i]}, ${member + 1})`,
          );
          columns.push(...(await flatten(children, members, `${prefix}${name}.`)));
        }
      }
      return columns;
    };
    const columns = await flatten(schema.children, aliases, "");
    const fields = columns.map(({ name, type }) =>
      typedField(name.trim(), database.uniqueName("column"), type),
    );

    const shadowed = schema.children.some(({ name }) => name.toLowerCase() === "file_row_number");
    const relation = database.uniqueName("table");
    await database.execute(`
      CREATE VIEW ${relation} AS
      SELECT ${shadowed ? "row_number() OVER () - 1" : "file_row_number"} AS ${ROW},
        ${columns.map(({ sql, type }, i) => `${storedSql(sql, type)} AS ${fields[i].stored}`).join(", ")}
      FROM ${from}`);
    const rowCount = await countRows(database, relation);
    return {
      relation,
      rowCount,
      fields,
      notes: [],
      pointIsUsual: true,
      place: async (row) => `row ${row + 1}`,
    };
  } catch (error) {
    const message = messageOf(error instanceof InputError ? error.cause : error);
    if (!/^(Invalid|IO|Not implemented|Conversion)\b.*Error|TProtocol/.test(message)) throw error;
    throw new InputError(
      `${source.file} is not a whole Parquet file, or is encrypted. Export it again.`,
      { cause: error },
    );
  }
}

/** Parquet lists its schema depth first. */
function schemaTree(rows: readonly { name: string; num_children: number | null }[]): SchemaNode {
  let next = 0;
  const read = (): SchemaNode => {
    const { name, num_children } = rows[next++];
    return { name, children: Array.from({ length: num_children ?? 0 }, read) };
  };
  return read();
}

const INTEGER = /^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/;
const NUMBER = /^(FLOAT|DOUBLE|DECIMAL\([\d, ]+\))$/;

function storedSql(sql: string, type: string): string {
  if (INTEGER.test(type) || NUMBER.test(type)) return sql;
  // pandas keeps dates as timestamps at midnight, and writes them to CSV as dates.
  if (/^TIMESTAMP(_\w+)?$/.test(type)) return `replace(CAST(${sql} AS VARCHAR), ' 00:00:00', '')`;
  return `CAST(${sql} AS VARCHAR)`;
}

function typedField(name: string, stored: string, type: string): Field {
  const written = `CAST(${stored} AS VARCHAR)`;
  if (INTEGER.test(type))
    return { name, stored, text: written, number: `CAST(${stored} AS DOUBLE)` };
  if (!NUMBER.test(type)) return { name, stored, text: unpaddedSql(stored) };
  if (type.startsWith("DECIMAL")) {
    return {
      name,
      stored,
      text: `regexp_replace(${written}, '\\.0+$', '')`,
      number: `CAST(${written} AS DOUBLE)`,
    };
  }
  const text = `(CASE WHEN isnan(${stored}) THEN NULL
    WHEN ${stored} = trunc(${stored}) AND abs(${stored}) < 1e18 THEN CAST(CAST(${stored} AS BIGINT) AS VARCHAR)
    ELSE ${written} END)`;
  // Widened directly, the float32 0.7 is 0.699999988 and misses a cutoff of 0.7. Its shortest
  // decimal is what its owner sees and exports, and narrows back to the same float32.
  const number =
    type === "FLOAT"
      ? `CAST(CAST(nullif(${stored}, CAST('NaN' AS FLOAT)) AS VARCHAR) AS DOUBLE)`
      : withoutNaN(stored);
  return { name, stored, text, number, notNumber: `isinf(${stored})` };
}
