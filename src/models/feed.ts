/** Reads a table's cells as a model takes them. */
import type { ModelInput } from "../contract/facts";
import { truthOf } from "../contract/names";
import { sqlText } from "../data/sql";
import type { Table } from "../data/types";
import { codingOf, columnOf, textsOf, type CodedText } from "./coded-text";
import type { InputColumn, Scorer } from "./types";

type Cells = Float64Array | CodedText;

/** An input comes from the database as a number for each row. `start` is the first one's position. */
interface Reader {
  readonly sql: string;
  cells(numbers: Float64Array, start: number): Cells;
}

/** Enough to keep every core busy, in about 60 MB. */
const BATCH_CELLS = 4_000_000;
/** Text with more values than this is read whole, rather than as positions in a list of them. */
const LISTED_VALUES = 200;

/** A column per input, as `model.predict` takes them. They are the caller's to change. */
export async function inputColumns(scorer: Scorer, table: Table): Promise<InputColumn[]> {
  let whole: Cells[] = [];
  for await (const batch of cellBatches(scorer, table, table.rowCount)) whole = batch;
  return whole.map((cells) => (cells instanceof Float64Array ? cells : textsOf(cells)));
}

/** The same, some rows at a time. */
export async function* inputBatches(scorer: Scorer, table: Table): AsyncIterable<InputColumn[]> {
  const size = Math.ceil(BATCH_CELLS / scorer.inputs.length);
  for await (const batch of cellBatches(scorer, table, size)) yield batch.map(columnOf);
}

async function* cellBatches(scorer: Scorer, table: Table, size: number): AsyncIterable<Cells[]> {
  // The stored scores of a repair read no column.
  if (scorer.inputs.length === 0) return yield [];
  const readers: Reader[] = [];
  for (const input of scorer.inputs) {
    const name = table.column(input.name, "model input");
    readers.push(
      await (input.type === "text" ? textReader(input, table, name) : numberReader(table, name)),
    );
  }
  const expressions = readers.map(({ sql }) => sql);
  let start = 0;
  for await (const batch of table.batches(expressions, size)) {
    const rows = batch[0].length;
    yield readers.map((reader, at) => reader.cells(batch[at], start));
    start += rows;
  }
}

/** Tables lose their padding when read, so a category that was learnt with some gets it back. */
async function textReader(input: ModelInput, table: Table, name: string): Promise<Reader> {
  const categories = new Set(input.categories);
  const padded = new Map(
    [...categories]
      .filter((value) => !categories.has(value.trim()))
      .map((value) => [value.trim(), value]),
  );
  const restored = (texts: CodedText["values"]): CodedText["values"] =>
    texts.map((text) => (text === null ? null : (padded.get(text) ?? text)));

  const found = (await table.values(name, LISTED_VALUES + 1)).map(({ value }) => value);
  if (found.length > LISTED_VALUES) {
    const whole = restored(await table.texts(name));
    return { sql: "0", cells: ({ length }, start) => codingOf(whole.slice(start, start + length)) };
  }
  const present = found.filter((value) => value !== null);
  const list = `CAST([${present.map(sqlText).join(", ")}] AS VARCHAR[])`;
  const values = restored([null, ...present]);
  return {
    sql: `coalesce(list_position(${list}, ${table.textSql(name)}), 0)`,
    cells: (positions) => ({ values, codes: new Int32Array(positions) }),
  };
}

/** Data frames save their flags as True and False. */
async function numberReader(table: Table, name: string): Promise<Reader> {
  const cells = (numbers: Float64Array): Cells => numbers;
  if (!(await table.isNumeric(name))) {
    const values = await table.values(name, 20);
    const present = values.flatMap(({ value }) => value ?? []);
    if (
      present.length > 0 &&
      values.length < 20 &&
      present.every((text) => truthOf(text) !== undefined)
    ) {
      const cases = present.map((text) => `WHEN ${sqlText(text)} THEN ${Number(truthOf(text))}`);
      return { sql: `CASE ${table.textSql(name)} ${cases.join(" ")} END`, cells };
    }
  }
  return { sql: await table.numberSql(name), cells };
}
