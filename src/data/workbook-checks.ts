/** Looks inside an xlsx file before the library holds all of it in memory. */
import { InputError } from "../contract/errors";
import { LIMITS, sizeText } from "../contract/limits";
import { plural } from "../contract/words";

export const SAVE_OTHERWISE = "Save the table as CSV or Parquet.";

const UNREADABLE_CELLS = {
  "an error such as #DIV/0!": /<c [^<>]*t="e"[^<>]*>/g,
  "a formula that was never calculated":
    /<c (?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*<\/f>(<v ?\/>|<v><\/v>)?<\/c>/g,
};
const FILLED_CELL = /<(?:\w+:)?c (?:[^<>]* )?r="([A-Z]+)(\d+)"[^<>]*(?<!\/)>/g;
/** Far past Excel's last cell, XFD1048576. */
const IMPOSSIBLE_ADDRESS = / r="(?:[A-Z]{4,}\d+|[A-Z]*\d{8,})"/;

/**
 * Refuses a workbook too large to hold, and returns warnings of the cells that the library reads as
 * empty. Any error but an InputError means that the file is damaged.
 */
export async function checkWorkbook(path: string, bytes: Uint8Array): Promise<string[]> {
  const { unzipSync } = await import("fflate");
  let size = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, originalSize }) => {
      if ((size += originalSize) > LIMITS.workbookBytes) {
        throw new InputError(
          `${path} unpacks to over ${sizeText(LIMITS.workbookBytes)}. ${SAVE_OTHERWISE}`,
        );
      }
      return /(worksheets\/[^/]*|sharedStrings)\.xml$/.test(name);
    },
  });
  const sheets = Object.entries(parts).flatMap(([name, part]) => {
    const xml = Buffer.from(part.buffer, part.byteOffset, part.length).toString("latin1");
    // Unpacking stops at the stated size, so a part that is really larger has no end.
    if (!/<\/(\w+:)?(worksheet|sst)>|<(\w+:)?(worksheet|sst)\b[^<>]*\/>/.test(xml.slice(-4096)))
      throw new Error(`${name} is cut short.`);
    return name.includes("worksheets/") ? xml : [];
  });
  checkExtent(path, sheets);
  return Object.entries(UNREADABLE_CELLS).flatMap(([what, pattern]) => {
    const cells = sheets.flatMap((xml) => xml.match(pattern) ?? []);
    if (cells.length === 0) return [];
    const address = / r="(\w+)"/.exec(cells[0])?.[1];
    const where = address ? ` (the first is ${address})` : "";
    return `The workbook has ${plural(cells.length, "cell")} with ${what}${where}, read as empty.`;
  });
}

function checkExtent(path: string, sheets: readonly string[]): void {
  let cells = 0;
  for (const xml of sheets) {
    if (IMPOSSIBLE_ADDRESS.test(xml)) throw new Error("A cell lies outside the sheet.");
    let [column, rows] = ["", 0];
    for (const [, letters, row] of xml.matchAll(FILLED_CELL)) {
      if (letters.length > column.length || (letters.length === column.length && letters > column))
        column = letters;
      rows = Math.max(rows, Number(row));
    }
    cells += rows * [...column].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0);
    if (cells <= LIMITS.workbookCells) continue;
    throw new InputError(
      `${path} has values out to column ${column} and row ${rows}, which spans over ${plural(LIMITS.workbookCells, "cell")}. ` +
        "Delete any stray cell far from the table, or save it as CSV or Parquet.",
    );
  }
}
