/** What a repair does to a base model's score. It is plain data, so it can be stored and exported. */
import type { ModelInput } from "../../contract/facts";
import type { Feature, Network } from "../lifted";

/**
 * The steps run in this order, each if present. Where nothing sets `positive`, a row is positive
 * when its new score meets the base model's cutoff. Where the base is a column of decisions, the
 * score is 1 or 0.
 */
export interface RepairRule {
  /** Replaces the score with the head's output. */
  readonly rescore?: Head;
  readonly byGroup?: GroupRules;
  /** Defers where `defer` gives over one half; otherwise flips the decision where `flip` does. */
  readonly gates?: { readonly defer: Head; readonly flip?: Head };
}

/** A row with a missing group keeps its base decision. A group that is not listed is an error. */
export interface GroupRules {
  /** Group columns of the data, read with its bands and merges. */
  readonly columns: readonly string[];
  readonly groups: readonly GroupRule[];
  /** Breaks ties at random: the functions read score + jitter * uniform. */
  readonly jitter?: number;
}

/** Each function reads the incoming score. One that is absent changes nothing. */
export interface GroupRule {
  /** A value for each column. */
  readonly key: readonly string[];
  readonly score?: Piecewise;
  /** The probability of a positive decision. */
  readonly positive?: Piecewise;
  /** The probability of deferring. With `positive`, it adds up to at most 1. */
  readonly defer?: Piecewise;
}

/**
 * Straight pieces, with jumps allowed. Piece 0 lies below the first knot, and piece i + 1 runs from
 * knot i up to, but not including, the next. A step that excludes its knot uses the next double.
 */
export interface Piecewise {
  /** Strictly ascending and finite; at least one. */
  readonly knots: readonly number[];
  /** One more than `knots`: each piece's value at its own knot, and piece 0's at the first knot. */
  readonly values: readonly number[];
  /** One for each piece. Absent for steps. */
  readonly slopes?: readonly number[];
}

/** A network that reads these features of the row and then the score. Its output is a sigmoid's. */
export interface Head {
  /** Named after their columns. */
  readonly inputs: readonly ModelInput[];
  readonly features: readonly Feature[];
  readonly network: Network;
}

export function piecewiseAt({ knots, values, slopes }: Piecewise, score: number): number {
  if (Number.isNaN(score)) return NaN;
  let [piece, end] = [0, knots.length];
  while (piece < end) {
    const middle = (piece + end) >>> 1;
    if (knots[middle] <= score) piece = middle + 1;
    else end = middle;
  }
  return values[piece] + (slopes ? slopes[piece] * (score - knots[Math.max(0, piece - 1)]) : 0);
}
