import { InputError } from "../contract/errors";
import { matchingColumns } from "../contract/names";
import { didYouMean, listOf, quoted } from "../contract/words";
import type { Cells, DecimalMark, Field } from "./cells";
import { type NumberReading, readNumberColumn } from "./number-column";
import { sqlText } from "./sql";
import { type Database, ROW, type Table, type ValueCount } from "./types";

export interface TableField extends Field {
  /** The table that a joined column came from, and its name there. */
  readonly origin?: { readonly table: SqlTable; readonly name: string };
}

export interface TableParts extends Omit<Cells, "notes" | "fields" | "place"> {
  /** A warehouse's rows have no place. */
  readonly place?: Cells["place"];
  readonly path: string;
  readonly database: Database;
  readonly fields: readonly TableField[];
  /** Shared by a table and all that are derived from it. */
  readonly notes: Set<string>;
  readonly decimal?: DecimalMark;
  /** The table of which this one holds some rows. */
  readonly parent?: SqlTable;
  /** A plain scan keeps the file's order, and needs no sort. A join or a filter may not. */
  readonly shuffled?: boolean;
}

/** Rows that tell text from numbers early, and show the file's decimal mark. */
const HEAD_ROWS = 100;
/** Up to this many different texts, it is quicker to fetch a number for each row than its text. */
const FEW_VALUES = 100;

/** A Table over any relation. It keeps what it has checked and counted; arrays are the caller's. */
export class SqlTable implements Table {
  readonly path: string;
  readonly database: Database;
  readonly relation: string;
  readonly rowCount: number;
  readonly columns: readonly string[];
  private readonly cache = new Map<string, Promise<unknown>>();

  constructor(readonly parts: TableParts) {
    this.path = parts.path;
    this.database = parts.database;
    this.relation = parts.relation;
    this.rowCount = parts.rowCount;
    this.columns = parts.fields.map((field) => field.name);
  }

  get notes(): readonly string[] {
    return [...this.parts.notes];
  }

  note(sentence: string): void {
    this.parts.notes.add(`${this.path}: ${sentence}`);
  }

  column(name: string, role?: string): string {
    let matches = matchingColumns(name, this.columns);
    if (matches.length === 1) return matches[0];
    if (matches.length === 0) {
      matches = this.parts.fields
        .filter(({ sharedHeader }) => sharedHeader && matchingColumns(name, [sharedHeader])[0])
        .map((field) => field.name);
    }
    const wanted = `${role ? `${role} ` : ""}column ${quoted(name)}`;
    if (matches.length > 0) {
      const choices = listOf(matches.map(quoted), "or");
      throw new InputError(`${this.path}: the ${wanted} could be ${choices}. Name one exactly.`);
    }
    const headless = this.columns.some((column) => /^-?\d*\.\d+$|^\d\d+$/.test(column));
    throw new InputError(
      `${this.path} has no ${wanted}.${didYouMean(name, this.columns)} ` +
        `Its columns are ${listOf(this.columns.map(quoted), "and", 30)}.` +
        (headless ? " If those are values, add a first row that names the columns." : ""),
    );
  }

  field(column: string): TableField {
    return this.parts.fields[this.columns.indexOf(this.column(column))];
  }

  textSql(column: string): string {
    return this.field(column).text;
  }

  async numberSql(column: string): Promise<string> {
    const field = this.field(column);
    const reading = await this.numberReading(field);
    if ("problem" in reading) throw await reading.problem();
    for (const note of reading.notes) (field.origin?.table ?? this).note(note);
    return reading.sql;
  }

  async isNumeric(column: string): Promise<boolean> {
    return "sql" in (await this.numberReading(this.field(column)));
  }

  async values(column: string, limit?: number): Promise<ValueCount[]> {
    const sql = `
      SELECT ${this.textSql(column)} AS value, count(*) AS count FROM ${this.relation}
      GROUP BY 1 ORDER BY 2 DESC, 1 ${Number.isFinite(limit) ? `LIMIT ${limit}` : ""}`;
    return [...(await this.cached(sql, () => this.database.query<ValueCount>(sql)))];
  }

  async texts(column: string): Promise<(string | null)[]> {
    const text = this.textSql(column);
    const values = await this.database.strings(
      `SELECT DISTINCT ${text} FROM ${this.relation} LIMIT ${FEW_VALUES + 1}`,
    );
    if (values.length > FEW_VALUES) return this.database.strings(this.eachRow(text));
    const present = values.filter((value) => value !== null);
    return Array.from(await this.codes(text, present), (code) => (code < 0 ? null : present[code]));
  }

