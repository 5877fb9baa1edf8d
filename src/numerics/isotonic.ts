/** The non-decreasing steps with the least total of any convex loss. */
import { distinct, countAtOrBelow } from "./distribution";

export interface ConvexLoss {
  /** The best constant for some targets. Where the loss has kinks, the lowest of the best. */
  best(targets: Float64Array, weights: Float64Array): number;
  /** The derivative in the prediction, times any positive function of it; at a kink, on this side. */
  slope(prediction: number, target: number, side: "left" | "right"): number;
}

export interface Steps {
  /** The distinct positions, ascending. */
  readonly positions: Float64Array;
  readonly values: Float64Array;
}

/** Of the sum of the slopes' sizes. A smaller pull is rounding. */
const ROUNDING = 1e-12;

/**
 * Rows at one position share a value, and weights are above zero. A stretch takes its best constant
 * and is cut where one end would rather leave it (Luss and Rosset's recursive partitioning). That
 * finds the optimum that pooling adjacent violators does, without a new median at every merge.
 */
export function isotonic(
  position: Float64Array,
  target: Float64Array,
  weight: Float64Array,
  loss: ConvexLoss,
): Steps {
  const positions = distinct(position.slice().sort());
  const order = Int32Array.from(position.keys()).sort((a, b) => position[a] - position[b]);
  const [sorted, targets, weights] = [position, target, weight].map((column) =>
    Float64Array.from(order, (row) => column[row]),
  );
  const starts = [0, ...positions.map((own) => countAtOrBelow(sorted, own))];

  /** How many positions, from one end and short of all, gain most by leaving `level` that way. */
  const leaving = (first: number, end: number, level: number, side: "left" | "right"): number => {
    let [pull, size, most, count] = [0, 0, 0, 0];
    for (let taken = 1; taken < end - first; taken++) {
      const at = side === "left" ? first + taken - 1 : end - taken;
      for (let row = starts[at]; row < starts[at + 1]; row++) {
        const slope = weights[row] * loss.slope(level, targets[row], side);
        pull += side === "left" ? slope : -slope;
        size += Math.abs(slope);
      }
      // Among equal optima the lowest is wanted, so a draw counts only on the way down.
      const tolerance = ROUNDING * size;
      const draws = side === "left" && size > 0 && pull >= most - tolerance;
      if (pull > most + tolerance || draws) [most, count] = [Math.max(most, pull), taken];
    }
    return count;
  };

  const values = new Float64Array(positions.length);
  const pending = [{ first: 0, end: positions.length, low: -Infinity, high: Infinity }];
  for (let stretch = pending.pop(); stretch; stretch = pending.pop()) {
    const { first, end, low, high } = stretch;
    const [from, to] = [starts[first], starts[end]];
    const best = loss.best(targets.subarray(from, to), weights.subarray(from, to));
    const level = Math.min(high, Math.max(low, best));
    values.fill(level, first, end);
    const rising = level < high ? leaving(first, end, level, "right") : 0;
    const falling = rising === 0 && level > low ? leaving(first, end, level, "left") : 0;
    if (rising > 0) pending.push({ first: end - rising, end, low: level, high });
    if (rising + falling > 0) {
      pending.push({ first, end: rising ? end - rising : first + falling, low, high: level });
    }
  }
  return { positions, values };
}
