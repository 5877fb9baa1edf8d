/**
 * Bounds that hold at every point of a box, for the model as its runtime computes it: a sum of n
 * terms, in any order, is within n roundoffs of their total size.
 */
import { RELU, activate } from "./curves";
import { LEVELS, Layer, relax } from "./layer";
import { Network } from "./network";
import { TABLE, greater, lesser } from "./space";

/** Covers results so small that the runtime flushes them to zero. */
const UNDERFLOW = 1e-30;

/** What gathering a neuron's row found, besides the row. */
let fixedPart = 0.0;
let noise = 0.0;
let least = 0.0;
let greatest = 0.0;
let differs = false;

/**
 * Bounds every neuron, starting from what `level - 1` knew of a box around this one. Returns false
 * when no protected value can reach the output, so that all copies are identical.
 */
export function boundNeurons(network: Network, level: i32): bool {
  const last = network.layers.length - 1;
  for (let depth = 0; depth <= last; depth++) {
    const layer = network.layers[depth];
    const inputs = depth === 0 ? network.space.columns : network.layers[depth - 1].count;
    const kept = 2 * min(level, LEVELS - 1) * layer.size;
    const inherited = 2 * min(level - 1, LEVELS - 2) * layer.size;
    let anyDiffers = false;
    layer.stride = (inputs + 3) & ~3;
    layer.count = 0;
    for (let unit = 0; unit < layer.size; unit++) {
      least = level > 0 ? layer.known[inherited + 2 * unit] : -Infinity;
      greatest = level > 0 ? layer.known[inherited + 2 * unit + 1] : Infinity;
      if (!isOff(layer)) boundUnit(network, depth, unit, inputs);
      layer.known[kept + 2 * unit] = least;
      layer.known[kept + 2 * unit + 1] = greatest;
      if (isOff(layer)) continue;
      const place = layer.count++;
      const error = layer.activation > RELU ? network.curveError : 0;
      layer.live[place] = unit;
      layer.spent[place] = 0;
      layer.leastOutput[place] = activate(layer.activation, least) - error;
      layer.greatestOutput[place] = activate(layer.activation, greatest) + error;
      layer.differs[place] = i32(differs);
      anyDiffers = anyDiffers || differs;
    }
    if (!anyDiffers) return false;
  }
  return true;
}

function isOff(layer: Layer): bool {
  return layer.activation === RELU && greatest <= 0;
}

/** Narrows `least` and `greatest`, and fills the layer's next place. */
function boundUnit(network: Network, depth: i32, unit: i32, inputs: i32): void {
  const layer = network.layers[depth];
  const place = layer.count;
  if (depth === 0) gatherFirst(network, unit);
  else gather(network, depth, unit);
  if (isOff(layer)) return;
  for (let j = inputs; j < layer.stride; j++) layer.rows[place * layer.stride + j] = 0;
  const space = network.space;
  const shape = layer.shapes[place];
  const substituted = depth > 0 && layer.bends(least, greatest);
  const fall = depth === 0 ? space.least(shape) - noise : 0;
  const rise = depth === 0 ? space.greatest(shape) + noise : 0;
  let lowest = Infinity;
  let highest = -Infinity;
  for (let copy = 0; copy < network.credit.copies; copy++) {
    const neuron = layer.neuron(copy, place);
    neuron.bias = depth === 0 ? layer.bias[copy * layer.size + unit] + fixedPart : layer.bias[unit];
    neuron.noise = noise;
    neuron.low = depth === 0 ? neuron.bias + fall : least;
    neuron.high = depth === 0 ? neuron.bias + rise : greatest;
    if (substituted) {
      network.substitute(depth, place, copy);
      neuron.low = greater(least, space.least(network.below));
      neuron.high = lesser(greatest, -space.least(network.above));
    }
    relax(neuron, layer.activation, network.curveError);
    lowest = lesser(lowest, neuron.low);
    highest = greater(highest, neuron.high);
  }
  if (substituted) keepShape(network, layer, place);
  least = lowest;
  greatest = highest;
}

export function keepShape(network: Network, layer: Layer, place: i32): void {
  const shape = layer.shapes[place];
  for (let j = 0; j <= network.space.columns; j++) {
    shape[j] = (network.below[j] - network.above[j]) / 2;
  }
}

/** A first-layer row over the box's columns, which is also the neuron's shape. */
function gatherFirst(network: Network, unit: i32): void {
  const layer = network.layers[0];
  const shape = layer.shapes[layer.count];
  const weights = layer.weights;
  const sizes = network.sizes;
  let size = network.baseSizes[unit];
  let fixed = 0.0;
  let column = 0;
  for (let v = 0, count = network.variables.length; v < count; v++) {
    const variable = network.variables[v];
    const at = unit * layer.inputs + variable.column;
    const radius = network.radii[v];
    if (variable.kind !== TABLE) {
      fixed += weights[at] * network.middles[v];
      size += sizes[at] * (abs(network.middles[v]) + radius);
      if (radius > 0) shape[column++] = weights[at] * radius;
      continue;
    }
    let largest = 0.0;
    for (let k = i32(network.box[2 * v]); k <= i32(network.box[2 * v + 1]); k++) {
      largest = greater(largest, sizes[at + k]);
      if (radius > 0) shape[column++] = weights[at + k];
      else fixed += weights[at + k];
    }
    size += largest;
  }
  shape[column] = 0;
  for (let j = 0; j < column; j++) layer.rows[layer.count * layer.stride + j] = shape[j];
  fixedPart = fixed;
  noise = network.firstTerms * network.roundoff * size + UNDERFLOW;
  differs = network.reads[unit] !== 0;
}

/** A later row over the live neurons before it, with the bounds of interval arithmetic. */
function gather(network: Network, depth: i32, unit: i32): void {
  const layer = network.layers[depth];
  const before = network.layers[depth - 1];
  const row = layer.count * layer.stride;
  let low = layer.bias[unit];
  let high = low;
  let size = abs(low);
  let reached = 0;
  for (let j = 0; j < before.count; j++) {
    const weight = layer.weights[unit * layer.inputs + before.live[j]];
    const one = weight * before.leastOutput[j];
    const two = weight * before.greatestOutput[j];
    layer.rows[row + j] = weight;
    low += lesser(one, two);
    high += greater(one, two);
    size += greater(abs(one), abs(two));
    reached |= before.differs[j] & i32(weight !== 0);
  }
  noise = f64(before.count + 3) * network.roundoff * size + UNDERFLOW;
  least = greater(least, low - noise);
  greatest = lesser(greatest, high + noise);
  differs = reached !== 0;
}
