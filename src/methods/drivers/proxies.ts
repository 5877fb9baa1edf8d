/**
 * How well one feature tells each group from the others. A row's chance of being in the group is
 * guessed from the rows of the other folds that share its value, so a column that merely identifies
 * rows learns nothing. The strength is the share of squared error that this saves.
 */
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import type { InputColumn } from "../../models/types";
import { binsOf, distinctCodes, evenCuts } from "../../numerics/bins";
import { FOLDS, type Members } from "./sample";

export interface Strength {
  readonly value: number;
  /** Infinite for a group with too few rows. */
  readonly error: number;
}

/** The ways to read a column: by its values, and for numbers by ranges too. */
export type Codings = readonly Coding[];

interface Coding {
  readonly codes: Int32Array;
  readonly count: number;
}

const NUMERIC_BINS = 20;
/** Rarer values are pooled. */
const FEWEST_OF_VALUE = 3;
/** Imaginary rows, spread over the groups as the table is, that temper each value's guess. */
const PRIOR_ROWS = 2;
const FEWEST_FOR_LIMITS = 20;

export function codingsOf(column: InputColumn): Codings {
  const { values, codes } = distinctCodes<string | number | null>(column);
  const counts = new Int32Array(values.length);
  for (let row = 0; row < codes.length; row++) counts[codes[row]]++;
  const recoded = (table: Int32Array, count: number): Coding => {
    const own = new Int32Array(codes.length);
    for (let row = 0; row < codes.length; row++) own[row] = table[codes[row]];
    return { codes: own, count };
  };
  let count = 1;
  const kept = counts.map((rows) => (rows < FEWEST_OF_VALUE ? 0 : count++));
  const byValue = recoded(kept, count);
  if (!(column instanceof Float64Array) || values.length <= NUMERIC_BINS) return [byValue];
  const cuts = evenCuts(column, NUMERIC_BINS);
  const bins = binsOf(Float64Array.from(values as number[]), cuts).map((bin) => bin + 1);
  return [byValue, recoded(bins, cuts.length + 2)];
}

/** A strength for each group. `scales` give a sampled group back its share of the table. */
export function proxyStrengths(
  codings: Codings,
  members: Members,
  weight: Float64Array,
  scales: readonly number[],
): Strength[] {
  return codings
    .map((coding) => strengths(coding, members, weight, scales))
    .reduce((best, own) =>
      best.map((each, group) => (own[group].value > each.value ? own[group] : each)),
    );
}

/** Limits within 0 and 1, each wrong with probability `tail` by the normal approximation. */
export function strengthLimits(
  { value, error }: Strength,
  tail: number,
): { value: number; lower: number; upper: number } {
  const margin = -normalQuantile(tail, 0, 1) * error;
  // Past three decimals, a perfect stand-in would show the prior's trace as 0.999998.
  const clamp = (limit: number): number => (limit > 0.9995 ? 1 : Math.max(0, limit));
  return { value: clamp(value), lower: clamp(value - margin), upper: clamp(clamp(value) + margin) };
}

function strengths(
  { codes, count }: Coding,
  members: Members,
  weight: Float64Array,
  scales: readonly number[],
): Strength[] {
  /** Each group's sums of weights and of their squares, at `code * FOLDS + fold`. */
  const cellsOf = (): Float64Array[] => [0, 0].map(() => new Float64Array(count * FOLDS));
  const [allW, allWW] = cellsOf();
  const cells = members.map((rows, group) => {
    const [w, ww] = cellsOf();
    for (let at = 0; at < rows.length; at++) {
      const cell = codes[rows[at]] * FOLDS + (at % FOLDS);
      const own = weight[rows[at]] * scales[group];
      w[cell] += own;
      ww[cell] += own * own;
    }
    for (let cell = 0; cell < w.length; cell++) {
      allW[cell] += w[cell];
      allWW[cell] += ww[cell];
    }
    return [w, ww];
  });
  const prior = (PRIOR_ROWS * sum(allW)) / members.reduce((rows, own) => rows + own.length, 0);

  return members.map((rows, group) => {
    const [ownW, ownWW] = cells[group];
    const base = sum(ownW) / sum(allW);
    const baseLoss = sum(allW) * base * (1 - base);
    if (!(baseLoss > 0)) return { value: 0, error: Infinity };
    const guesses = new Float64Array(allW.length);
    let loss = 0;
    for (let start = 0; start < guesses.length; start += FOLDS) {
      const [own, all] = [sum(ownW, start, FOLDS), sum(allW, start, FOLDS)];
      for (let cell = start; cell < start + FOLDS; cell++) {
        const guess = (own - ownW[cell] + prior * base) / (all - allW[cell] + prior);
        loss += ownW[cell] * (1 - guess) ** 2 + (allW[cell] - ownW[cell]) * guess ** 2;
        guesses[cell] = guess;
      }
    }
    // The delta method for a ratio of two sums over rows.
    const ratio = loss / baseLoss;
    const variance = guesses.reduce(
      (total, guess, cell) =>
        total +
        ownWW[cell] * ((1 - guess) ** 2 - ratio * (1 - base) ** 2) ** 2 +
        Math.max(0, allWW[cell] - ownWW[cell]) * (guess ** 2 - ratio * base ** 2) ** 2,
      0,
    );
    const others = members.reduce((total, own) => total + own.length, -rows.length);
    const enough = Math.min(rows.length, others) >= FEWEST_FOR_LIMITS;
    return { value: 1 - ratio, error: enough ? Math.sqrt(variance) / baseLoss : Infinity };
  });
}

function sum(values: Float64Array, start = 0, length = values.length): number {
  let total = 0;
  for (let at = start; at < start + length; at++) total += values[at];
  return total;
}
