/** Finds the rows in a JSON document: a list of objects, or any layout of pandas' to_json. */
import { InputError } from "../../contract/errors";
import type { TableSource } from "../../contract/plan";
import { didYouMean, listOf, plural, quoted } from "../../contract/words";
import { type Json, JsonObject, jsonText } from "./parse";
import { follow, parsePointer, pointerTo } from "./pointer";

export interface JsonRows {
  readonly rows: Iterable<Json>;
  readonly notes: readonly string[];
}

const SET_ROWS = "`rows` (--rows on the command line)";

export function findRows(document: Json, source: TableSource): JsonRows {
  const path = source.file;
  if (source.rows !== undefined) {
    const found = follow(document, parsePointer(path, source.rows));
    const rows = found === undefined ? undefined : layoutOf(found, source);
    if (rows) return rows;
    const places = listsIn(document).map(pointerTo);
    const advice =
      places.length > 0
        ? `Rows are at ${listOf(places.map(quoted), "or")}.`
        : "Point it at a list of objects.";
    throw new InputError(
      `${path} has no rows at ${quoted(source.rows)}.${didYouMean(source.rows, places)} ${advice}`,
    );
  }
  const places = isPandasEnvelope(document) ? [] : listsIn(document);
  if (places.length > 1 && !hasColumnLists(document)) {
    const choices = listOf(places.map((steps) => quoted(pointerTo(steps))));
    throw new InputError(
      `${path} has several lists that could be the rows: ${choices}. Name one with ${SET_ROWS}.`,
    );
  }
  const steps = places.length === 1 && !hasColumnLists(document) ? places[0] : [];
  const found = layoutOf(follow(document, steps) ?? null, source);
  if (found) {
    const where = steps.length > 0 ? [`Read the rows at ${quoted(pointerTo(steps))}.`] : [];
    return { rows: found.rows, notes: [...where, ...found.notes] };
  }
  // A file of JSON Lines may have one line.
  const flat = document instanceof JsonObject && ![...document.values()].some(Array.isArray);
  if (flat) return { rows: [document], notes: [] };
  throw new InputError(
    `${path} holds no table. Save a list of objects, one for each row, or point ${SET_ROWS} at one.`,
  );
}

/** Where tables are, under objects only. */
function listsIn(value: Json, steps: readonly string[] = []): string[][] {
  if (Array.isArray(value)) return value.some(isObject) ? [[...steps]] : [];
  if (!isObject(value) || steps.length > 5) return [];
  if (isPandasEnvelope(value)) return [[...steps]];
  const found: string[][] = [];
  for (const [key, member] of value) {
    if (typeof member === "object" && found.length < 100)
      found.push(...listsIn(member, [...steps, key]));
  }
  return found;
}

function isObject(value: Json | undefined): value is JsonObject {
  return value instanceof JsonObject;
}

/** The `split` and `table` layouts. */
function isPandasEnvelope(value: Json): boolean {
  if (!isObject(value)) return false;
  const data = value.get("data");
  if (!Array.isArray(data)) return false;
  if (Array.isArray(follow(value, ["schema", "fields"]))) return true;
  return Array.isArray(value.get("columns")) && data.every(Array.isArray);
}

/** Lists of one length, some of plain values: columns, even if others hold objects. */
function hasColumnLists(value: Json): boolean {
  const members = isObject(value) ? [...value.values()] : [];
  return (
    members.every(Array.isArray) &&
    members.every((list) => list.length === members[0].length) &&
    members.some((list) => list.length > 1 && !list.some(isObject))
  );
}

function layoutOf(value: Json, source: TableSource): JsonRows | undefined {
  if (Array.isArray(value)) return { rows: value, notes: [] };
  if (!isObject(value) || value.size === 0) return undefined;
  if (isPandasEnvelope(value)) return unwrap(value, source.file);
  const members = [...value.values()];
  if (members.every(Array.isArray)) return { rows: fromColumnLists(value, source.file), notes: [] };
  return members.every(isObject)
    ? fromNested(value as Map<string, JsonObject>, source.file)
    : undefined;
}

