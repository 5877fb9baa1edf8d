/**
 * Tables stay in DuckDB. Measures aggregate them through the SQL expressions below; methods that
 * need rows take whole columns as arrays. No user's text reaches SQL unquoted.
 */
import type { DataPlan, GroupRule } from "../contract/plan";

/** Every relation has this BIGINT column: the row's position among its file's data rows, from 0. */
export const ROW = "__row";

export type SqlValue = string | number | boolean | null;

/**
 * One locked-down, in-memory DuckDB, or a warehouse. Queries may be issued concurrently. Those of a
 * `groups` audit run in both, so they keep to the SQL that DuckDB and Trino share.
 */
export interface Database {
  /** A warehouse answers `query` alone, for totals alone, and its relations have no ROW. */
  readonly remote: boolean;
  /** The most exact sum of a DOUBLE expression that the database has. */
  readonly sum: (sql: string) => string;
  /** For small results. Integers of every width arrive as numbers. */
  query<Row = Record<string, SqlValue>>(sql: string): Promise<Row[]>;
  /** For large results, all of whose columns are DOUBLE: a batch is an array per column, NULL as NaN. */
  stream(sql: string): AsyncIterable<Float64Array[]>;
  /** For a large result of one VARCHAR column. */
  strings(sql: string): Promise<(string | null)[]>;
  /** Runs a statement that has no result, and reports how much of it is done, from 0 to 1. */
  execute(sql: string, onProgress?: (fraction: number) => void): Promise<void>;
  /** Creates a table of DOUBLE columns from arrays of one length, NaN as NULL. */
  store(table: string, columns: Readonly<Record<string, Float64Array>>): Promise<void>;
  /** A name that needs no quotes, and that no other table or column here has. */
  uniqueName(stem: string): string;
  /** A new path that queries may read and write. The file goes when the database closes. */
  scratchFile(extension: string): string;
  /** A path at which queries can read a local file: its own where allowed, or else a copy's. */
  admit(file: string): Promise<string>;
  /** Frees the memory and removes temporary files. */
  close(): Promise<void>;
}

export interface ValueCount {
  readonly value: string | null;
  readonly count: number;
}

/**
 * Methods that take a column accept any name that `column` resolves. Arrays are in file order and
 * have `rowCount` entries. A missing cell is NULL in SQL, and null or NaN in arrays.
 */
export interface Table {
  /** The file, as the user wrote it. */
  readonly path: string;
  readonly database: Database;
  /** Follows FROM. */
  readonly relation: string;
  readonly rowCount: number;
  readonly columns: readonly string[];
  /** What was skipped, filtered or assumed, with counts. Grows as columns are read. */
  readonly notes: readonly string[];

  /** The header that `name` means. Throws an InputError that suggests one; `role` is like "label". */
  column(name: string, role?: string): string;
  /** A VARCHAR expression: the cell as written, without padding. Codes such as 01 and NA stay. */
  textSql(column: string): string;
  /** A finite DOUBLE expression. Throws an InputError that names a cell that is not a number. */
  numberSql(column: string): Promise<string>;
  /** Whether `numberSql` would succeed. */
  isNumeric(column: string): Promise<boolean>;
  /** The most frequent values first, ties by value. */
  values(column: string, limit?: number): Promise<ValueCount[]>;
  texts(column: string): Promise<(string | null)[]>;
  numbers(column: string): Promise<Float64Array>;
  /** A numeric SQL expression's value in each row. */
  evaluate(expression: string): Promise<Float64Array>;
  /** The values of numeric SQL expressions, `size` rows at a time. There is always one batch. */
  batches(expressions: readonly string[], size: number): AsyncIterable<Float64Array[]>;
  /** Where the first row that meets an SQL condition is, in words: "line 12". */
  locate(condition: string): Promise<string | undefined>;
  /** A cell of that row, which must exist, and the table and row in words: "loans.csv, line 12". */
  cellWhere(text: string, condition: string): Promise<{ text: string | null; place: string }>;
}

export interface GroupColumn {
  /** As the caller spelt it. */
  readonly name: string;
  /** A VARCHAR expression: the group after cuts and merges, NULL when unknown. */
  readonly sql: string;
  /** The groups that occur, in display order: bands ascending, others in natural order. */
  readonly values: readonly string[];
  readonly reference: NonNullable<GroupRule["reference"]>;
}

/** A data block: its table after `join`, `where` and `exclude`. */
export interface Dataset extends Table {
  readonly plan: DataPlan;
  /** Rows in the file, before any filter. */
  readonly sourceRowCount: number;

  groupColumn(name: string): Promise<GroupColumn>;
  /** Each row's position in `groupColumn(name).values`; -1 when unknown. */
  groupCodes(name: string): Promise<Int32Array>;
  /** A DOUBLE expression, checked to be present and not negative. Undefined without weights. */
  weightSql(): Promise<string | undefined>;
  /** The rows at these ascending positions. */
  subset(positions: ArrayLike<number>): Promise<Dataset>;
  /**
   * A relation with these rows, in which every expression of this dataset still holds, and one more
   * DOUBLE column per array (NaN as NULL). `sql` has an expression for each.
   */
  withNumbers(arrays: readonly Float64Array[]): Promise<{ relation: string; sql: string[] }>;
}
