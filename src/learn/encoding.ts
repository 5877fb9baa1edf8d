/** Turns a table's columns into the numbers that a linear model or a network reads. */
import { InputError } from "../contract/errors";
import type { ModelInput } from "../contract/facts";
import { plural, quoted } from "../contract/words";
import type { Table, ValueCount } from "../data/types";
import { evaluateLifted } from "../models/evaluate";
import type { Feature } from "../models/lifted";
import type { InputColumn } from "../models/types";
import type { Matrix } from "./matrix";

/**
 * A number is standardised, and a missing one takes the mean of the fitting rows (`imputed`).
 * Text is one-hot, and a missing, rare or unseen value is none of the categories: all zeros.
 * So every row can be scored, and `features` alone say how: no input is `required` or `closed`.
 */
export interface Encoding {
  readonly inputs: ModelInput[];
  /** In the order of `inputs`, and within a text input in the order of its `categories`. */
  readonly features: Feature[];
  /** What was imputed, capped or looks wrong, with counts, for the report's warnings. */
  readonly notes: string[];
}

/** What one column adds to an encoding. */
type Part = Omit<Encoding, "inputs"> & { readonly input: ModelInput };

/** A text column keeps this many of its most frequent values. */
const MOST_CATEGORIES = 100;

/** With fewer different values than this, a column is never taken for an identifier. */
const FEWEST_IDENTIFIERS = 50;

/**
 * Learns means, deviations (divisor n) and categories from every row of `table`, so pass the
 * fitting rows only. Throws an InputError for a column that is empty, is text that identifies
 * rows, or is numbers with a stray word among them.
 */
export async function fitEncoding(table: Table, columns: readonly string[]): Promise<Encoding> {
  const names = [...new Set(columns.map((name) => table.column(name, "input")))];
  if (names.length === 0) {
    throw new InputError(`${table.path} has no column to learn from. Name some in \`inputs\`.`);
  }
  const parts: Part[] = [];
  for (const [input, name] of names.entries()) {
    const fit = (await table.isNumeric(name)) ? fitNumbers : fitTexts;
    parts.push(await fit(table, name, input));
  }
  return {
    inputs: parts.map((part) => part.input),
    features: parts.flatMap((part) => part.features),
    notes: parts.flatMap((part) => part.notes),
  };
}

/** The encoding's inputs from any table that has them, as `encode` takes them. */
export async function readInputs(
  { inputs }: Pick<Encoding, "inputs">,
  table: Table,
): Promise<InputColumn[]> {
  const columns: InputColumn[] = [];
  for (const { name, type } of inputs) {
    const column = table.column(name, "input");
    columns.push(await (type === "text" ? table.texts(column) : table.numbers(column)));
  }
  return columns;
}

/** Takes a column per input, and gives a column per feature, as `evaluateLifted` makes them. */
export function encode(
  { features }: { readonly features: readonly Feature[] },
  columns: readonly InputColumn[],
): Matrix {
  const [rows, width] = [columns[0].length, features.length];
  const values = new Float64Array(rows * width);
  // Blocks of rows keep the transposition within the cache.
  const block = 1024;
  for (let start = 0; start < rows; start += block) {
    const made = evaluateLifted(
      { features, body: { kind: "network", layers: [] }, link: "identity", precision: "float64" },
      columns.map((column) => column.slice(start, start + block)),
    );
    made.forEach((column, at) => {
      for (let row = 0; row < column.length; row++)
        values[(start + row) * width + at] = column[row];
    });
  }
  return { rows, columns: width, values };
}

async function fitNumbers(table: Table, name: string, input: number): Promise<Part> {
  const present = (await table.numbers(name)).filter((value) => !Number.isNaN(value));
  if (present.length === 0) throw emptyColumn(table, name);
  const constant = present.every((value) => value === present[0]);
  const mean = constant ? present[0] : present.reduce((sum, x) => sum + x, 0) / present.length;
  const deviation = Math.sqrt(
    present.reduce((sum, x) => sum + (x - mean) ** 2, 0) / present.length,
  );
  if (!constant && !(deviation > 0 && deviation < Infinity)) {
    throw new InputError(
      `${table.path}: the numbers in ${quoted(name)} are too large or too small to standardise. Rescale the column.`,
    );
  }
  const notes: string[] = [];
  if (present.length < table.rowCount) {
    notes.push(
      `The input ${quoted(name)} is missing in ${plural(table.rowCount - present.length, "row")}. ` +
        `The model reads a missing one as the mean, ${Number(mean.toPrecision(6))}.`,
    );
  }
  if (constant) notes.push(`The input ${quoted(name)} is always ${mean}, so it teaches nothing.`);
  if (countsRows(present, deviation)) {
    notes.push(
      `The input ${quoted(name)} looks like a row number. If it is one, leave it out of \`inputs\`.`,
    );
  }
  const scale = constant ? 1 : 1 / deviation;
  return {
    input: { name, type: "real" },
    features: [{ kind: "scaled", input, offset: mean, scale, imputed: mean }],
    notes,
  };
}

/** Whole numbers without a repeat, packed almost as closely as 1, 2, 3, whose deviation is 0.29n. */
function countsRows(values: Float64Array, deviation: number): boolean {
  return (
    values.length >= FEWEST_IDENTIFIERS &&
    deviation < values.length &&
    values.every(Number.isInteger) &&
    new Set(values).size === values.length
  );
}

async function fitTexts(table: Table, name: string, input: number): Promise<Part> {
  const counts = (await table.values(name)).filter(({ value }) => value !== null);
  const present = rowsIn(counts);
  if (present === 0) throw emptyColumn(table, name);
  const numeric = counts.filter(({ value }) => Number.isFinite(Number(value)));
  // Numbers with a stray word would silently become categories. This throws, and names the cell.
  if (numeric.length > 10 && rowsIn(numeric) >= 0.9 * present) await table.numberSql(name);
  if (counts.length >= FEWEST_IDENTIFIERS && counts.length > present / 2) {
    throw new InputError(
      `${table.path}: the column ${quoted(name)} has ${plural(counts.length, "different value")} in ` +
        `${plural(present, "row")}, such as ${quoted(String(counts[0].value))}. It looks like an identifier or ` +
        "free text, which a model would learn by heart. Name it as the `key`, or leave it out of `inputs`.",
    );
  }
  const notes: string[] = [];
  const rare = counts.slice(MOST_CATEGORIES);
  if (rare.length > 0) {
    notes.push(
      `The input ${quoted(name)} has ${plural(counts.length, "different value")}. The model tells the ` +
        `${MOST_CATEGORIES} most frequent apart, and treats the rest, in ${plural(rowsIn(rare), "row")}, alike.`,
    );
  }
  if (present < table.rowCount) {
    notes.push(
      `The input ${quoted(name)} is missing in ${plural(table.rowCount - present, "row")}. ` +
        "The model reads a missing one as none of its categories.",
    );
  }
  const categories = counts
    .slice(0, MOST_CATEGORIES)
    .map(({ value }) => String(value))
    .sort();
  return {
    input: { name, type: "text", categories },
    features: categories.map((value) => ({ kind: "one-hot", input, value })),
    notes,
  };
}

function rowsIn(counts: readonly ValueCount[]): number {
  return counts.reduce((sum, { count }) => sum + count, 0);
}

function emptyColumn(table: Table, name: string): InputError {
  return new InputError(
    `${table.path}: the column ${quoted(name)} is empty in every row to learn from. Leave it out of \`inputs\`.`,
  );
}
