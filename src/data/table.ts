import { readdir, stat } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { InputError } from "../contract/errors";
import type { TableSource } from "../contract/plan";
import { type Monitor, UNMONITORED } from "../contract/progress";
import { didYouMean } from "../contract/words";
import type { Cells, Reading } from "./cells";
import { readCsv } from "./csv/read";
import { fileProblem, isOutOfSpace, slashAdvice } from "./file-problem";
import { formatOf } from "./format";
import { checkWidth, settleHeaders } from "./headers";
import { readJson } from "./json/read";
import { readParquet } from "./parquet";
import { noScratchSpace } from "./scratch-folder";
import { SqlTable } from "./sql-table";
import { openTextFile } from "./text-file";
import type { Database, Table } from "./types";
import { readXlsx } from "./xlsx";

/** Opens a table of any format. `source.file` is relative to `directory`. */
export function openTable(
  database: Database,
  source: TableSource,
  directory: string,
  monitor: Monitor = UNMONITORED,
): Promise<Table> {
  return openSqlTable({ database, source, file: resolve(directory, source.file), monitor });
}

export async function openSqlTable(reading: Reading, notes = new Set<string>()): Promise<SqlTable> {
  const { database, source, monitor } = reading;
  monitor.signal.throwIfAborted();
  await checkFile(reading);
  monitor.progress({ message: `Reading ${source.file}` });
  let cells: Cells;
  try {
    cells = await readCells(reading);
  } catch (error) {
    if (isOutOfSpace(error)) throw noScratchSpace(error);
    const problem = fileProblem(error);
    if (problem === undefined) throw error;
    throw new InputError(`Cannot read ${source.file}: ${problem}. Put that right and run again.`);
  }
  if (cells.rowCount === 0 || cells.fields.length === 0) {
    throw new InputError(
      `${source.file} has no rows of data. A table needs a header and at least one row.`,
    );
  }
  checkWidth(source.file, cells.fields.length);
  cells = await settleHeaders(database, cells);
  const table = new SqlTable({
    ...cells,
    path: source.file,
    database,
    notes,
    decimal: source.decimal,
  });
  for (const note of cells.notes) table.note(note);
  return table;
}

async function checkFile({ source, file }: Reading): Promise<void> {
  if (/^[a-z][a-z\d+]+:\/\//i.test(source.file)) {
    throw new InputError(
      `Cannot read ${source.file}: only local files are read. Download it first.`,
    );
  }
  const status = await stat(file).catch(async (error: unknown) => {
    const neighbours = await readdir(dirname(file)).catch(() => []);
    const others = neighbours.filter((name) => name !== basename(file));
    const advice =
      slashAdvice(source.file) ||
      didYouMean(basename(file), others) ||
      ` Check the path: it leads to ${file}.`;
    throw new InputError(
      `Cannot read ${source.file}: ${fileProblem(error) ?? "it cannot be opened"}.${advice}`,
    );
  });
  if (!status.isFile()) {
    const kind = status.isDirectory() ? "a folder" : "a pipe or a device";
    throw new InputError(
      `Cannot read ${source.file}: it is ${kind}. Name a file that holds the table.`,
    );
  }
}

/** Formats are known by their content, because files are often misnamed. */
async function readCells(reading: Reading): Promise<Cells> {
  const { source } = reading;
  const file = await openTextFile(reading);
  const format = formatOf(source.file, file);
  const misplaced = (option: string, kind: string): InputError =>
    new InputError(`${source.file} is not ${kind}, so \`${option}\` does not apply. Remove it.`);
  if (format !== "xlsx" && source.sheet !== undefined) throw misplaced("sheet", "a workbook");
  if (format !== "json" && source.rows !== undefined) throw misplaced("rows", "JSON");
  if (format !== "json" && source.columns?.length) throw misplaced("columns", "JSON");
  if (format === "parquet") return readParquet(reading);
  if (format === "xlsx") return readXlsx(reading);
  return format === "json" ? readJson(reading, file) : readCsv(reading, file);
}
