/** What a generator of comparable rows is, and the two that need no training. */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { listOf, quoted } from "../../contract/words";
import { shuffle } from "../../learn/batches";
import type { Random } from "../../numerics/random";
import { combinedCodes, type Categories, type People } from "../pairs/people";

/** A row that does not exist. It has its source's label and weight. */
export interface Synthetic {
  readonly source: number;
  /** A code of `People.group`. */
  readonly group: number;
  /** One for each of `People.categories`, and of `People.numbers`. */
  readonly codes: number[];
  readonly numbers: number[];
}

/** At most one candidate for each source. They need not be comparable. */
export type Generator = (sources: readonly number[]) => Synthetic[];

/** A real comparable pair of people, in one direction. */
export type Pair = readonly [from: number, to: number];

export function groupCount({ group }: People): number {
  return group.reduce((most, code) => Math.max(most, code + 1), 0);
}

export function otherGroup(own: number, groups: number, random: Random): number {
  return (own + 1 + Math.floor(random() * (groups - 1))) % groups;
}

export function wholeColumns({ numbers }: People): boolean[] {
  return numbers.map(({ values }) =>
    values.every((value) => Number.isInteger(value) || Number.isNaN(value)),
  );
}

/** Within the column's range, or the source's own value where that is beyond it. An empty cell stays empty. */
export function clipped(
  { low, high, values }: People["numbers"][number],
  source: number,
  value: number,
): number {
  return Math.min(Math.max(high, values[source]), Math.max(Math.min(low, values[source]), value));
}

/** Gives a row the new group, changed categories and shifted numbers of a real pair that starts like it. */
export function transplant(
  people: People,
  pairs: readonly Pair[],
  context: readonly Categories[],
  random: Random,
): Generator {
  const kinds = combinedCodes([people.group, ...context.map(({ codes }) => codes)]);
  const edits: Pair[][] = [];
  for (const pair of pairs) (edits[kinds[pair[0]]] ??= []).push(pair);
  return (sources) =>
    sources.flatMap((source) => {
      const own = edits[kinds[source]];
      if (!own) return [];
      const [from, to] = own[Math.floor(random() * own.length)];
      return {
        source,
        group: people.group[to],
        codes: people.categories.map(({ codes }) => codes[codes[from] === codes[to] ? source : to]),
        numbers: people.numbers.map((column) =>
          clipped(
            column,
            source,
            column.values[source] + (column.values[to] - column.values[from] || 0),
          ),
        ),
      };
    });
}

/** The paper's control (section 4.3): comparable, but blind to which rows are plausible. */
export function randomControl(people: People, random: Random): Generator {
  const { categories, numbers, maxChanges } = people;
  const [groups, whole] = [groupCount(people), wholeColumns(people)];
  const loose = categories.filter(({ exact }) => !exact);
  return (sources) =>
    sources.map((source) => {
      const redrawn = shuffle(loose, random).slice(0, Math.floor(random() * (maxChanges + 1)));
      return {
        source,
        group: otherGroup(people.group[source], groups, random),
        codes: categories.map((each) =>
          redrawn.includes(each) ? Math.floor(random() * each.values.length) : each.codes[source],
        ),
        numbers: numbers.map((column, at) => {
          const shift = whole[at]
            ? Math.floor(random() * (2 * Math.floor(column.reach) + 1)) - Math.floor(column.reach)
            : (2 * random() - 1) * column.reach;
          return clipped(column, source, column.values[source] + shift);
        }),
      };
    });
}

/** The columns named; by default the two that share most information with the group, beyond chance. */
export function contextOf(people: People, named?: readonly string[]): Categories[] {
  const { categories, group, count } = people;
  const names = categories.map(({ name }) => name);
  if (named) {
    return named.map((name) => {
      const found = categories[names.indexOf(matchingColumns(name, names)[0])];
      if (found) return found;
      throw new InputError(
        `\`context\` names ${quoted(name)}, which is not among the categories compared: ${listOf(names) || "there are none"}.`,
      );
    });
  }
  const entropy = (codes: Int32Array): number => {
    const sizes: number[] = [];
    for (const code of codes) sizes[code] = (sizes[code] ?? 0) + 1;
    return sizes.reduce((sum, size) => sum - (size / count) * Math.log(size / count), 0);
  };
  const freedom = groupCount(people) - 1;
  return categories
    .map((column) => ({
      column,
      gain:
        entropy(group) +
        entropy(column.codes) -
        entropy(combinedCodes([group, column.codes])) -
        (freedom * (column.values.length - 1) * Math.log(count)) / (2 * count),
    }))
    .filter(({ gain }) => gain > 1e-12)
    .sort((a, b) => b.gain - a.gain)
    .slice(0, 2)
    .map(({ column }) => column);
}
