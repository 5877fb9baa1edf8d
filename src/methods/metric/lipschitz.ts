/** The pairs of rows whose scores differ most for their fair distance. */
import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../../contract/progress";
import { matrixFromColumns, take, takeRows, type Matrix } from "../../learn/matrix";
import { sortOrder } from "../../numerics/sort-order";
import { axesOf } from "../../numerics/symmetric";
import { dot, sum } from "../../numerics/vectors";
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
 * From the steepest, which is exact; no row is in two. Rows are sorted along the axis on which they
 * vary most, and a pair is dropped as soon as its distance so far rules it out.
 */
export async function steepestPairs(
  matrix: Matrix,
  scores: Float64Array,
  sigma: Vectors,
  monitor: Monitor,
): Promise<SteepPair[]> {
  const { rows } = matrix;
  const axes = coordinates(matrix, sigma);
  const width = axes.length;
  const order = width > 0 ? sortOrder(axes[0]) : Int32Array.from(scores.keys());
  const sorted = take(scores, order);
  const places = width > 0 ? takeRows(matrixFromColumns(axes), order).values : new Float64Array(0);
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
    const score = sorted[i];
    const widest = Math.max(high - score, score - low);
    for (let j = i + 1; j < rows; j++) {
      if (width > 0 && (places[j * width] - places[i * width]) * least > widest) break;
      const gap = Math.abs(score - sorted[j]);
      if (gap <= noise) continue;
      const limit = (gap * gap) / (least * least);
      let square = 0;
      for (let k = 0; k < width && square < limit; k++) {
        const step = places[i * width + k] - places[j * width + k];
        square += step * step;
      }
      if (square >= limit) continue;
      const [a, b] = [order[i], order[j]];
      const distance = Math.sqrt(square);
      const ratio = gap / Math.max(distance, NO_DISTANCE);
      if (ratio <= least) continue;
      best = admitted(best, { rows: score > sorted[j] ? [a, b] : [b, a], gap, distance, ratio });
      least = best[MOST - 1]?.ratio ?? least;
    }
  }
  return best;
}

/** A pair replaces those that share a row with it, unless one of them is as steep. */
function admitted(best: SteepPair[], found: SteepPair): SteepPair[] {
  const shares = ({ rows }: SteepPair): boolean => rows.some((row) => found.rows.includes(row));
  if (best.some((pair) => shares(pair) && pair.ratio >= found.ratio)) return best;
  return [...best.filter((pair) => !shares(pair)), found]
    .sort((x, y) => y.ratio - x.ratio)
    .slice(0, MOST);
}

/** Columns in which the fair distance is Euclidean. The most varied come first, and rule most pairs out. */
function coordinates({ rows, columns, values }: Matrix, sigma: Vectors): Float64Array[] {
  const lines = Array.from({ length: rows }, (_, row) =>
    values.subarray(row * columns, (row + 1) * columns),
  );
  return axesOf(sigma)
    .filter(({ value }) => value > 0)
    .map(({ value, vector }) => {
      const direction = Float64Array.from(vector, (entry) => Math.sqrt(value) * entry);
      const column = Float64Array.from(lines, (line) => dot(direction, line));
      return { column, spread: dot(column, column) - sum(column) ** 2 / rows };
    })
    .sort((a, b) => b.spread - a.spread)
    .map(({ column }) => column);
}
