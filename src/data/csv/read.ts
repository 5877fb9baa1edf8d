import { InputError } from "../../contract/errors";
import type { Cells, Reading } from "../cells";
import { GridBody } from "../grid/body";
import { findHeader, type GridRow, HEAD_ROWS } from "../grid/header";
import { Staging } from "../staging";
import type { TextFile } from "../text-file";
import { readClean } from "./clean";
import { RecordSplitter } from "./records";
import { detectSeparator, SEPARATOR_LINE } from "./separator";

/** Planning the checks of a clean file takes time with the square of its width. */
const WIDEST_CLEAN = 1000;

/**
 * DuckDB reads a clean file by itself. Any other is split here, a piece at a time, which is slower
 * but knows the line of everything that it skips or refuses.
 */
export async function readCsv(reading: Reading, file: TextFile): Promise<Cells> {
  const path = reading.source.file;
  let sample = "";
  for await (const piece of file.text()) if ((sample += piece).length > 1 << 16) break;
  const separator = detectSeparator(sample);
  const rows = (): AsyncIterable<GridRow[]> => splitRows(path, file, separator);

  let head: GridRow[] = [];
  for await (const batch of rows()) if ((head = head.concat(batch)).length >= HEAD_ROWS) break;
  const header = findHeader(head);
  if (!header)
    throw new InputError(`${path} is empty. A table needs a header and at least one row.`);
  const clean =
    header.cells.length <= WIDEST_CLEAN &&
    (await readClean(reading, { file, separator, header, head, rows }));
  if (clean) return clean;

  const staging = new Staging(reading.database);
  const body = new GridBody(path, "line", header, (row) => staging.add(row.line, row.cells));
  for await (const batch of rows()) for (const row of batch) body.add(row);
  const skipped = body.end();
  const { relation, rowCount, stored, lineOf } = await staging.load(header.cells.length);
  return {
    relation,
    rowCount,
    fields: header.cells.map((name, i) => ({ name, stored: stored[i], text: stored[i] })),
    notes: [...file.notes, ...skipped],
    pointIsUsual: separator === ",",
    place: async (row) => `line ${await lineOf(row)}`,
  };
}

/** Small enough that reading only the first rows stays cheap. */
const BATCH_CHARACTERS = 1 << 14;

async function* splitRows(
  path: string,
  file: TextFile,
  separator: string,
): AsyncIterable<GridRow[]> {
  const splitter = new RecordSplitter(path, separator);
  const lineEnd = /\r\n?|\n/g;
  let first = true;
  for await (let piece of file.text()) {
    if (first) piece = piece.replace(SEPARATOR_LINE, "");
    first = false;
    // DOS marks the end of a file with Ctrl+Z.
    if (piece.endsWith("\x1a")) piece = piece.slice(0, -1);
    for (let start = 0; start < piece.length;) {
      lineEnd.lastIndex = start + BATCH_CHARACTERS;
      const end = lineEnd.test(piece) ? lineEnd.lastIndex : piece.length;
      yield splitter.push(piece.slice(start, end));
      start = end;
    }
  }
  splitter.end();
}
