/** A group's distinct scores in order, with running totals. Every fit here needs nothing more. */
import { piecewiseAt, type Piecewise } from "../../models/repair/rule";
import { decide, type Decided } from "../decision-table/rates";
import type { Mass } from "../decision-table/table";
import type { FitRows } from "../fitting";
import { leanOf, type Scale } from "./scale";

/**
 * Rungs run from the least to the most positive score. Cut k accepts rung k and all after it, and
 * entry k of each total sums over those. The last entry, which accepts nobody, is 0.
 */
export interface Ladder {
  readonly rows: number;
  readonly scores: Float64Array;
  readonly positive: Float64Array;
  readonly negative: Float64Array;
  readonly unlabelled: Float64Array;
  /** Weight times f. */
  readonly lean: Float64Array;
  /** Weight that the base model accepts. */
  readonly selected: Float64Array;
  /** All that the base model accepts, by label. */
  readonly base: Mass;
}

type Rows = Pick<FitRows, "score" | "decision" | "label" | "weight">;

/** `group` has each row's ladder, from 0 to `count - 1`. */
export function laddersOf(rows: Rows, group: Int32Array, count: number, scale: Scale): Ladder[] {
  const starts = new Int32Array(count + 1);
  for (let row = 0; row < group.length; row++) starts[group[row] + 1]++;
  for (let at = 0; at < count; at++) starts[at + 1] += starts[at];
  const next = starts.slice();
  const order = new Int32Array(group.length);
  for (let row = 0; row < group.length; row++) order[next[group[row]]++] = row;
  return Array.from({ length: count }, (_, at) =>
    ladderOf(rows, order.subarray(starts[at], starts[at + 1]), scale),
  );
}

function ladderOf(rows: Rows, members: Int32Array, scale: Scale): Ladder {
  const { label, weight } = rows;
  const [score, decision, sign] = [rows.score!, rows.decision!, scale.sign];
  // Sorting bare numbers and then looking each row up beats sorting rows with a comparison.
  const sorted = new Float64Array(members.length);
  for (let at = 0; at < members.length; at++) sorted[at] = sign * score[members[at]];
  sorted.sort();
  let size = 0;
  for (let at = 0; at < sorted.length; at++) {
    if (size === 0 || sorted[at] !== sorted[size - 1]) sorted[size++] = sorted[at];
  }

  const totals = Array.from({ length: 5 }, () => new Float64Array(size + 1));
  const [positive, negative, unlabelled, lean, selected] = totals;
  const base = { positive: 0, negative: 0, unlabelled: 0 };
  for (let at = 0; at < members.length; at++) {
    const row = members[at];
    const value = sign * score[row];
    let rung = 0;
    for (let width = size; width > 1;) {
      const half = width >>> 1;
      rung += half * Number(sorted[rung + half] <= value);
      width -= half;
    }
    const accepted = weight[row] * decision[row];
    if (label?.[row] === 1) {
      positive[rung] += weight[row];
      base.positive += accepted;
    } else if (label?.[row] === 0) {
      negative[rung] += weight[row];
      base.negative += accepted;
    } else {
      unlabelled[rung] += weight[row];
      base.unlabelled += accepted;
    }
    lean[rung] += weight[row] * leanOf(scale, score[row]);
    selected[rung] += accepted;
  }
  for (const total of totals) {
    for (let rung = size - 1; rung >= 0; rung--) total[rung] += total[rung + 1];
  }
  const scores = sorted.subarray(0, size);
  for (let rung = 0; rung < size; rung++) scores[rung] *= sign;
  return { rows: members.length, scores, positive, negative, unlabelled, lean, selected, base };
}

export function acceptedAt({ positive, negative, unlabelled }: Ladder, cut: number): Mass {
  return { positive: positive[cut], negative: negative[cut], unlabelled: unlabelled[cut] };
}

export function weightAt({ positive, negative, unlabelled }: Ladder, cut: number): number {
  return positive[cut] + negative[cut] + unlabelled[cut];
}

/** The first of `count` positions at which `holds`, which stays true from there on. */
export function firstWhere(count: number, holds: (at: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export interface Effect extends Decided {
  /** The expected weight of decisions unlike the base model's. */
  readonly changed: number;
  /** The weight of rows whose decision is left to chance. */
  readonly random: number;
}

/** What a rule does to a group. */
export function effectOf(ladder: Ladder, rule: Piecewise): Effect {
  const accepted = { positive: 0, negative: 0, unlabelled: 0 };
  let [changed, random] = [0, 0];
  const { scores, positive, negative, unlabelled, selected } = ladder;
  for (let rung = 0; rung < scores.length; rung++) {
    const chance = piecewiseAt(rule, scores[rung]);
    const weight = weightAt(ladder, rung) - weightAt(ladder, rung + 1);
    const before = selected[rung] - selected[rung + 1];
    accepted.positive += chance * (positive[rung] - positive[rung + 1]);
    accepted.negative += chance * (negative[rung] - negative[rung + 1]);
    accepted.unlabelled += chance * (unlabelled[rung] - unlabelled[rung + 1]);
    changed += chance * (weight - before) + (1 - chance) * before;
    if (chance > 0 && chance < 1) random += weight;
  }
  return { ...decide(acceptedAt(ladder, 0), accepted), changed, random };
}
