/** Products over many rows, in doubles. ml-matrix is kept for the small square matrices. */
import type { Matrix } from "../../learn/matrix";
import { gather } from "../../learn/moments";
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
