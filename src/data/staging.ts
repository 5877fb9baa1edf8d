/** Brings rows into DuckDB. */
import { appendFileSync, existsSync, statSync, writeFileSync } from "node:fs";
import { removeTemporary } from "./leftovers";
import { sqlText } from "./sql";
import { type Database, ROW } from "./types";

/** Above this size of text, rows are kept compressed on disk and not in memory. */
const LARGE_BYTES = 64 << 20;

export interface Loaded {
  readonly relation: string;
  readonly rowCount: number;
}

/** Reads delimited text with DuckDB's guessing off: every column is VARCHAR. */
export async function loadDelimited(
  database: Database,
  file: string,
  columns: readonly string[],
  options: string,
  large: boolean,
  selected: readonly string[] = columns,
): Promise<Loaded> {
  const rows = `
    SELECT ${selected.join(", ")} FROM read_csv(${sqlText(file)}, auto_detect = false, hive_partitioning = false,
      quote = '"', escape = '"', columns = {${columns.map((name) => `${name}: 'VARCHAR'`).join(", ")}},
      ${options})`;
  const relation = database.uniqueName("table");
  if (large) {
    const copy = sqlText(database.scratchFile("parquet"));
    await database.execute(`
      COPY (${rows}) TO ${copy} (FORMAT parquet, COMPRESSION lz4_raw, WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 2000);
      CREATE VIEW ${relation} AS
      SELECT file_row_number AS ${ROW}, * FROM read_parquet(${copy}, hive_partitioning = false)`);
  } else {
    await database.execute(`
      CREATE TABLE ${relation}_cells AS ${rows};
      CREATE VIEW ${relation} AS SELECT rowid AS ${ROW}, * FROM ${relation}_cells`);
  }
  return { relation, rowCount: await countRows(database, relation) };
}

export function isLarge(file: string, gzip = false): boolean {
  return existsSync(file) && statSync(file).size * (gzip ? 8 : 1) > LARGE_BYTES;
}

export async function countRows(database: Database, relation: string): Promise<number> {
  const sql = `SELECT count(*) AS count FROM ${relation}`;
  return (await database.query<{ count: number }>(sql))[0].count;
}

/** Collects rows that were parsed here, through a temporary file so that memory stays flat. */
export class Staging {
  private readonly file: string;
  private pending = "";
  private longest = 0;

  constructor(private readonly database: Database) {
    this.file = database.scratchFile("csv");
    writeFileSync(this.file, "");
  }

  /** A row may be shorter than the table, and may have holes. Empty cells are missing. */
  add(line: number, cells: readonly (string | undefined)[]): void {
    let row = String(line);
    for (const cell of cells) {
      row += !cell ? "," : /[",\r\n]/.test(cell) ? `,"${cell.replaceAll('"', '""')}"` : `,${cell}`;
    }
    this.longest = Math.max(this.longest, row.length);
    this.pending += `${row}\n`;
    if (this.pending.length > 1 << 16) this.flush();
  }

  async load(
    width: number,
  ): Promise<Loaded & { stored: string[]; lineOf(row: number): Promise<number> }> {
    const { database, file } = this;
    this.flush();
    const line = database.uniqueName("line");
    const stored = Array.from({ length: width }, () => database.uniqueName("column"));
    // A character takes up to three bytes.
    const lineBytes = Math.max(2_000_000, 3 * this.longest + 16);
    const options = `header = false, delim = ',', new_line = '\\n', null_padding = true, parallel = false,
      max_line_size = ${lineBytes}, buffer_size = ${2 * lineBytes}`;
    const loaded = await loadDelimited(database, file, [line, ...stored], options, isLarge(file));
    removeTemporary(file);
    const lineOf = async (row: number): Promise<number> =>
      Number(
        await database.strings(`SELECT ${line} FROM ${loaded.relation} WHERE ${ROW} = ${row}`),
      );
    return { ...loaded, stored, lineOf };
  }

  private flush(): void {
    appendFileSync(this.file, this.pending);
    this.pending = "";
  }
}
