/** What a column's facts say of its cells, groups and outcomes, by the engine's rules. */
import type { ColumnFacts } from "../contract/facts";
import { outcomeKey, truthOf } from "../contract/names";
import type { GroupRule } from "../contract/plan";
import { isMissingWord } from "../data/number-text";
import { meansCell } from "../data/spelling";
import type { ReadBlock } from "./reading";

/** A numeric column with more values than this holds amounts. */
const MOST_CLASSES = 20;

/** Every value of a column. Undefined when the facts hold only the most frequent. */
export function cellsOf(column: ColumnFacts | undefined): string[] | undefined {
  if (!column || column.values.length < column.distinct) return undefined;
  return column.values.map(({ value }) => value);
}

export function bandsOf(cuts: readonly number[]): string[] {
  const below = cuts.map((cut, i) => (i === 0 ? `< ${cut}` : `${cuts[i - 1]} to < ${cut}`));
  return [...below, `>= ${cuts.at(-1)}`];
}

/** The group that a cell or a band falls in once merged. */
export function mergedName(value: string, rule: GroupRule | undefined): string {
  const merge = rule?.merge?.find(({ values }) =>
    values.some((member) => meansCell(member, value)),
  );
  return merge?.name ?? value;
}

/** One spelling of each outcome in a column of labels or decisions. */
export function outcomesOf(column: ColumnFacts | undefined): string[] | undefined {
  const cells = cellsOf(column)?.filter((cell) => !isMissingWord(cell));
  if (!cells) return undefined;
  return cells.filter(
    (cell, i) => cells.findIndex((other) => outcomeKey(other) === outcomeKey(cell)) === i,
  );
}

export function sameOutcome(a: string, b: string): boolean {
  return outcomeKey(a) === outcomeKey(b) || (truthOf(a) !== undefined && truthOf(a) === truthOf(b));
}

export function isYesNo(outcomes: readonly string[]): boolean {
  return outcomes.every((outcome) => truthOf(outcome) !== undefined);
}

export function holdsAmounts(column: ColumnFacts | undefined): boolean {
  return column?.type === "real" || (column?.type === "integer" && column.distinct > MOST_CLASSES);
}

/** Facts describe the whole file, so what they rule out may not hold of the rows that are used. */
export function dropsRows({ fields }: ReadBlock): boolean {
  return fields.has("where") || fields.has("exclude") || fields.has("join");
}

/** A cell that shows that a column is not numeric in the rows that `data` keeps. */
export function textIn(
  column: ColumnFacts | undefined,
  data: ReadBlock | undefined,
): string | undefined {
  if (column?.type !== "text") return undefined;
  const cells = column.values.map(({ value }) => value).filter((cell) => !isMissingWord(cell));
  const words = cells.filter((cell) => !/\d/.test(cell));
  if (data && dropsRows(data) && words.length < cells.length) return undefined;
  return words[0];
}
