/**
 * A decision table splits each group's rows into cells, and gives each cell a mixture of choices.
 * Every rate is then linear in the mixture, so the best table is a linear program.
 */
import type { Aim, FitGrouping } from "../fitting";

/** Sums of weights, by label. */
export interface Mass {
  readonly positive: number;
  readonly negative: number;
  readonly unlabelled: number;
}

export const NO_MASS: Mass = { positive: 0, negative: 0, unlabelled: 0 };

/** One thing to do with a cell. What it neither accepts nor defers, it rejects. */
export interface Choice {
  readonly accepted?: Mass;
  readonly deferred?: Mass;
  /** Summed over the table and minimised. */
  readonly cost: number;
  /** Minimised among the tables of least cost. */
  readonly tieBreak?: number;
}

export interface TableCell {
  /** A position in the finest groups. */
  readonly group: number;
  readonly mass: Mass;
  readonly choices: readonly Choice[];
  /** What the base model accepts of it. Aims at `change(m)` need it in every cell. */
  readonly base?: Mass;
}

/** `shares[cell][choice]`: the probability of each choice. A cell's add up to 1. */
export type Shares = readonly (readonly number[])[];

/** Adds up, over these cells and their choices, the coefficient times the choice's share. */
export type Sum = readonly (readonly [cell: TableCell, coefficient: (choice: Choice) => number])[];

/** A method's own demand on the table, beside the aims. */
export interface Condition {
  /** As an error lists it among the requirements: "no group's accuracy falls". */
  readonly name: string;
  /** Each holds `low <= sum <= high`. Scale the sums to about 1. */
  readonly rows?: readonly { readonly sum: Sum; readonly low?: number; readonly high?: number }[];
  /** In each, the sums' highest less their lowest is at most `limit`, or their ratio at least that. */
  readonly gaps?: readonly {
    readonly kind: "difference" | "ratio";
    readonly sums: readonly Sum[];
    readonly limit: number;
  }[];
}

export interface TableProblem {
  readonly cells: readonly TableCell[];
  readonly groupings: readonly FitGrouping[];
  readonly aims: readonly Aim[];
  /** Which decision people want, for `impact_ratio`. */
  readonly favourable: "positive" | "negative";
  readonly conditions?: readonly Condition[];
}

export function totalOf({ positive, negative, unlabelled }: Mass): number {
  return positive + negative + unlabelled;
}

/** `a + times * b` */
export function addMass(a: Mass, b: Mass = NO_MASS, times = 1): Mass {
  return {
    positive: a.positive + times * b.positive,
    negative: a.negative + times * b.negative,
    unlabelled: a.unlabelled + times * b.unlabelled,
  };
}
