/** Finds the header in rows of cells, from delimited text or a worksheet. */
import { readNumber } from "../number-text";

export interface GridRow {
  /** Where the row starts, from 1. */
  readonly line: number;
  readonly cells: readonly string[];
}

/** How many rows `findHeader` should be given. */
export const HEAD_ROWS = 100;

export function isBlank(row: GridRow): boolean {
  return row.cells.every((cell) => cell === "");
}

export function filledCount(cells: readonly string[]): number {
  return cells.reduce((count, cell) => count + (cell === "" ? 0 : 1), 0);
}

/** The number of cells up to the last that is not empty. */
export function extent(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

/**
 * The first row, unless it and those after it are titles or comments above a row that is clearly a
 * header. Empty cells at its end are dropped. Undefined when every row is blank.
 */
export function findHeader(head: readonly GridRow[]): GridRow | undefined {
  const rows = head.filter((row) => !isBlank(row));
  if (rows.length === 0) return undefined;
  // The later rows are the likeliest to be data.
  const counts = rows.slice(Math.floor(rows.length / 2)).map((row) => filledCount(row.cells));
  const width = counts.sort((a, b) => a - b)[Math.floor(counts.length * 0.75)];

  const hasNumbers = !isNames(rows[Math.floor(rows.length * 0.7)].cells);

  let header = rows[0];
  for (const [index, row] of rows.entries()) {
    const next = rows.at(index + 1);
    if (!next) break;
    const filled = filledCount(row.cells);
    const [first] = row.cells;
    const indexed = first === "" && filled === row.cells.length - 1 && filled === width - 1;
    const setApart = head[head.indexOf(row) + 1] !== next;
    const comment =
      /^(#|\/\/)/.test(first) &&
      (filled < width ||
        extent(row.cells) > next.cells.length ||
        (/^#+\s/.test(first) && isNames(next.cells)));
    const title =
      (filled < width && !indexed && (filled <= width / 2 || setApart || hasNumbers)) ||
      (filled === 2 && first.endsWith(":") && !row.cells[1].endsWith(":")) ||
      (setApart && extent(row.cells) > next.cells.length && isNames(next.cells));
    if (comment || title) continue;
    const earlier = rows.slice(0, index);
    const onlyProse = earlier.every(
      ({ cells }) => filledCount(cells) === 1 || cells[0].startsWith("#"),
    );
    if (isNames(row.cells) || (onlyProse && mayBeNames(row.cells))) header = row;
    break;
  }
  return {
    line: header.line,
    cells: header.cells.slice(0, extent(header.cells)),
  };
}

function isNames(cells: readonly string[]): boolean {
  return cells.every((cell) => !readNumber(cell));
}

/** Some columns are named by a year or by their position. */
function mayBeNames(cells: readonly string[]): boolean {
  const numbers = cells.filter((cell) => readNumber(cell));
  return numbers.every((cell, i) => cell === String(i) || /^(19|20)\d\d$/.test(cell));
}
