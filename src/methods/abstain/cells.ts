/** Rows gathered into the cells of a decision table, and what each action does to a cell. */
import { decide, type Decided } from "../decision-table/rates";
import { NO_MASS, addMass, totalOf } from "../decision-table/table";
import type { Choice, Mass, TableCell, TableProblem } from "../decision-table/table";
import type { FitRows } from "../fitting";
import type { Reading } from "./readings";

/** The fitting rows, as far as the programs need them. */
export interface Sample
  extends
    Pick<FitRows, "groups" | "group" | "groupings" | "weight">,
    Required<Pick<FitRows, "score" | "decision" | "label">>,
    Pick<TableProblem, "favourable"> {
  /** A person's recorded decision on each row, 1 or 0. */
  readonly reviewer?: Float64Array;
}

export type Action = "keep" | "flip" | "accept" | "reject" | "defer";

export interface Cell extends TableCell {
  readonly base: Mass;
  /** What the reviewer accepts of it. */
  readonly reviewed?: Mass;
  readonly rows: readonly number[];
  /** One for each choice. */
  readonly actions: readonly Action[];
}

export interface Table extends Pick<TableProblem, "groupings" | "favourable"> {
  readonly cells: readonly Cell[];
}

/** Among rules with equally few errors, a deferral counts as this many flips. */
const DEFERRAL_IN_FLIPS = 1000;

export function cellOf(sample: Sample, rows: readonly number[], actions: readonly Action[]): Cell {
  const { decision, reviewer } = sample;
  const mass = massOf(sample, rows, () => 1);
  const base = massOf(sample, rows, (row) => decision[row]);
  const reviewed = reviewer && massOf(sample, rows, (row) => reviewer[row]);
  const [all, selected] = [totalOf(mass), totalOf(base)];
  const effects: Record<Action, Omit<Choice, "cost">> = {
    keep: { accepted: base },
    flip: { accepted: addMass(mass, base, -1), tieBreak: all },
    accept: { accepted: mass, tieBreak: all - selected },
    reject: { tieBreak: selected },
    defer: { deferred: mass, tieBreak: DEFERRAL_IN_FLIPS * all },
  };
  const choices = actions.map((action) => {
    const { accepted, deferred } = effects[action];
    const outcome = finalOf({ mass, reviewed }, decide(mass, accepted, deferred));
    return { ...effects[action], cost: wrongOf(outcome) };
  });
  return { group: sample.group[rows[0]], mass, base, reviewed, rows, actions, choices };
}

/** The weight of these rows by label, each row counting for `share` of its own. */
export function massOf(
  { label, weight }: Sample,
  rows: readonly number[],
  share: (row: number) => number,
): Mass {
  const mass = { ...NO_MASS };
  for (const row of rows) {
    const part = label[row] === 1 ? "positive" : label[row] === 0 ? "negative" : "unlabelled";
    mass[part] += weight[row] * share(row);
  }
  return mass;
}

/** Each finest group's rows. Those of weight 0 count for nothing, and are left out. */
export function rowsByGroup({ groups, group, weight }: Sample): number[][] {
  const lists = groups.keys.map((): number[] => []);
  group.forEach((own, row) => weight[row] > 0 && lists[own].push(row));
  return lists;
}

/** No limit would protect a group that is never compared or has no labels, so it is left alone. */
export function mayChange({ groupings, group, label }: Sample, rows: readonly number[]): boolean {
  return (
    rows.some((row) => !Number.isNaN(label[row])) &&
    groupings.some(({ of }) => of[group[rows[0]]] >= 0)
  );
}

type Reviewed = Pick<Cell, "mass" | "reviewed">;

/** A cell's outcome with its deferred cases counted in this way. */
export function readAs(reading: Reading | undefined, cell: Reviewed, outcome: Decided): Decided {
  const { mass, reviewed = NO_MASS } = cell;
  const { accepted, deferred } = outcome;
  if (reading === "if_rejected") return decide(mass, accepted);
  if (reading === "if_accepted") return decide(mass, addMass(accepted, deferred));
  if (reading !== "reviewed") return outcome;
  const taken = (part: keyof Mass): number => (reviewed[part] * deferred[part]) / (mass[part] || 1);
  const more = {
    positive: taken("positive"),
    negative: taken("negative"),
    unlabelled: taken("unlabelled"),
  };
  return decide(mass, addMass(accepted, more));
}

/** The outcome whose errors count: with the reviewer's decisions, where they are recorded. */
export function finalOf(cell: Reviewed, outcome: Decided): Decided {
  return readAs(cell.reviewed && "reviewed", cell, outcome);
}

export function wrongOf({ accepted, rejected }: Decided): number {
  return accepted.negative + rejected.positive;
}

export function labelledOf({ positive, negative }: Mass): number {
  return positive + negative;
}

/** The rows with a label that were not deferred. */
export function answeredOf({ accepted, rejected }: Decided): number {
  return labelledOf(accepted) + labelledOf(rejected);
}

export function sumOutcomes(outcomes: readonly Decided[]): Decided {
  const sum = (part: keyof Decided): Mass =>
    outcomes.reduce((total, each) => addMass(total, each[part]), NO_MASS);
  return { accepted: sum("accepted"), rejected: sum("rejected"), deferred: sum("deferred") };
}

export function baseErrorOf(cells: readonly Cell[]): number {
  const base = sumOutcomes(cells.map(({ mass, base }) => decide(mass, base)));
  return wrongOf(base) / answeredOf(base);
}
