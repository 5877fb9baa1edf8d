/** Rolls the table's cells up into the groups of each grouping. */
import { InputError } from "../contract/errors";
import { LIMITS } from "../contract/limits";
import type { Grouping } from "../contract/plan";
import { groupingName, plural, quoted } from "../contract/words";
import type { GroupColumn } from "../data/types";
import { deviationOf, sumCells, type Cell, type CellTable } from "./cells";
import type { Estimators } from "./estimates";
import type { Outcomes } from "./outcomes";
import { probabilityRule, readMemberships } from "./probabilities/memberships";
import { sumRanks, type RankSums } from "./ranks";

export interface GroupTally {
  /** A value for each column of the grouping; null when unknown. */
  readonly key: readonly (string | null)[];
  readonly count: number;
  /** None for a group that is known only by probabilities. */
  readonly cells: readonly Cell[];
  /** The effective size of such a group. */
  readonly effective?: number;
}

export interface GroupingTally {
  readonly by: Grouping;
  readonly columns: readonly GroupColumn[];
  /** In display order, those with an unknown value last. */
  readonly groups: readonly GroupTally[];
  readonly ranks?: RankSums;
  /** A group's estimates, where they do not come from its cells. */
  readonly estimators?: (index: number, times: number) => Estimators;
  /** The same groups by a second estimator, where they are known only by probabilities. Intervals span both. */
  readonly alternative?: GroupingTally;
  readonly warnings?: readonly string[];
}

export interface Tally extends Omit<CellTable, "cells"> {
  readonly outcomes: Outcomes;
  /** Rows judged. */
  readonly count: number;
  /** The standard deviation of the prediction. */
  readonly deviation: number;
  /** The whole table as one group, then the groupings asked for. */
  readonly groupings: readonly GroupingTally[];
}

export interface TallyOptions {
  /** A column within each of whose values the groups are tallied. */
  readonly control?: string;
  /** A second model's outcomes over the same relation, to pair with these. */
  readonly other?: Outcomes;
}

export async function tallyGroups(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
): Promise<Tally> {
  return (await tallyStrata(outcomes, groupings)).get(null)!;
}

/**
 * A tally for each value of the control, null last; without one, a single tally at null. Each has
 * every group of the whole table, with no rows if need be.
 */
export async function tallyStrata(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  { control, other }: TallyOptions = {},
): Promise<Map<string | null, Tally>> {
  const { data } = outcomes;
  const isRecorded = (name: string): boolean => !probabilityRule(data, name);
  const wanted = [[], ...groupings.filter((by) => by.length > 0)];
  const controls = control === undefined ? [] : [control];
  const names = [...new Set([...controls, ...wanted.filter((by) => by.every(isRecorded)).flat()])];
  const columns: GroupColumn[] = [];
  for (const name of names) columns.push(await data.groupColumn(name));
  const { cells, ranges } = await sumCells(outcomes, columns, other);

  const split = (by: Grouping, own: readonly Cell[] = cells): GroupTally[] =>
    collect(
      own,
      by.map((name) => names.indexOf(name)),
    );
  const whole = (by: Grouping): GroupingTally => {
    const own = by.map((name) => columns[names.indexOf(name)]);
    return { by, columns: own, groups: sorted(split(by), own) };
  };
  const pooled = wanted.filter((by) => by.every(isRecorded)).map(whole);
  const strata = whole(controls).groups;
  checkSizes(data.path, pooled, control, strata.length);

  const tallies = strata.map((stratum) =>
    pooled.map((grouping): GroupingTally => {
      const found = split(grouping.by, stratum.cells);
      const present = new Map(found.map((group) => [JSON.stringify(group.key), group]));
      const groups = grouping.groups.map(
        ({ key }) => present.get(JSON.stringify(key)) ?? { key, count: 0, cells: [] },
      );
      return { ...grouping, groups };
    }),
  );
  const ranks = outcomes.score && (await sumRanks(outcomes, columns, tallies.flat()));
  const estimated = new Map<Grouping, (stratum: string | null) => GroupingTally>();
  for (const by of wanted.filter((each) => !each.every(isRecorded))) {
    const { estimatedGrouping } = await import("./probabilities/grouping");
    estimated.set(by, estimatedGrouping(await readMemberships(outcomes, by, control), ranges));
  }

  return new Map(
    strata.map(({ key: [value = null], count, cells: own }, stratum) => {
      const recorded = (by: Grouping): GroupingTally => {
        const at = pooled.findIndex((grouping) => grouping.by === by);
        return { ...tallies[stratum][at], ranks: ranks?.[stratum * pooled.length + at] };
      };
      const all = wanted.map((by) => estimated.get(by)?.(value) ?? recorded(by));
      return [value, { outcomes, ranges, count, deviation: deviationOf(own), groupings: all }];
    }),
  );
}

function checkSizes(
  path: string,
  groupings: readonly GroupingTally[],
  control: string | undefined,
  strata: number,
): void {
  for (const { by, groups } of groupings) {
    if (groups.length <= LIMITS.comparedGroups) continue;
    throw new InputError(
      `${path}: ${groupingName(by)} has ${plural(groups.length, "group")}, and at most ` +
        `${LIMITS.comparedGroups} can be compared. Group by fewer columns, or merge values with \`groups\` in a spec.`,
    );
  }
  const groups = groupings.reduce((sum, grouping) => sum + grouping.groups.length, 0);
  if (control === undefined || groups * strata <= LIMITS.controlledGroups) return;
  throw new InputError(
    `${path}: the control ${quoted(control)} has ${plural(strata, "value")}, too many to compare ${plural(groups, "group")} ` +
      "within each. Merge or band its values with `groups` in a spec, or group by fewer columns.",
  );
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
