/** What a reader of any format hands over. */
import type { TableSource } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Database } from "./types";

export type DecimalMark = "." | ",";

export interface Reading {
  readonly database: Database;
  readonly source: TableSource;
  /** The absolute path of `source.file`. */
  readonly file: string;
  readonly monitor: Monitor;
  /** If given, a reader may leave out every other column. */
  readonly wanted?: readonly string[];
}

export interface Field {
  readonly name: string;
  /** The relation's column. Headers never become SQL names, so none can clash or need quoting. */
  readonly stored: string;
  /** A VARCHAR expression over `stored`. */
  readonly text: string;
  /** A DOUBLE expression over `stored`, where the file holds numbers and not their text. */
  readonly number?: string;
  /** A column that holds `TRY_CAST(stored AS DOUBLE)`, so that not every query parses the text. */
  readonly cast?: string;
  /** The condition that a cell is neither missing nor a finite `number`, if one can be. */
  readonly notNumber?: string;
  /** The decimal mark, where the format settles it. */
  readonly decimal?: DecimalMark;
  /** The header, where several columns have the same and `name` tells them apart. */
  readonly sharedHeader?: string;
}

export interface Cells {
  /** Has the column ROW and each field's `stored`. */
  readonly relation: string;
  readonly rowCount: number;
  readonly fields: readonly Field[];
  /** Sentences about the file, which do not name it. */
  readonly notes: readonly string[];
  /** Whether 1.234 is a fraction unless something in the file suggests otherwise. */
  readonly pointIsUsual: boolean;
  /** Where the row with this ROW is: "line 12". */
  place(row: number): Promise<string>;
}

const PADDING = /^[\p{Zs}\t\0\uFEFF]+|(?<![\p{Zs}\t\0\uFEFF])[\p{Zs}\t\0\uFEFF]+$/gu;

export function unpadded(cell: string): string {
  const isPlain = (code: number): boolean => code > 0x20 && code < 0xa0;
  if (cell === "") return cell;
  if (isPlain(cell.charCodeAt(0)) && isPlain(cell.charCodeAt(cell.length - 1))) return cell;
  return cell.replace(PADDING, "");
}

/** DuckDB's trim takes every Unicode space, the no-break ones included. */
export function unpaddedSql(text: string): string {
  return `nullif(trim(${text}), '')`;
}

/**
 * A stored number as its shortest exact text. It takes the stated decimal mark, so that it reads
 * the same way as numbers typed as text in its column.
 */
export function numberText(value: number, decimal: DecimalMark = "."): string {
  return Number.isNaN(value) ? "" : String(value).replace(".", decimal);
}
