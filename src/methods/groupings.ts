/** Finds a grouping among those of some rows, and the rows of each of its groups. */
import type { Grouping } from "../contract/plan";
import { sameGrouping } from "../measures/group-measures";
import type { FitGrouping, FitRows } from "./fitting";

/** Whatever the order of its columns. */
export function groupingOf(
  { groupings }: Pick<FitRows, "groupings">,
  by: Grouping,
): FitGrouping | undefined {
  return groupings.find((grouping) => sameGrouping(grouping.by, by));
}

const members = new WeakMap<Int32Array, WeakMap<object, Int32Array[]>>();
const EVERYONE = {};

/** The positions of each compared group's rows; without a grouping, of all rows as one. */
export function membersOf({ group }: Pick<FitRows, "group">, grouping?: FitGrouping): Int32Array[] {
  if (!members.has(group)) members.set(group, new WeakMap());
  const [known, key] = [members.get(group)!, grouping ?? EVERYONE];
  if (!known.has(key)) {
    const lists: number[][] = grouping?.keys.map(() => []) ?? [[]];
    group.forEach((finest, row) => lists[grouping ? grouping.of[finest] : 0]?.push(row));
    known.set(
      key,
      lists.map((list) => Int32Array.from(list)),
    );
  }
  return known.get(key)!;
}
