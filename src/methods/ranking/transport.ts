/** Proportional optimal transport (Liu and others, equations 1 to 4, and Algorithm 2). */
import type { Piecewise } from "../../models/repair/rule";
import { SHARE_ROUNDING, type Distribution } from "../../numerics/distribution";
import { projection } from "../../numerics/line-transport";
import { linesThrough, sparing } from "../monotone/maps";

export interface Transport {
  /** Moves this share of the group's rows, from the top. Undefined where it moves none. */
  mapAt(share: number): Piecewise | undefined;
  /** The share of the group that is moved to below a weaker row, which is left where it was. */
  overtakenAt(share: number): number;
}

/**
 * Takes scores on which higher is more positive, so negated ones if `reversed`; its maps read the
 * scores themselves. Scores short of `edge` are spared. A tie moves whole, to the mean of its places.
 */
export function proportionalTransport(
  moved: Distribution,
  anchor: Distribution,
  { reversed = false, edge = -Infinity } = {},
): Transport {
  const { values, weights, through, total } = moved;
  const targets = projection(moved, anchor);
  const firstMoved = (share: number): number => {
    const first = through.findIndex((sum) => (total - sum) / total < share - SHARE_ROUNDING);
    return first < 0 ? values.length : first;
  };
  const oriented = (merits: number[]): number[] =>
    reversed ? merits.map((merit) => 0 - merit).reverse() : merits;
  return {
    mapAt(share) {
      const first = firstMoved(share);
      if (first === values.length) return undefined;
      const outputs = Array.from(values, (value, at) => (at < first ? value : targets[at]));
      const map = linesThrough(oriented(Array.from(values)), oriented(outputs));
      return edge === -Infinity ? map : sparing(map, reversed ? 0 - edge : edge, reversed);
    },
    overtakenAt(share) {
      const first = firstMoved(share);
      const fallen = weights.filter((_, at) => at >= first && targets[at] < values[first - 1]);
      return fallen.reduce((sum, weight) => sum + weight, 0) / total;
    },
  };
}
