/** The pairs of rows whose scores differ most for their fair distance. */
import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../../contract/progress";
import type { Matrix } from "../../learn/matrix";
import { axesOf } from "../../numerics/symmetric";
import { dot } from "../../numerics/vectors";
import type { Vectors } from "./metric";

export interface SteepPair {
  /** Rows of the matrix; the higher score first. */
  readonly rows: readonly [number, number];
  readonly gap: number;
  readonly distance: number;
  /** At a distance below `NO_DISTANCE`, as if it were that. */
  readonly ratio: number;
}

export const NO_DISTANCE = 1e-6;
/** Of the largest score: a model's own arithmetic can make gaps this small. */
const ROUNDING = 1e-6;
const MOST = 5;

/**
 * From the steepest, which is exact; no row is in two. Rows are sorted along the metric's longest
 * axis, and a pair is dropped as soon as its distance so far rules it out.
 */
export async function steepestPairs(
  matrix: Matrix,
  scores: Float64Array,
  sigma: Vectors,
  monitor: Monitor,
): Promise<SteepPair[]> {
  const { rows, columns, values } = matrix;
  const axes = axesOf(sigma).filter(({ value }) => value > 0);
  const points = Array.from(scores, (score, row) => {
    const own = values.subarray(row * columns, (row + 1) * columns);
    return {
      row,
      score,
      place: Float64Array.from(axes, ({ value, vector }) => Math.sqrt(value) * dot(vector, own)),
    };
  }).sort((a, b) => a.place[0] - b.place[0] || 0);
  const [low, high] = [
    scores.reduce((a, b) => Math.min(a, b)),
    scores.reduce((a, b) => Math.max(a, b)),
  ];
  const noise = ROUNDING * Math.max(Math.abs(low), Math.abs(high));
  let best: SteepPair[] = [];
  let least = 0;
  for (let i = 0; i < rows && high - low > noise; i++) {
    if (i % 256 === 0) {
      monitor.progress({ message: "Seeking people who are alike", fraction: i / rows });
      await setImmediate();
      monitor.signal.throwIfAborted();
    }
    const a = points[i];
    const widest = Math.max(high - a.score, a.score - low);
    for (let j = i + 1; j < rows; j++) {
      const b = points[j];
      if ((b.place[0] - a.place[0]) * least > widest) break;
      const gap = Math.abs(a.score - b.score);
      const limit = (gap / least) ** 2;
      let square = 0;
      for (let k = 0; k < axes.length && square < limit; k++)
        square += (a.place[k] - b.place[k]) ** 2;
      if (gap <= noise || square >= limit) continue;
      const distance = Math.sqrt(square);
      const ratio = gap / Math.max(distance, NO_DISTANCE);
      const shares = (pair: SteepPair): boolean =>
        pair.rows.includes(a.row) || pair.rows.includes(b.row);
      if (ratio <= least || best.some((pair) => shares(pair) && pair.ratio >= ratio)) continue;
      const found: SteepPair = {
        rows: a.score > b.score ? [a.row, b.row] : [b.row, a.row],
        gap,
        distance,
        ratio,
      };
      best = [...best.filter((pair) => !shares(pair)), found]
        .sort((x, y) => y.ratio - x.ratio)
        .slice(0, MOST);
      least = best[MOST - 1]?.ratio ?? least;
    }
  }
  return best;
}
