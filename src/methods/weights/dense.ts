/** Products over many rows, in doubles. ml-matrix is kept for the small square matrices. */
import type { Matrix } from "../../learn/matrix";
import type { Layer } from "../../models/lifted";
import { sigmoid } from "../../models/link";

const ACTIVATIONS: Record<Layer["activation"], (value: number) => number> = {
  relu: (value) => Math.max(0, value),
  sigmoid,
  tanh: Math.tanh,
  identity: (value) => value,
};

/** What the last of `layers` gives for each row. */
export function forward(layers: readonly Layer[], inputs: Matrix): Matrix {
  return layers.reduce(applyLayer, inputs);
}

/** One-hot features and ReLUs are mostly zero, so each row is read through its other entries. */
function applyLayer(inputs: Matrix, { weights, bias, activation }: Layer): Matrix {
  const { rows, columns } = inputs;
  const units = bias.length;
  const values = new Float64Array(rows * units);
  const [places, entries] = [new Int32Array(columns), new Float64Array(columns)];
  const activate = ACTIVATIONS[activation];
  for (let row = 0; row < rows; row++) {
    const count = gather(inputs, row, places, entries);
    for (let unit = 0; unit < units; unit++) {
      const start = unit * columns;
      let sum = bias[unit];
      for (let at = 0; at < count; at++) sum += weights[start + places[at]] * entries[at];
      values[row * units + unit] = activate(sum);
    }
  }
  return { rows, columns: units, values };
}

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

export function sum(terms: Float64Array): number {
  return terms.reduce((total, term) => total + term, 0);
}

export function dot(a: Float64Array, b: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

/** Writes a row's entries that are not zero, and their places. Returns how many there are. */
function gather(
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
