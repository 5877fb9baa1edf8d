/** A table's rows as the comparison of people reads them: groups, categories and numbers. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { Grouping } from "../../contract/plan";
import { listOf, plural, quoted } from "../../contract/words";
import { ROW, type Dataset } from "../../data/types";
import { take } from "../../learn/matrix";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import type { Scorer } from "../../models/types";
import { distinctCodes } from "../../numerics/bins";
import type { LikenessOptions } from "./declaration";

export interface Categories {
  readonly name: string;
  readonly values: readonly (string | null)[];
  readonly codes: Int32Array;
  readonly exact?: boolean;
}

export interface Numbers {
  readonly name: string;
  readonly values: Float64Array;
  readonly low: number;
  readonly high: number;
  /** The largest difference that is allowed, in the column's own units. */
  readonly reach: number;
}

/** Only the rows that can be paired. */
export interface People {
  readonly count: number;
  /** Each one's position in the dataset's arrays, and among its file's data rows. */
  readonly positions: Int32Array;
  readonly rows: Float64Array;
  readonly weights: Float64Array;
  /** 1 or 0. Absent without labels, and for amounts, which are one more of `numbers`. */
  readonly labels?: Float64Array;
  readonly attributes: readonly Categories[];
  /** A code for each combination of the attributes. */
  readonly group: Int32Array;
  readonly categories: readonly Categories[];
  readonly numbers: readonly Numbers[];
  readonly maxChanges: number;
  readonly warnings: readonly string[];
}

/** Of a column's range: 0.525 - 0.5 is within 0.025, whatever floating point says. */
const ROUNDING = 1e-9;

/** The model's inputs, or else the table's columns, less those that have another role. */
export function usualColumns(data: Dataset, scorer?: Scorer): string[] {
  const { label, score, prediction, weight, key, join } = data.plan;
  const headers = (names: readonly (string | undefined)[]): string[] =>
    names.flatMap((name) => (name === undefined ? [] : matchingColumns(name, data.columns)));
  const read = [...new Set(headers(scorer?.inputs.map(({ name }) => name) ?? []))];
  // A repair of a column reads the old answer, and nothing that describes the person.
  if (read.length > 0 && !headers([score, prediction]).some((name) => read.includes(name)))
    return read;
  const taken = headers([
    label,
    score,
    prediction,
    weight,
    key,
    ...(join?.on.map(({ left }) => left) ?? []),
  ]);
  return data.columns.filter((name) => !taken.includes(name));
}

export function attributesOf(groupings: readonly Grouping[], task: string): string[] {
  const names = [...new Set(groupings.flat())];
  if (names.length > 0) return names;
  throw new InputError(
    `${task} has no groups to compare. Add \`protected:\` to its data, or \`by:\` to the task.`,
  );
}

