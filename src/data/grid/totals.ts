/** Tells a row of totals from a row about someone or something called Total. */
import { isMissingWord, MARKS, readNumber } from "../number-text";

const SUMS =
  "(grand |sub-? ?)?totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|insgesamt|somme|suma|count";
const MEANS = "average|mean|avg|mittelwert|moyenne";

/** Also a valid pattern in DuckDB. */
export const TOTAL_LABEL = new RegExp(`^((${SUMS}|${MEANS})($|[ :(])|(all|overall)$)`, "i");
const MEAN_LABEL = new RegExp(`^(${MEANS})`, "i");

/** Whether a row has a label such as Total and otherwise only numbers. */
export function looksLikeTotal(cells: readonly string[]): boolean {
  const label = cells.findIndex((cell) => cell !== "");
  if (label < 0 || !TOTAL_LABEL.test(cells[label])) return false;
  return cells
    .slice(label + 1)
    .every((cell) => cell === "" || isMissingWord(cell) || readNumber(cell));
}

interface Tally {
  /** Under each decimal mark, which is not known yet. */
  readonly sums: [point: number, comma: number];
  filled: number;
  largest: number;
  /** Once a word is met, the column is not parsed further. */
  numeric: boolean;
}

/** Running sums of the rows that were kept. */
export class Sums {
  rows = 0;
  private readonly tallies: Tally[];

  constructor(width: number) {
    this.tallies = Array.from({ length: width }, () => ({
      sums: [0, 0],
      filled: 0,
      largest: 0,
      numeric: true,
    }));
  }

  isNumeric(column: number): boolean {
    return this.tallies[column].numeric && this.tallies[column].filled > 0;
  }

  add(cells: readonly string[]): void {
    this.rows++;
    for (let column = 0; column < this.tallies.length; column++) {
      const [tally, cell] = [this.tallies[column], cells[column]];
      if (!cell || !tally.numeric) continue;
      let point = Number(cell);
      let comma = cell.at(-4) === "." ? Number(cell.replace(".", "")) : point;
      if (Number.isNaN(point) && /^-?\d+,(\d{1,2}|\d{4,})$/.test(cell)) {
        point = comma = Number(cell.replace(",", "."));
      } else if (Number.isNaN(point)) {
        if (isMissingWord(cell)) continue;
        const values = readNumber(cell)?.values;
        tally.numeric = values !== undefined;
        [point, comma] = [values?.["."] ?? NaN, values?.[","] ?? NaN];
      }
      tally.filled++;
      tally.sums[0] += point;
      tally.sums[1] += comma;
      tally.largest = Math.max(tally.largest, Math.abs(Number.isNaN(point) ? comma : point));
    }
  }

  /** Where the sums stand, to compare a later subtotal with the rows since. */
  snapshot(): Sums {
    const copy = new Sums(0);
    copy.rows = this.rows;
    for (const tally of this.tallies) copy.tallies.push(structuredClone(tally));
    return copy;
  }

  /** Of a row's numbers: how many there are, how many add up, and whether one exceeds every cell. */
  compare(
    cells: readonly string[],
    since?: Sums,
  ): { numbers: number; matches: number; exceeds: boolean } {
    const result = { numbers: 0, matches: 0, exceeds: false };
    const isMean = MEAN_LABEL.test(cells.find(Boolean) ?? "");
    const rows = this.rows - (since?.rows ?? 0);
    this.tallies.forEach((tally, column) => {
      const cell = cells[column] ?? "";
      const number = readNumber(cell);
      if (!number) return;
      result.numbers++;
      const before = since?.tallies[column];
      const filled = tally.filled - (before?.filled ?? 0);
      const matches = MARKS.some((mark, i) => {
        const value = number.values[mark];
        if (value === undefined || rows === 0) return false;
        const sum = tally.numeric ? tally.sums[i] - (before?.sums[i] ?? 0) : NaN;
        // A total is rounded to the digits that it shows.
        const digits = /^\d*/.exec(cell.split(mark)[1] ?? "")?.[0].length ?? 0;
        const rounding = (number.percent ? 0.005 : 0.5) * 10 ** -digits + 1e-9 * Math.abs(value);
        // A mean without decimals is too easily met by an ordinary row.
        const adds = isMean
          ? digits > 0 && Math.abs(value - sum / filled) <= rounding
          : Math.abs(value - sum) <= rounding;
        result.exceeds ||= adds && Math.abs(value) > tally.largest;
        return adds || (!isMean && value === rows);
      });
      if (matches) result.matches++;
    });
    return result;
  }
}
