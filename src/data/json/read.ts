import { InputError } from "../../contract/errors";
import { LIMITS, sizeText } from "../../contract/limits";
import { plural, quoted } from "../../contract/words";
import { type Cells, numberText, type Reading, unpadded } from "../cells";
import { Staging } from "../staging";
import type { TextFile } from "../text-file";
import { findRows } from "./layouts";
import { type Json, JsonObject, JsonReader, jsonText } from "./parse";
import { follow, parsePointer } from "./pointer";

/** JSON Lines are read a piece at a time; a single document has to fit in memory. */
export async function readJson(reading: Reading, file: TextFile): Promise<Cells> {
  const { source } = reading;
  const table = new JsonTable(reading);
  const notes = new Set<string>();
  const addDocument = (document: Json): void => {
    const found = findRows(document, source);
    for (const note of found.notes) notes.add(note);
    for (const row of found.rows) table.add(row);
  };

  const addOneOfSeveral = (value: Json, line: number): void => {
    const isRow =
      source.rows === undefined &&
      !(Array.isArray(value) && value.some((item) => item instanceof JsonObject));
    if (isRow) table.add(value, line);
    else addDocument(value);
  };
  let first: [Json, number] | undefined;
  let count = 0;
  for await (const batch of values(source.file, file)) {
    for (const [value, line] of batch) {
      if (++count === 1) first = [value, line];
      else {
        if (count === 2 && first) addOneOfSeveral(...first);
        addOneOfSeveral(value, line);
      }
    }
  }
  const linesByName = /\.(jsonl|ndjson)(\.gz)?$/i.test(source.file);
  if (count === 1 && first) {
    if (linesByName) addOneOfSeveral(...first);
    else addDocument(first[0]);
  }
  return table.load([...file.notes, ...notes]);
}

/** The top-level values, each with its line. */
async function* values(path: string, file: TextFile): AsyncIterable<[Json, number][]> {
  let [text, line] = ["", 1];
  let streaming: boolean | undefined;
  const drain = (): [Json, number][] => {
    const reader = new JsonReader(path, text, line);
    const batch: [Json, number][] = [];
    while (reader.hasMore()) {
      const start = reader.line;
      batch.push([reader.value(), start]);
    }
    [text, line] = ["", reader.line];
    return batch;
  };
  for await (const piece of file.text()) {
    text += piece;
    streaming ??= /^\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{/.test(piece);
    if (streaming) yield drain();
    else if (text.length > LIMITS.lineBytes) {
      throw new InputError(
        `${path} is one JSON document of over ${sizeText(LIMITS.lineBytes)}. Save it as JSON Lines, CSV or Parquet.`,
      );
    }
  }
  yield drain();
}

class JsonTable {
  private readonly staging: Staging;
  private readonly positions = new Map<string, number>();
  private readonly fractional = new Set<number>();
  private readonly filled = new Set<number>();
  private readonly nests = new Set<string>();
  private readonly pointers: { name: string; pointer: string; steps: string[]; found: number }[];
  private rowCount = 0;

  constructor(private readonly reading: Reading) {
    const { file, columns = [] } = reading.source;
    this.staging = new Staging(reading.database);
    this.pointers = columns.map((column) => ({
      ...column,
      steps: parsePointer(file, column.pointer),
      found: 0,
    }));
  }

  add(row: Json, line = row instanceof JsonObject ? row.line : 0): void {
    const place = (): string => `${this.reading.source.file}, ${placeOf(this.rowCount, line)}`;
    if (!(row instanceof JsonObject) && !(Array.isArray(row) && this.pointers.length > 0)) {
      throw new InputError(
        Array.isArray(row)
          ? `${place()}: the row is a list, so its columns have no names. Save it with to_json(orient="records"), ` +
              'or name them in a spec: `columns { sex: "/0" }`.'
          : `${place()}: ${quoted(jsonText(row))} is not a row. Make each row an object, or delete it.`,
      );
    }
    const cells: (string | undefined)[] = [];
    const put = (name: string, value: Json): void => {
      const position = this.positions.get(name) ?? this.positions.size;
      if (position >= LIMITS.columns) {
        throw new InputError(
          `${place()}: there are over ${plural(LIMITS.columns, "column")}. Point \`rows\` (--rows) at the list of rows.`,
        );
      }
      if (cells[position] !== undefined) {
        throw new InputError(
          `${place()}: two values would be the column ${quoted(name)}. Rename one.`,
        );
      }
      this.positions.set(name, position);
      cells[position] = this.cellText(value, position);
      if (cells[position]) this.filled.add(position);
    };
    const flatten = (object: JsonObject, prefix: string): void => {
      for (const [key, value] of object) {
        const name = prefix + unpadded(key);
        if (value instanceof JsonObject) {
          this.nests.add(name);
          flatten(value, `${name}.`);
        } else if (!this.pointers.some((column) => column.name === name)) put(name, value);
      }
    };
    if (row instanceof JsonObject) flatten(row, "");
    for (const column of this.pointers) {
      const value = follow(row, column.steps);
      if (value !== undefined) column.found++;
      put(column.name, value ?? null);
    }
    this.staging.add(line, cells);
    this.rowCount++;
  }

  async load(notes: string[]): Promise<Cells> {
    const { source } = this.reading;
    for (const { name, pointer, found } of this.pointers) {
      if (found === this.rowCount) continue;
      if (found === 0) {
        throw new InputError(
          `${source.file}: no row has anything at ${quoted(pointer)}, for the column ${quoted(name)}. ` +
            "Start the pointer inside a row, and count list positions from 0.",
        );
      }
      notes.push(
        `The column ${quoted(name)} is missing in ${plural(this.rowCount - found, "row")} with nothing at ${quoted(pointer)}.`,
      );
    }
    const { relation, rowCount, stored, lineOf } = await this.staging.load(this.positions.size);
    const fields = [...this.positions]
      // An object that is null in some rows is not a column of its own.
      .filter(([name, i]) => this.filled.has(i) || !this.nests.has(name))
      .map(([name, i]) => ({
        name,
        stored: stored[i],
        text: stored[i],
        decimal: this.fractional.has(i) ? (source.decimal ?? ".") : undefined,
      }));
    const place = async (row: number): Promise<string> => placeOf(row, await lineOf(row));
    return { relation, rowCount, fields, notes, pointIsUsual: true, place };
  }

  private cellText(value: Json, position: number): string {
    if (typeof value === "string") return unpadded(value);
    if (typeof value !== "number") return value === null ? "" : jsonText(value);
    if (!Number.isInteger(value) && Number.isFinite(value)) this.fractional.add(position);
    return numberText(value, this.reading.source.decimal);
  }
}

/** A whole table may be on line 1, so the row is given too wherever the two differ. */
function placeOf(row: number, line: number): string {
  if (line === row + 1) return `line ${line}`;
  return line > 1 ? `line ${line} (row ${row + 1})` : `row ${row + 1}`;
}