/** `like` lends its kinds of column and its ranges, so that two tables are paired by one rule. */
export async function readPeople(
  outcomes: Outcomes,
  attributeNames: readonly string[],
  usual: readonly string[],
  options: LikenessOptions,
  like?: People,
): Promise<People> {
  const { data, label, target } = outcomes;
  const headers = (names: readonly string[] = []): string[] =>
    names.map((name) => data.column(name));
  const [exact, coded] = [headers(options.exact), headers(options.categories)];
  const free = headers([...attributeNames, ...(options.ignore ?? [])]);
  const clash = exact.find((name) => free.includes(name));
  if (clash)
    throw new InputError(
      `\`exact\` names ${quoted(clash)}, which is protected or ignored, and so free to differ. Remove it from one of them.`,
    );
  const names = [...new Set([...headers(options.columns ?? usual), ...exact])].filter(
    (name) => !free.includes(name),
  );
  if (names.length === 0) {
    throw new InputError(
      `${data.path} has no column in which people could be alike. Add their features to the table, or name some in \`columns\`.`,
    );
  }
  const [weights, rows, truth] = await outcomeArrays(outcomes, [
    outcomes.weight ?? "1",
    ROW,
    label ?? target ?? "0",
  ]);
  const groups = await Promise.all(attributeNames.map((name) => data.groupCodes(name)));
  const cells = await Promise.all(
    names.map(async (name) => {
      if (like)
        return like.numbers.some((each) => each.name === name)
          ? data.numbers(name)
          : data.texts(name);
      if (coded.includes(name) || !(await data.isNumeric(name))) return data.texts(name);
      const values = await data.numbers(name);
      return values.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value))
        ? values
        : data.texts(name);
    }),
  );

  const warnings: string[] = [];
  let positions = Int32Array.from(weights.keys());
  const keep = (test: (row: number) => boolean, lack: string): void => {
    const kept = positions.filter(test);
    if (kept.length < positions.length)
      warnings.push(
        `Left out of the pairs: ${plural(positions.length - kept.length, "row")} of ${data.path} with ${lack}.`,
      );
    positions = kept;
  };
  keep((row) => weights[row] > 0, "no score, or no weight");
  keep((row) => !Number.isNaN(truth[row]), "no label");
  keep((row) => groups.every((codes) => codes[row] >= 0), "no group");
  const isEmpty = (cell: number | string | null): boolean => cell === null || Number.isNaN(cell);
  const gappy = [...cells.keys()].filter((at) => cells[at].some(isEmpty));
  if (options.missing === "leave_out") {
    const where = listOf(
      gappy.map((at) => quoted(names[at])),
      "or",
    );
    keep(
      (row) => !gappy.some((at) => isEmpty(cells[at][row])),
      `an empty ${where}. To pair them, use \`ignore\` or \`missing: match\``,
    );
  }

  const categories: Categories[] = [];
  const numbers: Numbers[] = [];
  const add = (name: string, column: (typeof cells)[number]): void => {
    if (!(column instanceof Float64Array)) {
      categories.push({
        name,
        exact: exact.includes(name),
        ...distinctCodes(Array.from(positions, (row) => column[row])),
      });
      return;
    }
    const values = take(column, positions);
    const { low, high } = like?.numbers.find((each) => each.name === name) ?? rangeOf(values);
    numbers.push({
      name,
      values,
      low,
      high,
      reach: exact.includes(name) ? 0 : (options.tolerance + ROUNDING) * (high - low),
    });
  };
  cells.forEach((column, at) => add(names[at], column));
  if (target) add(data.column(data.plan.label!), truth);
  const attributes = await Promise.all(
    attributeNames.map(async (name, at) => ({
      name,
      values: (await data.groupColumn(name)).values,
      codes: positions.map((row) => groups[at][row]),
    })),
  );
  return {
    ...{ positions, attributes, categories, numbers, warnings },
    count: positions.length,
    rows: take(rows, positions),
    weights: take(weights, positions),
    labels: label ? take(truth, positions) : undefined,
    group: combinedCodes(attributes.map(({ codes }) => codes)),
    maxChanges: options.max_changes,
  };
}

/** A code for each distinct combination, in order of appearance. Whole columns hold codes, from -1. */
export function combinedCodes(columns: readonly (Int32Array | Float64Array)[]): Int32Array {
  // Columns are packed into one number, which is renumbered before it can grow inexact.
  const keys = new Float64Array(columns[0].length);
  let size = 1;
  for (const column of columns) {
    const codes = column instanceof Int32Array ? column : distinctCodes(column).codes;
    let width = 1;
    for (let row = 0; row < keys.length; row++) width = Math.max(width, codes[row] + 2);
    if (size * width > Number.MAX_SAFE_INTEGER) {
      keys.set(distinctCodes(keys).codes);
      size = keys.length;
    }
    for (let row = 0; row < keys.length; row++) keys[row] = keys[row] * width + codes[row] + 1;
    size *= width;
  }
  return distinctCodes(keys).codes;
}

/** An empty cell is near only another. */
export function isNear(a: number, b: number, reach: number): boolean {
  return Math.abs(a - b) <= reach || (Number.isNaN(a) && Number.isNaN(b));
}

function rangeOf(values: Float64Array): { low: number; high: number } {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low >= 0 && high <= 1 ? { low: 0, high: 1 } : { low, high };
}
