import { plural, quoted } from "../contract/words";
import type { Cells, Field } from "./cells";
import type { Database } from "./types";

const INDEX_HEADER = /^(Unnamed: 0(\.\d+)?|__index_level_0__)$/;

/** Gives every column its own name, and leaves out those that add nothing. */
export async function settleHeaders(database: Database, cells: Cells): Promise<Cells> {
  const holds = async (aggregate: string): Promise<boolean> => {
    const sql = `SELECT ${aggregate} AS holds FROM ${cells.relation}`;
    return (await database.query<{ holds: boolean }>(sql))[0].holds;
  };
  const notes = [...cells.notes];
  const kept: (Field & { position: number })[] = [];
  for (const [index, field] of cells.fields.entries()) {
    const { name, text } = field;
    if (name === "" && (await holds(`count(${text}) = 0`))) continue;
    const mayBeIndex = INDEX_HEADER.test(name) || (name === "" && index === 0);
    const counts = `bool_and(regexp_full_match(coalesce(${text}, ''), '\\d+')) AND count(DISTINCT ${text}) = count(*)`;
    if (mayBeIndex && cells.fields.length > 1 && (await holds(counts))) {
      notes.push(`Left out column ${index + 1}, which has no name and only numbers the rows.`);
      continue;
    }
    let repeats = false;
    for (const earlier of kept.filter((other) => name !== "" && other.name === name)) {
      repeats ||= await holds(`bool_and(${text} IS NOT DISTINCT FROM ${earlier.text})`);
    }
    if (!repeats) kept.push({ ...field, position: index + 1 });
  }

  const taken = new Set(kept.map((field) => field.name));
  const unused = (name: string): string => (taken.has(name) ? unused(`${name}'`) : name);
  const fields = kept.map((field): Field => {
    if (field.name === "") return { ...field, name: unused(`column ${field.position}`) };
    const namesakes = kept.filter((other) => other.name === field.name);
    if (namesakes.length === 1) return field;
    if (namesakes[0] === field) {
      notes.push(
        `${plural(namesakes.length, "different column")} are headed ${quoted(field.name)}.`,
      );
    }
    const name = unused(`${field.name} (column ${field.position})`);
    return { ...field, name, sharedHeader: field.name };
  });
  return { ...cells, fields, notes };
}
