/** What the method demands beside the requirements: no harm, and the paper's variants. */
import { InputError } from "../../contract/errors";
import { didYouMean, groupName, listOf, quoted } from "../../contract/words";
import { cellGroups, decide, type Decided } from "../decision-table/rates";
import { NO_MASS, addMass, totalOf, type Sum } from "../decision-table/table";
import type { Condition, Mass } from "../decision-table/table";
import { answeredOf, baseErrorOf, finalOf, labelledOf, wrongOf } from "./cells";
import type { Cell, Sample, Table } from "./cells";
import type { AbstainOptions } from "./declaration";

export interface Group {
  readonly name: string;
  readonly cells: readonly Cell[];
  readonly whole: Mass;
}

export function conditionsOf(sample: Sample, table: Table, options: AbstainOptions): Condition[] {
  const groups = protectedGroups(sample, table);
  checkNames(groups, options);
  const labelled = groups.filter(({ whole }) => labelledOf(whole) > 0);
  const conditions = [noHarm(labelled, options)];
  for (const group of groups) {
    const cap = ownValue(options.group_caps, group.name);
    if (cap === undefined) continue;
    const sum = sumOver(group, ({ deferred }) => totalOf(deferred) / totalOf(group.whole));
    conditions.push({
      name: `the cap of ${cap} on deferring ${group.name}`,
      rows: [{ sum, high: cap }],
    });
  }
  for (const label of ["positive", "negative"] as const) {
    const most = options[`deferral_gap_${label}`];
    if (most !== undefined) conditions.push(equalDeferral(table, label, most));
  }
  if (options.nontrivial) conditions.push(nonTrivial(labelled));
  return conditions;
}

/** The paper's e': the error rate that a group may have on its answered rows. */
export function allowedError({ name, cells }: Group, options: AbstainOptions): number {
  const slack = ownValue(options.group_slack, name) ?? options.slack;
  return Math.min(1, (1 + slack) * baseErrorOf(cells));
}

export function ownValue(
  values: Readonly<Record<string, number>> | undefined,
  name: string,
): number | undefined {
  return values && Object.hasOwn(values, name) ? values[name] : undefined;
}

export function groupsBy(table: Table, by: readonly string[]): Group[] {
  return cellGroups(table, [...by]).map((group) => ({
    ...group,
    cells: group.cells.map((at) => table.cells[at]),
  }));
}

function finestGroups({ groups }: Sample, table: Table): Group[] {
  return groups.keys.flatMap((key, at) => {
    const cells = table.cells.filter(({ group }) => group === at);
    const whole = cells.reduce((sum, { mass }) => addMass(sum, mass), NO_MASS);
    return cells.length > 0 ? { name: groupName(key), cells, whole } : [];
  });
}

/** Adds up `part` over a group's cells. */
export function sumOver(group: Group, part: (outcome: Decided, cell: Cell) => number): Sum {
  return group.cells.map((cell) => [
    cell,
    ({ accepted, deferred }) => part(decide(cell.mass, accepted, deferred), cell),
  ]);
}

/** The finest groups that may change, and the compared groups of every coarser grouping. */
function protectedGroups(sample: Sample, table: Table): Group[] {
  const coarser = table.groupings.filter(({ by }) => by.length < sample.groups.columns.length);
  return [
    ...finestGroups(sample, table),
    ...coarser.flatMap(({ by }) => groupsBy(table, by)),
  ].filter(({ cells }) => cells.some(({ choices }) => choices.length > 1));
}

function noHarm(groups: readonly Group[], options: AbstainOptions): Condition {
  const rows = groups.map((group) => {
    const allowed = allowedError(group, options);
    const excess = (outcome: Decided, cell: Cell): number => {
      const final = finalOf(cell, outcome);
      return (wrongOf(final) - allowed * answeredOf(final)) / labelledOf(group.whole);
    };
    return { sum: sumOver(group, excess), high: 0 };
  });
  const scope = options.reviewer === undefined ? "on answered rows" : "after review";
  const slackened = options.slack !== 0 || options.group_slack !== undefined;
  const name = slackened
    ? `the limit that \`slack\` sets on each group's errors ${scope}`
    : `the rule that no group's accuracy ${scope} falls (\`slack\`)`;
  return { name, rows };
}

/** Section 4.2. A group with no row of this label has no such rate, and is left out. */
function equalDeferral(table: Table, label: "positive" | "negative", most: number): Condition {
  const gaps = table.groupings.map(({ by }) => {
    const sums = groupsBy(table, by)
      .filter(({ whole }) => whole[label] > 0)
      .map((group) => sumOver(group, ({ deferred }) => deferred[label] / group.whole[label]));
    return { kind: "difference" as const, sums, limit: most };
  });
  return { name: `\`deferral_gap_${label}: ${most}\``, gaps };
}

/** Appendix C. A deferred row keeps its base decision here, so flipping it cannot meet the bound. */
function nonTrivial(groups: readonly Group[]): Condition {
  const rows = groups.map((group) => {
    const wrongBefore = (outcome: Decided, { mass, base }: Cell): number =>
      wrongOf(totalOf(outcome.deferred) > 0 ? decide(mass, base) : outcome) /
      labelledOf(group.whole);
    return { sum: sumOver(group, wrongBefore), low: baseErrorOf(group.cells) };
  });
  return { name: "`nontrivial: true`", rows };
}

function checkNames(groups: readonly Group[], options: AbstainOptions): void {
  const names = groups.map(({ name }) => name);
  for (const option of ["group_caps", "group_slack"] as const) {
    const unknown = Object.keys(options[option] ?? {}).find((name) => !names.includes(name));
    if (unknown === undefined) continue;
    throw new InputError(
      `\`${option}\` names ${quoted(unknown)}, which is not a group that this repair may change.` +
        `${didYouMean(unknown, names)} Choose among ${listOf(names.map(quoted))}.`,
    );
  }
}
