/** How far each person is from each cell of people. */
import type { Matrix } from "../../learn/matrix";
import type { Constraints } from "./constraints";

/** Euclidean, between all rows. Zeros are skipped, since most entries of encoded text are zero. */
export function distancesOf({ rows, columns, values }: Matrix, toUnit = false): Float64Array {
  const places: number[] = [];
  const entries: number[] = [];
  const starts = new Int32Array(rows + 1);
  const squares = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let at = 0; at < columns; at++) {
      const value = values[row * columns + at];
      if (value === 0) continue;
      places.push(at);
      entries.push(value);
      squares[row] += value * value;
    }
    starts[row + 1] = places.length;
  }
  const distances = new Float64Array(rows * rows);
  let longest = 0;
  for (let a = 0; a < rows; a++) {
    for (let b = 0; b < a; b++) {
      let product = 0;
      for (let at = starts[b]; at < starts[b + 1]; at++)
        product += entries[at] * values[a * columns + places[at]];
      const distance = Math.sqrt(Math.max(0, squares[a] + squares[b] - 2 * product));
      distances[a * rows + b] = distances[b * rows + a] = distance;
      if (distance > longest) longest = distance;
    }
  }
  if (toUnit && longest > 0) for (let at = 0; at < distances.length; at++) distances[at] /= longest;
  return distances;
}

/** People by cells: the nearest member and the distance to them. In their own cell, themselves. */
export function nearestIn(
  distances: Float64Array,
  { cell, sizes }: Constraints,
): { costs: Float64Array; members: Int32Array } {
  const [rows, cells] = [cell.length, sizes.length];
  const costs = new Float64Array(rows * cells).fill(Infinity);
  const members = new Int32Array(rows * cells);
  for (let from = 0; from < rows; from++) {
    for (let to = 0; to < rows; to++) {
      const at = from * cells + cell[to];
      if (distances[from * rows + to] >= costs[at] && to !== from) continue;
      costs[at] = distances[from * rows + to];
      members[at] = to;
    }
  }
  return { costs, members };
}

/** A term this many smoothings beyond the least changes no double. */
export const NEGLIGIBLE = 40;

/** People by cells: -eps log sum(weight exp(-distance / eps)) over the cell. The smooth costs need no more. */
export function softNearestIn(
  distances: Float64Array,
  constraints: Constraints,
  weight: Float64Array,
  smoothing: number,
): Float64Array {
  const { cell, sizes } = constraints;
  const [rows, cells] = [cell.length, sizes.length];
  const { costs } = nearestIn(distances, constraints);
  const sums = new Float64Array(costs.length);
  for (let from = 0; from < rows; from++) {
    for (let to = 0; to < rows; to++) {
      const at = from * cells + cell[to];
      const beyond = (distances[from * rows + to] - costs[at]) / smoothing;
      if (beyond < NEGLIGIBLE) sums[at] += weight[to] * Math.exp(-beyond);
    }
  }
  return costs.map((least, at) => least - smoothing * Math.log(sums[at]));
}