  /** The position in `values` of a text expression in each row; -1 for NULL. */
  async codes(text: string, values: readonly string[]): Promise<Int32Array> {
    if (values.length > FEW_VALUES) {
      const codes = new Map<string | null, number>(values.map((value, code) => [value, code]));
      const texts = await this.database.strings(this.eachRow(text));
      return Int32Array.from(texts, (value) => codes.get(value) ?? -1);
    }
    const list = `CAST([${values.map(sqlText).join(", ")}] AS VARCHAR[])`;
    return new Int32Array(await this.evaluate(`coalesce(list_position(${list}, ${text}), 0) - 1`));
  }

  async numbers(column: string): Promise<Float64Array> {
    return this.evaluate(await this.numberSql(column));
  }

  async evaluate(expression: string): Promise<Float64Array> {
    let values: Float64Array | undefined;
    for await (const [whole] of this.batches([expression], this.rowCount)) values = whole;
    return values!;
  }

  async *batches(expressions: readonly string[], size: number): AsyncIterable<Float64Array[]> {
    const sql = this.eachRow(expressions.map((each) => `CAST(${each} AS DOUBLE)`).join(", "));
    const incomplete = (): InputError =>
      new InputError(`${this.path} could not be read to its end. If it has changed, run again.`);
    let [left, filled] = [this.rowCount, 0];
    const empty = (): Float64Array[] =>
      expressions.map(() => new Float64Array(Math.min(size, left)));
    let batch = empty();
    for await (const chunk of this.database.stream(sql)) {
      for (let taken = 0; taken < chunk[0].length;) {
        if (left === 0) throw incomplete();
        if (filled === size) {
          yield batch;
          [batch, filled] = [empty(), 0];
        }
        const rows = Math.min(chunk[0].length - taken, batch[0].length - filled);
        chunk.forEach((column, at) => batch[at].set(column.subarray(taken, taken + rows), filled));
        [taken, filled, left] = [taken + rows, filled + rows, left - rows];
      }
    }
    if (left > 0) throw incomplete();
    yield batch;
  }

  async locate(condition: string): Promise<string | undefined> {
    if (!this.parts.place) return undefined;
    const [{ first }] = await this.database.query<{ first: number | null }>(
      `SELECT min(${ROW}) AS first FROM ${this.relation} WHERE ${condition}`,
    );
    return first === null ? undefined : this.parts.place(first);
  }

  async cellWhere(text: string, condition: string): ReturnType<Table["cellWhere"]> {
    const cell = this.database.remote ? `min(${text})` : `arg_min_null(${text}, ${ROW})`;
    const [found] = await this.database.query<{ text: string | null }>(
      `SELECT ${cell} AS text FROM ${this.relation} WHERE ${condition}`,
    );
    return {
      ...found,
      place: [this.path, await this.locate(condition)].filter(Boolean).join(", "),
    };
  }

  /** The rows that meet a condition, of which there are `rowCount`. */
  where(condition: string, rowCount: number): SqlTable {
    const relation = `(SELECT * FROM ${this.relation} WHERE ${condition})`;
    return new SqlTable({ ...this.parts, relation, rowCount, parent: this, shuffled: true });
  }

  protected cached<T>(key: string, compute: () => Promise<T>): Promise<T> {
    if (!this.cache.has(key)) this.cache.set(key, compute());
    return this.cache.get(key) as Promise<T>;
  }

  private eachRow(expression: string): string {
    return `SELECT ${expression} FROM ${this.inFileOrder()}`;
  }

  private inFileOrder(): string {
    return this.parts.shuffled ? `${this.relation} ORDER BY ${ROW}` : this.relation;
  }

  /** The whole file settles how numbers are written, unless rows that were left out spoil it. */
  private numberReading(field: TableField): Promise<NumberReading> {
    return this.cached(`number ${field.stored}`, async () => {
      const { parent, decimal, pointIsUsual } = this.parts;
      const { origin } = field;
      if (origin) return origin.table.numberReading(origin.table.field(origin.name));
      const inherited = await parent?.numberReading(field);
      if (inherited && ("sql" in inherited || parent?.rowCount === this.rowCount)) return inherited;
      return readNumberColumn(field, {
        table: this,
        decimal,
        pointIsUsual,
        head: () => this.head(),
      });
    });
  }

  private head(): Promise<Map<string, string[]>> {
    return this.cached("head", async () => {
      const fields = this.parts.fields.filter((field) => !field.number && !field.origin);
      const rows = await this.database.query<Record<string, string | null>>(`
        SELECT ${fields.map(({ text, stored }) => `${text} AS ${stored}`).join(", ")}
        FROM (SELECT * FROM ${this.inFileOrder()} LIMIT ${HEAD_ROWS})`);
      return new Map(
        fields.map(({ stored }) => [stored, rows.flatMap((row) => row[stored] ?? [])]),
      );
    });
  }
}
