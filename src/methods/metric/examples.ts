/** Examples of who is alike: listed by the user, or built from sets or labels. Rows are positions in the dataset. */
import { InputError } from "../../contract/errors";
import { truthOf } from "../../contract/names";
import { didYouMean, listOf, plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import type { Random } from "../../numerics/random";
import { placeOf } from "../sheet";
import type { Example } from "./explore";

export type Lists = readonly (readonly number[])[];

/** The rows of each value that is not missing. */
export function listsBy<Value>(values: ArrayLike<Value | null>): Map<Value, number[]> {
  const lists = new Map<Value, number[]>();
  Array.from(values).forEach((value, row) => {
    if (value === null || Number.isNaN(value)) return;
    if (!lists.get(value)?.push(row)) lists.set(value, [row]);
  });
  return lists;
}

/** Looks sets up by name; with no names, gives them all. */
export async function readSets(
  data: Dataset,
  column: string,
): Promise<(names?: readonly string[]) => Lists> {
  const sets = listsBy(await data.texts(data.column(column)));
  return (names) =>
    (names ?? [...sets.keys()]).map((name) => {
      if (sets.has(name)) return sets.get(name)!;
      throw new InputError(
        `${data.path}: no row has ${quoted(name)} in ${quoted(column)}.${didYouMean(name, sets.keys()) || ` Its sets are ${listOf([...sets.keys()].map(quoted))}.`}`,
      );
    });
}

/** Pairs of rows from different lists; none where there is only one. */
export function drawAcross(
  lists: Lists,
  count: number,
  comparable: boolean,
  random: Random,
): Example[] {
  if (lists.length < 2) return [];
  const { rows, spans } = laidOut(lists);
  return Array.from({ length: count }, () => {
    const at = Math.floor(random() * rows.length);
    const [start, size] = spans[at];
    return [
      rows[at],
      rows[(start + size + Math.floor(random() * (rows.length - size))) % rows.length],
      comparable,
    ];
  });
}

/** Comparable pairs of different rows from one list. */
export function drawWithin(lists: Lists, count: number, random: Random): Example[] {
  const { rows, spans } = laidOut(lists.filter(({ length }) => length > 1));
  return Array.from({ length: rows.length > 0 ? count : 0 }, () => {
    const at = Math.floor(random() * rows.length);
    const [start, size] = spans[at];
    return [
      rows[at],
      rows[start + ((at - start + 1 + Math.floor(random() * (size - 1))) % size)],
      true,
    ];
  });
}

function laidOut(lists: Lists): {
  rows: number[];
  spans: (readonly [start: number, size: number])[];
} {
  let end = 0;
  const spans = lists.flatMap((list) => {
    const span = [end, list.length] as const;
    end += list.length;
    return list.map(() => span);
  });
  return { rows: lists.flat(), spans };
}

/** Without a `comparable` column, every pair is comparable. */
export async function listedExamples(
  data: Dataset,
  listed: Dataset,
  warnings: string[],
): Promise<Example[]> {
  if (data.plan.key === undefined)
    throw new InputError(
      `The pairs in ${listed.path} name rows by their key. Add \`key:\` to the data block ${data.plan.name}.`,
    );
  const rows = listsBy(await data.texts(data.column(data.plan.key)));
  const [first, second] = await Promise.all(
    ["first", "second"].map((name) => listed.texts(listed.column(name))),
  );
  const flag = listed.columns.find((name) => name.toLowerCase() === "comparable");
  const flags = flag === undefined ? first.map(() => "1") : await listed.texts(flag);
  const examples: Example[] = [];
  const unknown = new Set<string>();
  for (const [at, text] of flags.entries()) {
    const comparable = truthOf(text ?? "");
    if (comparable === undefined) {
      throw new InputError(
        `${await placeOf(listed, at)}: "comparable" is ${quoted(text ?? "")}. Write 1 or 0.`,
      );
    }
    const [a, b] = [first[at] ?? "", second[at] ?? ""].map((key) => {
      const found = rows.get(key);
      if (!found) unknown.add(quoted(key));
      else if (found.length > 1)
        throw new InputError(
          `${data.path}: the key ${quoted(key)} is in ${plural(found.length, "row")}, so a pair cannot name it. Make keys unique.`,
        );
      return found?.[0];
    });
    if (a !== undefined && b !== undefined) examples.push([a, b, Boolean(comparable)]);
  }
  if (unknown.size > 0) {
    warnings.push(
      `Left out of learning: ${plural(flags.length - examples.length, "pair")} of ${listed.path} with a key that is not among the rows learned from: ${listOf([...unknown], "and", 3)}.`,
    );
  }
  return examples;
}
