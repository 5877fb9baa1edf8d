/** Checks that a column holds numbers, and builds the SQL that reads them. */
import { InputError } from "../contract/errors";
import { listOf, plural, quoted } from "../contract/words";
import type { DecimalMark, Field } from "./cells";
import {
  FULL_WIDTH,
  isAmbiguous,
  isMissingWord,
  MISSING_WORDS,
  narrowed,
  provenMark,
  readNumber,
  type WrittenNumber,
} from "./number-text";
import { sqlText } from "./sql";
import { ROW, type Table } from "./types";

export interface NumberContext {
  readonly table: Table;
  /** The `decimal` option. */
  readonly decimal?: DecimalMark;
  readonly pointIsUsual: boolean;
  /** The first cells of each column of text, by `stored` name. */
  head(): Promise<ReadonlyMap<string, readonly string[]>>;
}

export type NumberReading =
  | { readonly sql: string; readonly notes: readonly string[] }
  /** A function, because finding the line is slow and most callers only ask whether. */
  | { readonly problem: () => Promise<InputError> };

/** One cell for all those that differ from it only in their digits. */
interface Example extends WrittenNumber {
  readonly text: string;
}

const SET_DECIMAL = 'Set `decimal` to "." or "," (--decimal on the command line).';
const MOST_SHAPES = 20_000;

export async function readNumberColumn(
  field: Field,
  context: NumberContext,
): Promise<NumberReading> {
  const { table } = context;
  if (field.number !== undefined) {
    const { notNumber } = field;
    if (notNumber && (await exists(table, notNumber))) return refuse(table, field, notNumber);
    return { sql: field.number, notes: [] };
  }
  const head = (await context.head()).get(field.stored) ?? [];
  const word = head.find(isWord);
  if (word !== undefined) return refuse(table, field, `${field.text} = ${sqlText(word)}`);
  return (await readPlain(field, context)) ?? (await readFormatted(field, context));
}

function isWord(text: string): boolean {
  return !/^\d+$/.test(text) && !isMissingWord(text) && !readNumber(text);
}

/** The fast path: one pass finds that DuckDB's own cast reads every cell that is not missing. */
async function readPlain(field: Field, context: NumberContext): Promise<NumberReading | undefined> {
  const { table } = context;
  const stated = field.decimal ?? context.decimal;
  const cast = field.cast ?? `TRY_CAST(${field.stored} AS DOUBLE)`;
  // The cast also takes 1_000, which is a code here.
  let odd = `NOT coalesce(isfinite(${cast}), false) OR contains(${field.stored}, '_')`;
  if (stated === ",") odd += ` OR contains(${field.stored}, '.')`;
  const others = await table.database.query<{ text: string | null; count: number }>(`
    SELECT ${field.text} AS text, count(*) AS count FROM ${table.relation}
    WHERE ${field.stored} IS NOT NULL AND (${odd}) GROUP BY 1 LIMIT 100`);
  const words = others.filter((other): other is TextCount => other.text !== null);
  if (others.length === 100 || !words.every(({ text }) => isMissingWord(text))) return undefined;
  if (stated === undefined && !(await pointIsSafe(context))) {
    const dotted = `contains(${field.stored}, '.') AND ${cast} IS NOT NULL`;
    const proof = `${dotted} AND NOT regexp_full_match(${field.text}, '[-+]?[1-9]\\d{0,2}\\.\\d{3}')`;
    if ((await exists(table, dotted)) && !(await exists(table, proof))) return undefined;
  }
  const hasNaN = words.some(({ text }) => /nan/i.test(text));
  return { sql: hasNaN ? withoutNaN(cast) : cast, notes: missingNotes(field, words) };
}

async function readFormatted(field: Field, context: NumberContext): Promise<NumberReading> {
  const { table } = context;
  const at = (text: string): string => `${field.text} = ${sqlText(text)}`;
  const shapes = await table.database.query<TextCount>(`
    SELECT arg_min(text, ${ROW}) AS text, count(*) AS count
    FROM (SELECT ${field.text} AS text, ${ROW} FROM ${table.relation}) WHERE text IS NOT NULL
    GROUP BY translate(text, '023456789０１２３４５６７８９', repeat('1', 9) || repeat('１', 10)),
      regexp_matches(text, '^[^0-9１-９]*[0０]')
    ORDER BY min(${ROW}) LIMIT ${MOST_SHAPES}`);
  const examples: Example[] = [];
  for (const { text } of shapes.filter((shape) => !isMissingWord(shape.text))) {
    const number = readNumber(text);
    if (!number) return refuse(table, field, at(text));
    examples.push({ ...number, text });
  }

  const stated = field.decimal ?? context.decimal;
  const proof = examples.find(provenMark);
  const ambiguous = examples.find(isAmbiguous);
  let mark = stated ?? (proof && provenMark(proof));
  if (mark === undefined && ambiguous) {
    mark = await markOfOtherColumns(ambiguous, context);
    if (mark === undefined) {
      const readings = `${ambiguous.values["."]} or ${ambiguous.values[","]}`;
      return refuse(
        table,
        field,
        at(ambiguous.text),
        `which could mean ${readings}. ${SET_DECIMAL}`,
      );
    }
  }
  const decimal = mark ?? ".";
  const misfit = examples.find(({ values }) => values[decimal] === undefined);
  if (misfit) {
    const reason = stated
      ? `but the decimal mark is ${quoted(stated)}. Correct the cell, or change \`decimal\` (--decimal).`
      : `but also ${quoted(proof?.text ?? "")}. Write the whole column with one decimal mark.`;
    return refuse(table, field, at(misfit.text), reason);
  }

  const sql = formattedSql(field.text, examples, decimal);
  const present = `lower(${field.text}) NOT IN (${MISSING_WORDS.map(sqlText).join(", ")})`;
  const unread = `NOT coalesce(isfinite(${sql}), false) AND ${present}`;
  if (await exists(table, unread)) return refuse(table, field, unread);
  const percent = examples.find((example) => example.percent);
  const lostSign = `NOT contains(${field.text}, '%') AND abs(${sql}) > 1`;
  if (percent && examples.some((example) => !example.percent) && (await exists(table, lostSign))) {
    const reason = `but also ${quoted(percent.text)}. Give every cell a percent sign, or none.`;
    return refuse(table, field, lostSign, reason);
  }

  const notes = missingNotes(
    field,
    shapes.filter(({ text }) => isMissingWord(text)),
  );
  const assumed = percent ?? (stated || proof ? undefined : ambiguous);
  if (assumed) {
    const reading = `${quoted(assumed.text)} is read as ${assumed.values[decimal]}`;
    notes.push(`In the column ${quoted(field.name)}, ${reading}, and the others likewise.`);
  }
  const currencies = [...new Set(examples.flatMap(({ currency }) => currency ?? []))];
  if (currencies.length > 1) {
    notes.push(
      `The column ${quoted(field.name)} mixes ${listOf(currencies)}. Amounts are not converted.`,
    );
  }
  return { sql, notes };
}

