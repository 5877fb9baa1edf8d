import { InputError } from "../../contract/errors";
import { LIMITS } from "../../contract/limits";
import { plural } from "../../contract/words";
import { unpadded } from "../cells";
import type { GridRow } from "../grid/header";

const [TAB, LF, CR, SPACE, QUOTE, NO_BREAK_SPACE] = [9, 10, 13, 32, 34, 160];

/** Splits delimited text into rows of unpadded cells. Any mix of CR, LF and CRLF ends a line. */
export class RecordSplitter {
  private rest = "";
  private line = 1;
  private readonly separator: number;

  constructor(
    private readonly path: string,
    separator: string,
    private readonly mostCells: number = LIMITS.columns,
  ) {
    this.separator = separator.charCodeAt(0);
  }

  /** `piece` ends at a line end or at the end of the file. Only a quoted cell spans pieces. */
  push(piece: string): GridRow[] {
    const stillOpen = this.rest !== "" && !piece.includes('"');
    const text = this.rest + piece;
    if (this.rest.length > LIMITS.lineBytes) throw this.unclosed();
    const rows: GridRow[] = [];
    let position = 0;
    while (!stillOpen && position < text.length) {
      const next = this.readRow(text, position, rows);
      if (next === undefined) break;
      position = next;
    }
    this.rest = text.slice(position);
    return rows;
  }

  end(): void {
    if (this.rest !== "") throw this.unclosed();
  }

  /** Returns where the next row starts, or undefined when a quote is still open. */
  private readRow(text: string, start: number, rows: GridRow[]): number | undefined {
    const cells: string[] = [];
    let breaks = 0;
    let end = start - 1;
    do {
      if (cells.length >= this.mostCells) {
        throw new InputError(
          `${this.path}, line ${this.line}: there are over ${plural(this.mostCells, "column")}. ` +
            "Save only the columns that the review needs, with one row on each line.",
        );
      }
      const from = end + 1;
      const opening = this.skipPadding(text, from);
      if (text.charCodeAt(opening) !== QUOTE) {
        end = this.cellEnd(text, opening);
        cells.push(unwrapped(unpadded(text.slice(opening, end))));
        continue;
      }
      let closing = text.indexOf('"', opening + 1);
      while (closing >= 0 && text.charCodeAt(closing + 1) === QUOTE) {
        closing = text.indexOf('"', closing + 2);
      }
      if (closing < 0) return undefined;
      const inside = text.slice(opening + 1, closing);
      end = this.cellEnd(text, closing + 1);
      if (this.skipPadding(text, closing + 1) === end) {
        cells.push(unwrapped(unpadded(inside.replaceAll('""', '"'))));
        breaks += inside.match(/\r\n?|\n/g)?.length ?? 0;
      } else if (this.cellEnd(text, opening) === end && !inside.endsWith("\\")) {
        cells.push(unpadded(text.slice(opening, end))); // Such as: "Bud" Smith
      } else {
        throw this.unclosed(breaks);
      }
    } while (text.charCodeAt(end) === this.separator);
    rows.push({ line: this.line, cells });
    this.line += breaks + 1;
    return end + (text.charCodeAt(end) === CR && text.charCodeAt(end + 1) === LF ? 2 : 1);
  }

  private skipPadding(text: string, position: number): number {
    for (; ; position++) {
      const code = text.charCodeAt(position);
      const pads = code === SPACE || code === TAB || code === NO_BREAK_SPACE || code === 0xfeff;
      if (!pads || code === this.separator) return position;
    }
  }

  private cellEnd(text: string, position: number): number {
    for (; position < text.length; position++) {
      const code = text.charCodeAt(position);
      if (code === this.separator || code === LF || code === CR) break;
    }
    return position;
  }

  private unclosed(breaks = 0): InputError {
    return new InputError(
      `${this.path}, line ${this.line + breaks}: a cell opens a quote (") and does not end with one. ` +
        'Close the quote, and write any quote inside the cell twice ("").',
    );
  }
}

/** Exports for Excel protect a code's leading zeros as ="01". */
function unwrapped(cell: string): string {
  return cell.charCodeAt(0) === 61 ? cell.replace(/^="([^"]*)"$/, "$1") : cell;
}
