/** Weighted sums over the rows of a matrix, in doubles. */
import { sum } from "../numerics/vectors";
import type { Matrix } from "./matrix";

/** The sum over rows of weight * x xᵀ, row-major, where x is the row less `centre`. */
export function gram(matrix: Matrix, weight: Float64Array, centre?: Float64Array): Float64Array {
  const { rows, columns } = matrix;
  const sums = new Float64Array(columns * columns);
  const [places, entries] = [new Int32Array(columns), new Float64Array(columns)];
  for (let row = 0; row < rows; row++) {
    if (weight[row] === 0) continue;
    const count = gather(matrix, row, places, entries, centre);
    for (let at = 0; at < count; at++) {
      const [scaled, line] = [weight[row] * entries[at], places[at] * columns];
      for (let other = at; other < count; other++) {
        sums[line + places[other]] += scaled * entries[other];
      }
    }
  }
  for (let i = 0; i < columns; i++) {
    for (let j = 0; j < i; j++) sums[i * columns + j] = sums[j * columns + i];
  }
  return sums;
}

/** Each column's weighted mean. */
export function meanRow({ rows, columns, values }: Matrix, weight: Float64Array): Float64Array {
  const sums = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    if (weight[row] === 0) continue;
    for (let at = 0; at < columns; at++) sums[at] += weight[row] * values[row * columns + at];
  }
  const total = sum(weight);
  return sums.map((each) => each / total);
}

/** Writes a row's entries that are not zero, and their places. Returns how many there are. */
export function gather(
  { columns, values }: Matrix,
  row: number,
  places: Int32Array,
  entries: Float64Array,
  centre?: Float64Array,
): number {
  let count = 0;
  for (let at = 0; at < columns; at++) {
    const value = values[row * columns + at] - (centre ? centre[at] : 0);
    if (value === 0) continue;
    places[count] = at;
    entries[count++] = value;
  }
  return count;
}
