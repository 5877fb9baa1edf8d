/** Runs layers on the SIMD kernel, a block of rows at a time. Terms that are zero cost nothing. */
import { kernel, reserve } from "../../numerics/kernel";
import type { Layer, Lifted } from "../lifted";
import { sigmoid } from "../link";
import { slotsOf, type FeatureReader, type Slot } from "./features";

type Numbers = Float32Array | Float64Array;

const BLOCK_ROWS = 128;

/**
 * The last layer's outputs. Sums are doubles, rounded to the model's precision after each layer, or
 * with `single` are float32 throughout.
 */
export function runLayers(
  { features, precision }: Lifted,
  layers: readonly Layer[],
  read: FeatureReader,
  rowCount: number,
  single: boolean,
): Float64Array[] {
  const slots = slotsOf(features);
  const size = single ? 4 : 8;
  const lanes = 16 / size;
  const widths = layers.map(({ bias }) => Math.ceil(bias.length / lanes) * lanes);
  const heights = [features.length, ...widths];
  const widest = widths.reduce((most, width) => Math.max(most, width), slots.length);
  const { buffer, areas } = reserve([
    ...[size, size, 4].map((bytes) => BLOCK_ROWS * widest * bytes),
    (widest + 1) * 16,
    ...widths.map((width, at) => (heights[at] + 1) * width * size),
  ]);
  const [front, back, placesAt, scratch, ...weightsAt] = areas;
  const numbersAt = (address: number, count: number): Numbers =>
    new (single ? Float32Array : Float64Array)(buffer, address, count);
  layers.forEach((each, at) =>
    layOut(each, numbersAt(weightsAt[at], (heights[at] + 1) * widths[at]), widths[at]),
  );

  const { layer, roundToSingle } = kernel();
  const columns = slots.map(({ feature }) => read(feature));
  const values = numbersAt(front, BLOCK_ROWS * slots.length);
  const places = new Int32Array(buffer, placesAt, values.length);
  const outputs = Array.from(layers.at(-1)!.bias, () => new Float64Array(rowCount));
  for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
    const rows = Math.min(BLOCK_ROWS, rowCount - start);
    for (let slot = 0; slot < slots.length; slot++) {
      const cells = columns[slot].subarray(start, start + rows);
      place(slots[slot], cells, values.subarray(slot), places.subarray(slot), slots.length);
    }
    let [from, to, count] = [front, back, slots.length];
    layers.forEach(({ activation }, at) => {
      const line = widths[at] * size;
      const [bias, relu] = [weightsAt[at], +(activation === "relu")];
      layer(
        to,
        from,
        at ? 0 : placesAt,
        rows,
        count,
        bias + line,
        bias,
        line,
        +single,
        relu,
        scratch,
      );
      if (activation === "sigmoid" || activation === "tanh") {
        const sums = numbersAt(to, rows * widths[at]);
        const squash = activation === "tanh" ? Math.tanh : sigmoid;
        for (let cell = 0; cell < sums.length; cell++) sums[cell] = squash(sums[cell]);
      }
      if (precision === "float32" && !single) roundToSingle(to, rows * line);
      [from, to, count] = [to, from, widths[at]];
    });
    const last = numbersAt(from, rows * count);
    outputs.forEach((output, unit) => {
      for (let row = 0; row < rows; row++) output[start + row] = last[row * count + unit];
    });
  }
  return outputs;
}

/** Writes a slot's cells at every `step`th position: each one's value, and its line of weights. */
function place(
  { first, length }: Slot,
  cells: Float64Array,
  values: Numbers,
  places: Int32Array,
  step: number,
): void {
  if (length === undefined) {
    for (let row = 0, at = 0; row < cells.length; row++, at += step) {
      values[at] = cells[row];
      places[at] = first;
    }
    return;
  }
  for (let row = 0, at = 0; row < cells.length; row++, at += step) {
    const position = cells[row] | 0;
    values[at] = position < length ? 1 : 0;
    places[at] = first + position;
  }
}

/**
 * The bias, then a line for each input. A weight that is not finite spoils its unit through the
 * bias, since the kernel may skip the weight itself.
 */
function layOut({ weights, bias }: Layer, lines: Numbers, width: number): void {
  const inputs = weights.length / bias.length;
  lines.fill(0).set(bias);
  for (let unit = 0; unit < bias.length; unit++) {
    for (let input = 0; input < inputs; input++) {
      const weight = weights[unit * inputs + input];
      lines[(input + 1) * width + unit] = weight;
      if (!Number.isFinite(weight)) lines[unit] = NaN;
    }
  }
}
