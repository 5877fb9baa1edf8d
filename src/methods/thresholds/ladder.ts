/** A group's distinct scores in order, with running totals. Every fit here needs nothing more. */
import { piecewiseAt, type Piecewise } from "../../models/repair/rule";
import { sortOrder } from "../../numerics/sort-order";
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
  const ascending = sortOrder(rows.score!);
  if (scale.sign < 0) ascending.reverse();
  for (let at = 0; at < group.length; at++) order[next[group[ascending[at]]]++] = ascending[at];
  return Array.from({ length: count }, (_, at) =>
    ladderOf(rows, order.subarray(starts[at], starts[at + 1]), scale),
  );
}

/** `members` run from the least to the most positive score. */
function ladderOf(rows: Rows, members: Int32Array, scale: Scale): Ladder {
  const { label, weight } = rows;
  const [score, decision] = [rows.score!, rows.decision!];
  let size = 0;
  for (let at = 0; at < members.length; at++) {
    if (at === 0 || score[members[at]] !== score[members[at - 1]]) size++;
  }
  const scores = new Float64Array(size);
  const [positive, negative, unlabelled, lean, selected] = Array.from(
    { length: 5 },
    () => new Float64Array(size + 1),
  );
  const base = new Float64Array(3);
  for (let at = members.length - 1, rung = size; at >= 0; at--) {
    const row = members[at];
    if (rung === size || score[row] !== scores[rung]) {
      scores[--rung] = score[row];
      positive[rung] = positive[rung + 1];
      negative[rung] = negative[rung + 1];
      unlabelled[rung] = unlabelled[rung + 1];
      lean[rung] = lean[rung + 1];
      selected[rung] = selected[rung + 1];
    }
    const kind = label === undefined || Number.isNaN(label[row]) ? 2 : label[row] | 0;
    (kind === 0 ? negative : kind === 1 ? positive : unlabelled)[rung] += weight[row];
    base[kind] += weight[row] * decision[row];
    lean[rung] += weight[row] * leanOf(scale, score[row]);
    selected[rung] += weight[row] * decision[row];
  }
  return {
    rows: members.length,
    scores,
    positive,
    negative,
    unlabelled,
    lean,
    selected,
    base: { negative: base[0], positive: base[1], unlabelled: base[2] },
  };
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
