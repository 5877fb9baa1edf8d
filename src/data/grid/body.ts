/** Sorts the rows under a header into data, and what people add around data. */
import { InputError } from "../../contract/errors";
import { listOf, plural, quoted } from "../../contract/words";
import { readNumber } from "../number-text";
import { extent, filledCount, type GridRow, isBlank } from "./header";
import { looksLikeTotal, Sums } from "./totals";

const COMMENT = /^(#(?!\d|N\/A|[A-Z/0]+[!?])|\/\/)/;
const FOOTER_OPENINGS = [
  /(sources?|notes?|quelle|stand|filters?)\s*:/,
  /(generated|exported|printed|created|downloaded|prepared|end of|page \d+|copyright|confidential)\b/,
  /[©*]|```|-{3,}/,
  /\(?\d+ (rows?|records?)\b/,
];
const FOOTER = new RegExp(`^(${FOOTER_OPENINGS.map(({ source }) => source).join("|")})`, "i");

/** Labels remembered from the first column, to know a row that is cut short from a footer. */
const MOST_LABELS = 10_000;

/** Whether a row's fate depends on what follows it. */
export function mayNotBeData(cells: readonly string[], width: number): boolean {
  if (cells.length < width || extent(cells) > width || looksLikeTotal(cells)) return true;
  if (isUnlabelledNumbers(cells)) return true;
  const filled = filledCount(cells);
  return width > 1 && (filled === 1 || (filled < width && FOOTER.test(cells[0])));
}

function isUnlabelledNumbers(cells: readonly string[]): boolean {
  return cells[0] === "" && cells.every((cell) => cell === "" || readNumber(cell));
}

/** Under a header: units in brackets, such as (years) and [%], or only dashes and signs. */
function isUnits(cells: readonly string[]): boolean {
  const unit = /^(\(\D+\)|\[\D+\]|:?-+:?|=+|[%\p{Sc}]|years?|USD|EUR|GBP|)$/u;
  return filledCount(cells) > 1 && cells.every((cell) => unit.test(cell));
}

export function hasOnlyData(header: GridRow, rows: readonly GridRow[]): boolean {
  const width = header.cells.length;
  if (rows.length > 0 && isUnits(rows[0].cells)) return false;
  return rows.every(
    (row) => !isBlank(row) && row.cells.length >= width && extent(row.cells) <= width,
  );
}

interface HeldRow extends GridRow {
  readonly afterBlank: boolean;
}

/** A count of rows, with the first few as examples. */
interface Tally {
  count: number;
  readonly first: GridRow[];
}

const EXAMPLES = 5;

function noRows(): Tally {
  return { count: 0, first: [] };
}

function tally(rows: Tally, row: GridRow): void {
  if (++rows.count <= EXAMPLES) rows.first.push(row);
}

export class GridBody {
  private readonly width: number;
  private readonly sums: Sums;
  private lastTotal?: Sums;
  private readonly labels = new Set<string>();
  private readonly skipped = new Map<string, Tally>();
  private readonly notes: string[] = [];
  private held: HeldRow[] = [];
  /** The blank rows since the last that was not: all of them, and those that have separators. */
  private blanks = { all: noRows(), separated: noRows() };

  /** `unit` is the word for a position: a file has lines, a worksheet rows. */
  constructor(
    private readonly path: string,
    private readonly unit: "line" | "row",
    private readonly header: GridRow,
    private readonly keep: (row: GridRow) => void,
  ) {
    this.width = header.cells.length;
    this.sums = new Sums(this.width);
  }

  add(row: GridRow): void {
    if (row.line <= this.header.line) {
      if (row.line < this.header.line && !isBlank(row)) this.skip("title row", row);
      return;
    }
    if (isBlank(row)) {
      if (row.cells.length > 1) tally(this.blanks.separated, row);
      return tally(this.blanks.all, row);
    }
    const afterBlank = this.blanks.all.count > 0;
    if (afterBlank) this.skipBlanks(this.blanks.all);
    if (this.repeatsHeader(row.cells)) return this.skip("repeated header", row);
    if (this.isComment(row.cells)) return this.skip("comment", row);
    if (this.labels.size === 0 && this.held.length === 0 && isUnits(row.cells)) {
      return this.skip("units row", row);
    }
    if (mayNotBeData(row.cells, this.width)) {
      // No footer is this long.
      if (this.held.push({ ...row, afterBlank }) > 100) this.settleInside(this.held.shift()!);
      return;
    }
    if (this.held.length > 0) for (const held of this.held.splice(0)) this.settleInside(held);
    this.accept(row);
  }

  /** Returns the notes. */
  end(): string[] {
    let belowTable = false;
    for (const row of this.held) {
      belowTable ||= row.afterBlank;
      if (this.isFinalTotal(row)) this.skip("total row", row);
      else if (this.isFooter(row, belowTable)) this.skip("footer row", row);
      else {
        this.accept(row);
        belowTable = false;
        continue;
      }
      belowTable = true;
    }
    // Line ends at the end of a file are not rows; separators with nothing between them are.
    if (this.unit === "line") this.skipBlanks(this.blanks.separated);
    const skips = [...this.skipped].map(([kind, { count, first }]) => {
      const lines = first.map((row) => String(row.line));
      if (count > lines.length) lines.push(`${count - lines.length} more`);
      const text = /blank|header/.test(kind)
        ? ""
        : `: ${quoted(first[0].cells.filter(Boolean).join(" "))}`;
      return `Skipped ${plural(count, kind)} (${this.unit}${count > 1 ? "s" : ""} ${listOf(lines)}${text}).`;
    });
    return [...skips, ...this.notes];
  }

  private repeatsHeader(cells: readonly string[]): boolean {
    const same = (name: string, i: number): boolean =>
      name.length === cells[i]?.length && name.toLowerCase() === cells[i].toLowerCase();
    return this.header.cells.every(same) && extent(cells) === this.width;
  }

  /** A row as wide as the table is data even so: #12 and #A7 are identifiers. */
  private isComment(cells: readonly string[]): boolean {
    if (!COMMENT.test(cells[0])) return false;
    const prose = /^(#+|\/\/)(\s|$)/.test(cells[0]);
    if (cells.length === 1) return prose || this.width > 1;
    return prose && (cells.length !== this.width || filledCount(cells) === 1);
  }

  /** Among the data, a subtotal must add up in every cell and be too large for an ordinary row. */
  private settleInside(row: GridRow): void {
    const isTotal =
      this.mayBeTotal(row) &&
      [undefined, this.lastTotal].some((since) => {
        const { numbers, matches, exceeds } = this.sums.compare(row.cells, since);
        return exceeds && matches === numbers;
      });
    if (isTotal) {
      this.skip("total row", row);
      this.lastTotal = this.sums.snapshot();
      return;
    }
    if (this.mayBeTotal(row) && /^(grand |sub-? ?)?total\b/i.test(label(row))) this.noteKept(row);
    this.accept(row);
  }

  private mayBeTotal(row: GridRow): boolean {
    return looksLikeTotal(row.cells) && !this.labels.has(label(row));
  }

  private isFinalTotal(row: GridRow): boolean {
    if (isUnlabelledNumbers(row.cells)) {
      const { numbers, matches, exceeds } = this.sums.compare(row.cells);
      // Two or three small numbers add up to the next by chance.
      return this.sums.rows > 3 && exceeds && matches === numbers;
    }
    if (!this.mayBeTotal(row)) return false;
    const complete = filledCount(row.cells) >= this.width;
    const results = [undefined, this.lastTotal].map((since) => this.sums.compare(row.cells, since));
    const addsUp = results.some(
      ({ numbers, matches, exceeds }) =>
        matches === numbers || exceeds || (matches > 0 && !complete),
    );
    if (addsUp) return true;
    if (!complete && filledCount(row.cells) <= this.width / 2 + 1) {
      throw new InputError(
        `${this.place(row)}: ${quoted(label(row))} looks like a row of totals, but the rows above do ` +
          "not add up to it. Check that none is missing, then delete this row.",
      );
    }
    this.noteKept(row);
    return false;
  }

  private noteKept(row: GridRow): void {
    if (this.notes.length >= 3) return;
    this.notes.push(
      `Kept ${this.unit} ${row.line} (${quoted(label(row))}) as data, because the rows above do not ` +
        "add up to it. If it is a total, delete it.",
    );
  }

  /** Prose under the table. What could be a row with missing cells, or one cut short, is not. */
  private isFooter(row: GridRow, belowTable: boolean): boolean {
    const [first] = row.cells;
    if (first === "" || this.labels.has(first) || readNumber(first)) return false;
    if (row.cells.length === this.width && row.cells.some(readNumber)) return false;
    if (FOOTER.test(first)) return true;
    const words = first.split(/\s+/).length;
    if (filledCount(row.cells) > 1) return belowTable && words >= 3 && !row.cells.some(readNumber);
    if (this.sums.isNumeric(0)) return belowTable || words >= 2;
    return words >= (belowTable ? 2 : row.cells.length === 1 || this.width > 3 ? 4 : 6);
  }

  private accept(row: GridRow): void {
    const { cells } = row;
    if (cells.length < this.width || extent(cells) > this.width) throw this.ragged(row);
    this.sums.add(cells);
    if (this.labels.size < MOST_LABELS) this.labels.add(label(row));
    this.keep(cells.length > this.width ? { ...row, cells: cells.slice(0, this.width) } : row);
  }

  private ragged(row: GridRow): InputError {
    const { cells } = row;
    const header = `the header (${this.unit} ${this.header.line}) has ${this.width}`;
    if (cells.length < this.width) {
      return new InputError(
        `${this.place(row)}: the row has ${plural(cells.length, "cell")}, but ${header}. It ends with ` +
          `${quoted(cells[extent(cells) - 1])}. Complete the row, with empty cells for missing values, or delete it.`,
      );
    }
    const advice =
      this.unit === "row"
        ? "Give its column a header, or delete it."
        : "Put quotes around any cell that holds the separator, or add the missing header.";
    return new InputError(
      `${this.place(row)}: the row has ${plural(extent(cells), "cell")}, but ${header}. ` +
        `${quoted(cells.slice(this.width).find(Boolean) ?? "")} is left over. ${advice}`,
    );
  }

  private skip(kind: string, row: GridRow): void {
    if (!this.skipped.has(kind)) this.skipped.set(kind, noRows());
    tally(this.skipped.get(kind)!, row);
  }

  private skipBlanks({ count, first }: Tally): void {
    for (const row of first) this.skip("blank row", row);
    if (count > first.length) this.skipped.get("blank row")!.count += count - first.length;
    this.blanks = { all: noRows(), separated: noRows() };
  }

  private place(row: GridRow): string {
    return `${this.path}, ${this.unit} ${row.line}`;
  }
}

function label(row: GridRow): string {
  return row.cells.find(Boolean) ?? "";
}