/** Rewrites only the characters that occur. Percentages shift by exponent, which is exact. */
function formattedSql(text: string, examples: readonly Example[], decimal: DecimalMark): string {
  if (examples.some((each) => each.text.match(FULL_WIDTH))) {
    const wide = "０１２３４５６７８９．，－＋％";
    text = `translate(${text}, '${wide}', '${narrowed(wide)}')`;
    examples = examples.map((each) => ({ ...each, text: each.text.replace(FULL_WIDTH, narrowed) }));
  }
  const currencies = new Set(examples.flatMap(({ currency }) => currency ?? []));
  const signs = new Set(
    examples.flatMap((each) => [...each.text.replace(each.currency ?? "", "")]),
  );
  const changes = [...currencies].sort((a, b) => b.length - a.length).map((sign) => [sign, ""]);
  for (const sign of signs) {
    if (/[\deE+-]/.test(sign) || sign === decimal) continue;
    changes.push([sign, sign === "%" ? "e-2" : /[(−–‐‑]/.test(sign) ? "-" : ""]);
  }
  if (decimal === ",") changes.push([",", "."]);
  let plain = changes.reduce(
    (sql, [from, to]) => `replace(${sql}, ${sqlText(from)}, '${to}')`,
    text,
  );
  if (examples.some((each) => /\d[-−–‐‑]\D*$/.test(each.text))) {
    plain = `regexp_replace(${plain}, '^(.*\\d)-$', '-\\1')`;
  }
  return withoutNaN(`TRY_CAST(${plain} AS DOUBLE)`);
}

export function withoutNaN(number: string): string {
  return `nullif(${number}, CAST('NaN' AS DOUBLE))`;
}

/** The decimal marks that the first rows prove, in columns that hold nothing but numbers. */
async function provenMarks(context: NumberContext): Promise<Set<DecimalMark>> {
  const head = await context.head();
  let marks = marksOfHead.get(head);
  if (!marks) {
    const columns = [...head.values()].filter((cells) => !cells.some(isWord));
    const numbers = columns.flat().flatMap((text) => (/[.,]/.test(text) && readNumber(text)) || []);
    marks = new Set(numbers.flatMap((number) => provenMark(number) ?? []));
    marksOfHead.set(head, marks);
  }
  return marks;
}

const marksOfHead = new WeakMap<object, Set<DecimalMark>>();

async function pointIsSafe(context: NumberContext): Promise<boolean> {
  const marks = await provenMarks(context);
  return !marks.has(",") && (context.pointIsUsual || marks.has("."));
}

async function markOfOtherColumns(
  cell: Example,
  context: NumberContext,
): Promise<DecimalMark | undefined> {
  const marks = await provenMarks(context);
  // Where points are usual, another column's "1,2" may be a list: too little to make 1.234 1234.
  if (context.pointIsUsual && cell.text.includes(".")) return marks.has(",") ? undefined : ".";
  return marks.size === 1 ? [...marks][0] : undefined;
}

interface TextCount {
  readonly text: string;
  readonly count: number;
}

function missingNotes(field: Field, words: readonly TextCount[]): string[] {
  if (words.length === 0) return [];
  const cells = plural(
    words.reduce((sum, { count }) => sum + count, 0),
    "cell",
  );
  const list = listOf(words.map(({ text }) => quoted(text)).sort(), "or");
  return [`The column ${quoted(field.name)} has ${list} in ${cells}, read as missing.`];
}

async function exists(table: Table, condition: string): Promise<boolean> {
  const sql = `SELECT 1 AS found FROM ${table.relation} WHERE ${condition} LIMIT 1`;
  return (await table.database.query(sql)).length > 0;
}

function refuse(table: Table, field: Field, condition: string, reason?: string): NumberReading {
  const problem = async (): Promise<InputError> => {
    const cell = await table.cellWhere(field.text, condition);
    const text = cell.text ?? "";
    const infinite = /^[-+]?(inf|infinity|∞|[\d.]+e\+?\d+)$/i.test(text);
    const why =
      reason ??
      `which is not a ${infinite ? "finite " : ""}number. Correct the cell, or empty it if it is missing.`;
    return new InputError(
      `${cell.place}: the column ${quoted(field.name)} has ${quoted(text)}, ${why}`,
    );
  };
  return { problem };
}