function unwrap(envelope: JsonObject, path: string): JsonRows {
  const data = envelope.get("data") as Json[];
  const columns = envelope.get("columns");
  if (!Array.isArray(columns)) {
    const numbered = follow(envelope, ["schema", "primaryKey", "0"]) === "index";
    if (numbered && data.every((row, i) => follow(row, ["index"]) === i)) {
      for (const row of data) (row as JsonObject).delete("index");
    }
    return { rows: data, notes: [] };
  }
  const names = columns.map((name) => (typeof name === "string" ? name : jsonText(name)));
  const repeated = names.find((name, i) => names.indexOf(name) < i);
  if (repeated !== undefined)
    throw new InputError(`${path} lists the column ${quoted(repeated)} twice. Rename one.`);
  const index = envelope.get("index");
  const labels =
    Array.isArray(index) && index.some((label) => typeof label === "string") ? index : undefined;
  const rows = (data as Json[][]).map((cells, row) => {
    if (cells.length !== names.length) {
      throw new InputError(
        `${path}, row ${row + 1}: the row has ${plural(cells.length, "value")} for ${plural(names.length, "column")}. ` +
          "Write null for a missing value.",
      );
    }
    return labelled(record(names.map((name, i) => [name, cells[i]])), labels?.[row]);
  });
  return { rows, notes: [] };
}

function* fromColumnLists(columns: JsonObject, path: string): Iterable<Json> {
  const lists = [...columns] as [string, Json[]][];
  const [firstName, { length }] = lists[0];
  for (const [name, list] of lists) {
    if (list.length === length) continue;
    throw new InputError(
      `${path}: the list ${quoted(name)} has ${plural(list.length, "value")}, but ${quoted(firstName)} has ${length}. ` +
        "Give every column a value for every row, with null for a missing one.",
    );
  }
  for (let row = 0; row < length; row++)
    yield record(lists.map(([name, list]) => [name, list[row]]));
}

/** pandas' `columns` layout is column → row → value; its `index` layout is row → column → value. */
function fromNested(outer: Map<string, JsonObject>, path: string): JsonRows {
  const innerKeys = new Set<string>();
  for (const member of outer.values()) for (const key of member.keys()) innerKeys.add(key);
  const numbered = (keys: Iterable<string>): boolean => [...keys].every((key) => /^\d+$/.test(key));
  const [outerNumbered, innerNumbered] = [numbered(outer.keys()), numbered(innerKeys)];
  const notes: string[] = [];
  let outerAreRows = outerNumbered;
  if (outerNumbered === innerNumbered) {
    // A column holds one type of value, and a row seldom does.
    const types = (values: Iterable<Json | undefined>): number =>
      new Set(
        [...values].flatMap((value) => (value === null || value === undefined ? [] : typeof value)),
      ).size;
    const members = [...outer.values()];
    const outerMixed = members.some((member) => types(member.values()) > 1);
    const innerMixed = [...innerKeys].some(
      (key) => types(members.map((member) => member.get(key))) > 1,
    );
    if (outerMixed === innerMixed && outer.size === innerKeys.size) {
      throw new InputError(
        `${path}: either level of keys could be the rows. Save it with to_json(orient="records").`,
      );
    }
    outerAreRows = outerMixed === innerMixed ? outer.size > innerKeys.size : outerMixed;
    const [example] = outerAreRows ? outer.keys() : innerKeys;
    notes.push(`Took the keys such as ${quoted(example ?? "")} to be the rows.`);
  }
  if (outerAreRows) {
    const sequence = outerNumbered && [...outer.keys()].every((key, i) => key === String(i));
    return {
      rows: [...outer].map(([key, row]) => labelled(row, sequence ? undefined : key)),
      notes,
    };
  }
  const columns = [...outer];
  const rows = [...innerKeys].map((key) =>
    labelled(
      record(columns.map(([name, cells]) => [name, cells.get(key) ?? null])),
      innerNumbered ? undefined : key,
    ),
  );
  return { rows, notes };
}

/** A row that was assembled here has no line of its own. */
function record(cells: readonly (readonly [string, Json])[]): JsonObject {
  const row = new JsonObject(0);
  for (const [name, value] of cells) row.set(name, value);
  return row;
}

/** A row's label may be its identifier, which a join needs. */
function labelled(row: JsonObject, label: Json | undefined): JsonObject {
  return label === undefined || row.has("index") ? row : row.set("index", label);
}
