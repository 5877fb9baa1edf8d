/** Rolls the table's cells up into the groups of each grouping. */
import { InputError } from "../contract/errors";
import type { Grouping } from "../contract/plan";
import { groupingName, plural } from "../contract/words";
import type { GroupColumn } from "../data/types";
import { sumCells, type Cell, type CellTable } from "./cells";
import type { Outcomes } from "./outcomes";
import { sumRanks, type RankSums } from "./ranks";

/** Comparing every pair of groups takes time and memory that grow with the square of this. */
const MOST_GROUPS = 5000;

export interface GroupTally {
  /** A value for each column of the grouping; null when unknown. */
  readonly key: readonly (string | null)[];
  readonly count: number;
  readonly cells: readonly Cell[];
}

export interface GroupingTally {
  readonly by: Grouping;
  readonly columns: readonly GroupColumn[];
  /** In display order, those with an unknown value last. */
  readonly groups: readonly GroupTally[];
  readonly ranks?: RankSums;
}

export interface Tally extends Omit<CellTable, "cells"> {
  readonly outcomes: Outcomes;
  /** Rows judged. */
  readonly count: number;
  /** The whole table as one group, then the groupings asked for. */
  readonly groupings: readonly GroupingTally[];
}

export async function tallyGroups(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
): Promise<Tally> {
  const names = [...new Set(groupings.flat())];
  const columns: GroupColumn[] = [];
  for (const name of names) columns.push(await outcomes.data.groupColumn(name));
  const { cells, ...table } = await sumCells(outcomes, columns);

  const tallies = [[], ...groupings.filter((by) => by.length > 0)].map((by): GroupingTally => {
    const positions = by.map((name) => names.indexOf(name));
    const own = positions.map((position) => columns[position]);
    const groups = sorted(collect(cells, positions), own);
    if (groups.length > MOST_GROUPS) {
      throw new InputError(
        `${outcomes.data.path}: ${groupingName(by)} has ${plural(groups.length, "group")}, and at most ` +
          `${MOST_GROUPS} can be compared. Group by fewer columns, or merge values with \`groups\` in a spec.`,
      );
    }
    return { by, columns: own, groups };
  });

  const ranks = outcomes.score && (await sumRanks(outcomes, outcomes.score, columns, tallies));
  return {
    ...table,
    outcomes,
    count: tallies[0].groups[0]?.count ?? 0,
    groupings: tallies.map((tally, index) => ({ ...tally, ranks: ranks?.[index] })),
  };
}

export function isKnown(group: Pick<GroupTally, "key">): boolean {
  return !group.key.includes(null);
}

function collect(cells: readonly Cell[], positions: readonly number[]): GroupTally[] {
  const groups = new Map<string, { key: (string | null)[]; count: number; cells: Cell[] }>();
  for (const cell of cells) {
    const key = positions.map((position) => cell.key[position]);
    const id = JSON.stringify(key);
    const group = groups.get(id) ?? { key, count: 0, cells: [] };
    group.count += cell.count;
    group.cells.push(cell);
    groups.set(id, group);
  }
  return [...groups.values()];
}

function sorted(groups: GroupTally[], columns: readonly GroupColumn[]): GroupTally[] {
  const orders = columns.map((column) => new Map(column.values.map((value, at) => [value, at])));
  const rank = (group: GroupTally, column: number): number =>
    orders[column].get(group.key[column] as string) ?? orders[column].size;
  return groups.sort((a, b) => {
    const column = columns.findIndex((_, index) => rank(a, index) !== rank(b, index));
    return Number(isKnown(b)) - Number(isKnown(a)) || rank(a, column) - rank(b, column);
  });
}
