import { InputError } from "../contract/errors";
import { LIMITS } from "../contract/limits";
import { plural, quoted } from "../contract/words";
import type { Cells, Field } from "./cells";
import { type Database, ROW } from "./types";

const INDEX_HEADER = /^(Unnamed: 0(\.\d+)?|__index_level_0__)$/;

/** Gives every column its own name, and leaves out those that add nothing. */
export async function settleHeaders(database: Database, cells: Cells): Promise<Cells> {
  const whole = async <Value>(aggregate: string): Promise<Value> => {
    const sql = `SELECT ${aggregate} AS value FROM ${cells.relation}`;
    return (await database.query<{ value: Value }>(sql))[0].value;
  };
  const holds = whole<boolean>;
  const headed = countNames(cells.fields);
  // By name and a hash of the cells, so that a survey's many "Response" columns are not all paired.
  const seen = new Map<string, Field>();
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
    if (name !== "" && headed.get(name)! > 1) {
      const key = `${await whole<string>(`CAST(bit_xor(hash(${ROW}, ${text})) AS VARCHAR)`)} ${name}`;
      const earlier = seen.get(key);
      if (earlier && (await holds(`bool_and(${text} IS NOT DISTINCT FROM ${earlier.text})`)))
        continue;
      seen.set(key, field);
    }
    kept.push({ ...field, position: index + 1 });
  }

  const taken = countNames(kept);
  const noted = new Set<string>();
  const unused = (name: string): string => (taken.has(name) ? unused(`${name}'`) : name);
  const fields = kept.map((field): Field => {
    if (field.name === "") return { ...field, name: unused(`column ${field.position}`) };
    const namesakes = taken.get(field.name)!;
    if (namesakes === 1) return field;
    if (!noted.has(field.name)) {
      noted.add(field.name);
      notes.push(`${plural(namesakes, "different column")} are headed ${quoted(field.name)}.`);
    }
    const name = unused(`${field.name} (column ${field.position})`);
    return { ...field, name, sharedHeader: field.name };
  });
  return { ...cells, fields, notes };
}

export function checkWidth(path: string, columns: number): void {
  if (columns <= LIMITS.columns) return;
  throw new InputError(
    `${path} has over ${plural(LIMITS.columns, "column")}. Save only those that the review needs.`,
  );
}

function countNames(fields: readonly Field[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { name } of fields) counts.set(name, (counts.get(name) ?? 0) + 1);
  return counts;
}
