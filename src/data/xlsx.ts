import { InputError } from "../contract/errors";
import { LIMITS } from "../contract/limits";
import { matchingColumns } from "../contract/names";
import { didYouMean, listOf, quoted } from "../contract/words";
import { type Cells, numberText, type Reading, unpadded } from "./cells";
import { GridBody } from "./grid/body";
import { filledCount, findHeader, type GridRow, HEAD_ROWS, isBlank } from "./grid/header";
import { Staging } from "./staging";
import { readWhole } from "./whole-file";
import { checkWorkbook, SAVE_OTHERWISE } from "./workbook-checks";

interface Sheet {
  readonly name: string;
  readonly values: readonly (readonly unknown[])[];
  readonly rows: readonly GridRow[];
}

export async function readXlsx(reading: Reading): Promise<Cells> {
  const { database, source } = reading;
  const { sheets, warnings } = await readSheets(reading);
  const sheet = chooseSheet(reading, sheets);
  const head = sheet.rows.slice(0, sheet.rows.findIndex((row) => !isBlank(row)) + HEAD_ROWS);
  const header = findHeader(head);
  if (!header) {
    throw new InputError(
      `${source.file}: the sheet ${quoted(sheet.name)} is empty. Choose a sheet that holds a table.`,
    );
  }

  const staging = new Staging(database);
  const fractional = new Set<number>();
  const body = new GridBody(source.file, "row", header, ({ line, cells }) => {
    staging.add(line, cells);
    sheet.values[line - 1].forEach((value, column) => {
      if (typeof value === "number" && !Number.isInteger(value)) fractional.add(column);
    });
  });
  for (const row of sheet.rows) body.add(row);
  const notes = [...body.end(), ...warnings];
  if (source.sheet === undefined && sheets.filter(hasCells).length > 1) {
    notes.unshift(`Read the sheet ${quoted(sheet.name)}, the only one that holds a table.`);
  }
  const { relation, rowCount, stored, lineOf } = await staging.load(header.cells.length);
  const fields = header.cells.map((name, i) => ({
    name,
    stored: stored[i],
    text: stored[i],
    decimal: fractional.has(i) ? (source.decimal ?? ".") : undefined,
  }));
  const prefix = sheets.length > 1 ? `sheet ${quoted(sheet.name)}, ` : "";
  const place = async (row: number): Promise<string> => `${prefix}row ${await lineOf(row)}`;
  return { relation, rowCount, fields, notes, pointIsUsual: true, place };
}

async function readSheets({
  file,
  source,
}: Reading): Promise<{ sheets: Sheet[]; warnings: string[] }> {
  const { default: readWorkbook } = await import("read-excel-file/node");
  const refuse = (cause: unknown): never => {
    if (cause instanceof InputError) throw cause;
    throw new InputError(
      `${source.file} is a zip archive, but not a whole xlsx workbook. Unpack the table, or save it again as xlsx or CSV.`,
      { cause },
    );
  };
  const bytes = await readWhole(file, source.file, LIMITS.workbookBytes, SAVE_OTHERWISE);
  const warnings = await checkWorkbook(source.file, bytes).catch(refuse);
  const workbook = await readWorkbook(bytes, { trim: false }).catch(refuse);
  const sheets = workbook.map(({ sheet, data }) => {
    // A table need not start in column A.
    const margin = data.reduce((least, row) => {
      const first = row.findIndex((value) => value !== null);
      return first < 0 ? least : Math.min(least, first);
    }, Infinity);
    const values = data.map((row) => row.slice(margin));
    const rows = values.map((row, i) => ({
      line: i + 1,
      cells: row.map((value) => cellText(value, source.decimal)),
    }));
    return { name: sheet, values, rows };
  });
  return { sheets, warnings };
}

function cellText(value: unknown, decimal: Reading["source"]["decimal"]): string {
  if (typeof value === "number") return numberText(value, decimal);
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) return "#VALUE!";
    const rounded = new Date(Math.round(value.getTime() / 1000) * 1000);
    return rounded
      .toISOString()
      .replace(/(T00:00:00)?\.000Z$/, "")
      .replace("T", " ");
  }
  return unpadded(String(value ?? ""));
}

function hasCells(sheet: Sheet): boolean {
  return !sheet.rows.every(isBlank);
}

function chooseSheet({ source }: Reading, sheets: readonly Sheet[]): Sheet {
  const names = sheets.map((sheet) => sheet.name);
  if (source.sheet !== undefined) {
    const matches = matchingColumns(source.sheet, names);
    if (matches.length === 1) return sheets[names.indexOf(matches[0])];
    throw new InputError(
      `${source.file} has no sheet ${quoted(source.sheet)}.${didYouMean(source.sheet, names)} ` +
        `Choose from ${listOf(names.map(quoted), "or")}.`,
    );
  }
  // A cover sheet or a page of notes has no two rows of several cells.
  const used = sheets.filter(hasCells);
  const tables = used.filter(
    ({ rows }) => rows.filter((row) => filledCount(row.cells) > 1).length > 1,
  );
  const candidates = tables.length > 0 ? tables : used;
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0)
    throw new InputError(`${source.file} is empty. A table needs a header and at least one row.`);
  throw new InputError(
    `${source.file} has several sheets that could be the table: ${listOf(candidates.map(({ name }) => quoted(name)))}. ` +
      "Name one with `sheet` (--sheet on the command line).",
  );
}
