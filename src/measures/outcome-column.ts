/** A column of labels or decisions: which outcomes it holds, and which of them is positive. */
import { InputError } from "../contract/errors";
import { outcomeKey, truthOf } from "../contract/names";
import { listOf, plural, quoted } from "../contract/words";
import { sqlText } from "../data/sql";
import type { Dataset } from "../data/types";

/** A numeric column with more values than this holds amounts; a text column, no outcome at all. */
const MOST_NUMERIC_CLASSES = 20;
const MOST_CLASSES = 200;

const MISSING_WORDS = new Set(["na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?"]);

export const NAME_POSITIVE = "with --positive (`positive:` in a spec)";

export interface OutcomeColumn {
  readonly name: string;
  /** Opens a message: `loans.csv: the label "repaid"`. */
  readonly subject: string;
  readonly text: string;
  readonly numeric: boolean;
  /** Fractions or many numbers, rather than a few outcomes. */
  readonly amounts: boolean;
  /** The spellings of each outcome by its key, the most frequent first. Cut short for amounts. */
  readonly outcomes: ReadonlyMap<string, readonly string[]>;
}

export async function readOutcomeColumn(
  data: Dataset,
  column: string,
  role: "label" | "prediction",
): Promise<OutcomeColumn> {
  const name = data.column(column, role);
  const subject = `${data.path}: the ${role} column ${quoted(name)}`;
  const values = await data.values(name, MOST_CLASSES + 2);
  const outcomes = new Map<string, string[]>();
  for (const { value } of values) {
    if (value !== null)
      outcomes.set(outcomeKey(value), [...(outcomes.get(outcomeKey(value)) ?? []), value]);
  }
  dropMissingWords(outcomes, data.plan.positive);
  if (outcomes.size === 0) throw new InputError(`${subject} is empty. Choose another column.`);

  const keys = [...outcomes.keys()];
  // Casting a whole column is a pass over the table, which plain outcomes do not need.
  const plain = keys.length <= MOST_NUMERIC_CLASSES && keys.every((key) => /^-?\d+$/.test(key));
  const numeric = plain || (keys.some((key) => /\d/.test(key)) && (await data.isNumeric(name)));
  // Many fractions are amounts, so the error should name the cell that is not one.
  const fractions = keys.filter((key) => /^[-+]?\d*[.,]\d+$/.test(key)).length;
  if (!numeric && fractions > MOST_NUMERIC_CLASSES && data.plan.positive === undefined)
    await data.numberSql(name);
  if (!numeric && keys.length > MOST_CLASSES) {
    if (/^[-+]?[\d.,]+$/.test(keys[0])) await data.numberSql(name);
    throw new InputError(
      `${subject} has over ${MOST_CLASSES} different values, such as ${quoted(keys[0])}, so it holds no outcome. Choose another column.`,
    );
  }
  return { name, subject, text: data.textSql(name), numeric, amounts: numeric && !plain, outcomes };
}

/** "None" beside "Fraud" is an outcome. Beside two outcomes, or beside 1 or 0, it is a gap. */
function dropMissingWords(outcomes: Map<string, string[]>, positive: string | undefined): void {
  const isGap = (key: string): boolean =>
    MISSING_WORDS.has(key) && key !== outcomeKey(positive ?? "");
  const rest = [...outcomes.keys()].filter((key) => !isGap(key));
  const keepsNone = rest.length === 1 && truthOf(rest[0]) === undefined;
  for (const key of outcomes.keys()) {
    if (isGap(key) && !(keepsNone && key === "none")) outcomes.delete(key);
  }
}

export function outcomeNames(column: OutcomeColumn): string[] {
  return [...column.outcomes.values()].map(([name]) => name);
}

export function listOutcomes(column: OutcomeColumn): string {
  return listOf(outcomeNames(column).map(quoted));
}

/** The same outcome by spelling, or by meaning among 1/0, true/false and yes/no. */
export function sameOutcome(a: string, b: string): boolean {
  return outcomeKey(a) === outcomeKey(b) || (truthOf(a) !== undefined && truthOf(a) === truthOf(b));
}

export function holds(column: OutcomeColumn, value: string): boolean {
  return outcomeNames(column).some((name) => sameOutcome(name, value));
}

export function isYesNo(column: OutcomeColumn): boolean {
  return outcomeNames(column).every((name) => truthOf(name) !== undefined);
}

/** An SQL expression that gives `code(outcome)` for each row, and NULL where the cell is missing. */
export function codeSql(column: OutcomeColumn, code: (outcome: string) => number): string {
  const cases = [...column.outcomes.values()].flatMap((spellings) =>
    spellings.map((spelling) => `WHEN ${sqlText(spelling)} THEN ${code(spellings[0])}`),
  );
  return `CAST(CASE ${column.text} ${cases.join(" ")} END AS DOUBLE)`;
}

/**
 * 1 where the column holds the positive outcome, 0 where it holds another. `siblings` are the other
 * names that the same outcomes go by: a column may lack the positive one because nobody got it.
 */
export function indicatorSql(
  column: OutcomeColumn,
  positive: string | undefined,
  siblings: readonly string[],
  warnings: string[],
): string {
  const { subject } = column;
  const names = outcomeNames(column);
  const known = (value: string): boolean => siblings.some((other) => sameOutcome(other, value));
  if (
    positive !== undefined &&
    (holds(column, positive) || (known(positive) && names.every(known)))
  ) {
    checkSpellings(column, positive);
    const others = names.filter((name) => !sameOutcome(name, positive));
    if (others.length > 1 && !isYesNo(column)) {
      warnings.push(
        `${subject} has ${plural(names.length, "value")}. Only ${quoted(positive)} counts as positive; ` +
          `${listOf(others.map(quoted))} count as negative.`,
      );
    }
    return codeSql(column, (name) => Number(sameOutcome(name, positive)));
  }
  if (
    isYesNo(column) &&
    (positive === undefined || truthOf(positive) !== undefined || known(positive))
  ) {
    const wanted = truthOf(positive ?? "1");
    if (wanted === undefined) {
      const yes = names.find(truthOf) ?? "1";
      warnings.push(
        `${subject} has ${listOutcomes(column)}; ${quoted(yes)} is taken to mean ${quoted(positive!)}.`,
      );
    }
    return codeSql(column, (name) => Number(truthOf(name) === (wanted ?? true)));
  }
  throw new InputError(
    positive === undefined
      ? `${subject} has ${listOutcomes(column)}. Say which is positive ${NAME_POSITIVE}.`
      : `${subject} never has the positive value ${quoted(positive)}. It has ${listOutcomes(column)}; name one ${NAME_POSITIVE}.`,
  );
}

/** Counting ">50K." as the opposite of ">50K" would be wrong without a sign of it. */
function checkSpellings(column: OutcomeColumn, positive: string): void {
  const bare = (name: string): string => outcomeKey(name).replace(/^['"]+|[\s.,;'"]+$/g, "");
  const variant = outcomeNames(column).find(
    (name) => !sameOutcome(name, positive) && bare(name) === bare(positive),
  );
  if (variant === undefined) return;
  throw new InputError(
    `${column.subject} has ${quoted(variant)}, which looks like another spelling of the positive value ` +
      `${quoted(positive)}. Use one spelling throughout.`,
  );
}
