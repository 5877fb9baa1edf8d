/** Scores come on any scale and in either direction. The fits see them rising towards positive. */
import type { Cutoff } from "../../measures/outcomes";
import type { Piecewise } from "../../models/repair/rule";
import type { FitRows } from "../fitting";

export interface Scale {
  /** -1 where low scores are the positive ones. */
  readonly sign: 1 | -1;
  readonly cutoff: Cutoff;
  /** The width of the range of scores. */
  readonly span: number;
}

export function scaleOf({ outcomes, score, decision }: FitRows): Scale {
  let [low, high] = [Infinity, -Infinity];
  for (let row = 0; row < score!.length; row++) {
    low = Math.min(low, score![row]);
    high = Math.max(high, score![row]);
  }
  const span = (low >= 0 && high <= 1) || low === high ? 1 : high - low;
  const cutoff = !outcomes.score
    ? ({ op: ">=", value: 0.5 } as const)
    : (outcomes.cutoff ?? matchingCutoff(score!, decision!, outcomes.score.reversed));
  return { sign: cutoff.op.startsWith("<") ? -1 : 1, cutoff, span };
}

/** Where decisions are a column of their own: the cutoff that selects as many rows as they do. */
function matchingCutoff(score: Float64Array, decision: Float64Array, reversed: boolean): Cutoff {
  const selected = Math.max(1, Math.round(decision.reduce((sum, value) => sum + value, 0)));
  const sorted = score.toSorted();
  return reversed
    ? { op: "<=", value: sorted[selected - 1] }
    : { op: ">=", value: sorted[sorted.length - selected] };
}

/** The paper's f, which is 2p - 1 for a probability with a threshold of one half. */
export function leanOf({ sign, cutoff, span }: Scale, score: number): number {
  return (2 * sign * (score - cutoff.value)) / span;
}

/** The first score above the base model's step. */
export function baseKnot({ cutoff: { op, value } }: Scale): number {
  if (op === ">=" || op === "<") return value;
  if (value === 0) return Number.MIN_VALUE;
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0] += value > 0 ? 1n : -1n;
  return new Float64Array(bits.buffer)[0];
}

export function baseRule(scale: Scale): Piecewise {
  return { knots: [baseKnot(scale)], values: scale.sign > 0 ? [0, 1] : [1, 0] };
}

/** Rises from 0 where f is `start` to 1 where it is `start + gamma`. */
export function rampRule({ sign, cutoff, span }: Scale, start: number, gamma: number): Piecewise {
  const [foot, top] = [start, start + gamma].map((lean) => cutoff.value + (sign * lean * span) / 2);
  const slopes = [0, 1 / (top - foot), 0];
  return sign > 0
    ? { knots: [foot, top], values: [0, 0, 1], slopes }
    : { knots: [top, foot], values: [1, 1, 0], slopes };
}
