import { InputError } from "../../contract/errors";
import { type GridRow, isBlank } from "../grid/header";
import { RecordSplitter } from "./records";

/** In order of preference: a comma is the likeliest to be part of a cell. */
const SEPARATORS = ["\t", ";", "|", ","];

/** Of each line: enough for the widest table that is read. */
const SAMPLED_CHARACTERS = 1 << 20;

/** Excel's own way to state the separator. */
export const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])/i;

/** The separator that splits the most lines of `sample` into the same number of cells. */
export function detectSeparator(sample: string): string {
  const stated = SEPARATOR_LINE.exec(sample)?.[1];
  if (stated !== undefined) return stated;
  const lines = sample.split(/\r\n?|\n/, 300).map((line) => line.slice(0, SAMPLED_CHARACTERS));
  let best = { separator: ",", rows: 0, width: 1 };
  for (const separator of SEPARATORS.filter((candidate) => sample.includes(candidate))) {
    const counts = new Map<number, number>();
    for (const { cells } of leadingRows(lines, separator)) {
      const width = cells.length;
      // Padding with tabs leaves all cells but one empty.
      const splits = cells.filter(Boolean).length > 1;
      if (splits) counts.set(width, (counts.get(width) ?? 0) + 1);
    }
    // Rows with a separator at their end go with a header that has none.
    for (const [width, count] of counts) {
      const rows = count + Math.min(1, counts.get(width - 1) ?? 0);
      if (rows > best.rows || (rows === best.rows && width > best.width + 1)) {
        best = { separator, rows, width };
      }
    }
  }
  return best.separator;
}

/** The rows before the first that this separator makes nonsense of. */
function leadingRows(lines: readonly string[], separator: string): GridRow[] {
  const splitter = new RecordSplitter("", separator, Infinity);
  const rows: GridRow[] = [];
  try {
    for (const line of lines) rows.push(...splitter.push(`${line}\n`));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return rows.filter((row) => !isBlank(row));
}
