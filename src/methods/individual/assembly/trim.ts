/**
 * Tighter bounds that hold on most of a box.
 *
 * A sum over many inputs reaches the ends of its range only in the box's corners, which hold little
 * of it. So a neuron's range is trimmed, and the share of the box beyond the trim is bounded and set
 * aside as undecided. On the rest, the narrower range is valid, and every later bound gains by it.
 */
import { keepShape } from "./bounds";
import { Layer, Neuron, RELU, relax } from "./layer";
import { Network } from "./network";
import { shortfall } from "./shortfall";
import { Floats, Space, greater, lesser } from "./space";
import { T } from "./tune";

let setAside = 0.0;

/** Narrows the neurons' bounds, and returns the share of the box on which they may not hold. */
export function trimNeurons(network: Network): f64 {
  const space = network.space;
  setAside = 0;
  for (let depth = 0; depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    for (let place = 0; place < layer.count; place++) {
      layer.trimmed[2 * place] = layer.trimmed[2 * place + 1] = 0;
      for (let copy = 0; copy < network.credit.copies; copy++) {
        const neuron = layer.neuron(copy, place);
        if (!layer.bends(neuron.low, neuron.high)) continue;
        network.substitute(depth, place, copy);
        if (depth > 0) {
          keepShape(network, layer, place);
          neuron.low = greater(neuron.low, space.least(network.below));
          neuron.high = lesser(neuron.high, -space.least(network.above));
        }
        // The end nearer to zero goes first: trimming it may leave no bend at all.
        const first = i32(neuron.high < -neuron.low);
        for (let turn = 0; turn < 2 && layer.bends(neuron.low, neuron.high); turn++) {
          const side = first ^ turn;
          const form = side === 0 ? network.below : network.above;
          const end = trimmedEnd(space, layer, place, side, neuron, form);
          if (side === 0) neuron.low = greater(neuron.low, end);
          else neuron.high = lesser(neuron.high, -end);
        }
        relax(neuron, layer.activation, network.curveError);
      }
    }
  }
  return setAside;
}

/** A number that `form` is above, wherever the box is not set aside. Uses `form` up. */
function trimmedEnd(
  space: Space,
  layer: Layer,
  place: i32,
  side: i32,
  neuron: Neuron,
  form: Floats,
): f64 {
  const columns = space.columns;
  const trim = layer.trims[2 * place + side];
  if (layer.trimmed[2 * place + side]) {
    // An earlier copy has paid for a trim, and this copy's form is much like it.
    for (let j = 0; j <= columns; j++) form[j] -= trim[j];
    return space.least(form);
  }
  const near = side === 0 ? neuron.low : -neuron.high;
  const far = side === 0 ? neuron.high : -neuron.low;
  const relu = layer.activation === RELU;
  // How fast the slack falls as this end moves in, and the share of the box that this gains.
  const rate = relu
    ? (0.5 * far) / (far - near)
    : (neuron.highShift - neuron.lowShift) / (far - near);
  const gain = T[3] * layer.worth[place] * rate;
  const deviation = sqrt(space.variance(form));
  if (!(gain * deviation > T[5])) return -Infinity;
  // Trim to where a normal tail is as dense as the gain.
  const reach = sqrt(greater(T[6], -2 * Math.log(2.5 * gain * deviation)));
  let end = space.mean(form) - T[7] * reach * deviation;
  if (relu && end > -T[8] * deviation) end = 0;
  if (end <= near) return -Infinity;
  for (let j = 0; j <= columns; j++) trim[j] = form[j];
  trim[columns] -= end;
  const share = shortfall(space, trim, i32(T[4]));
  if (share > T[9] * gain * (end - near)) return -Infinity;
  setAside += share;
  layer.trimmed[2 * place + side] = 1;
  return end;
}
