/**
 * Tighter bounds that hold on most of a box.
 *
 * A sum over many inputs reaches the ends of its range only in the box's corners, which hold little
 * of it. So a neuron's range is trimmed, and the share of the box beyond the trim is bounded and set
 * aside as undecided. On the rest, the narrower range is valid, and every later bound gains by it.
 */
import { keepShape } from "./bounds";
import { RELU } from "./curves";
import { Layer, Neuron, relax } from "./layer";
import { Network } from "./network";
import { shortfall } from "./shortfall";
import { Floats, Space, greater } from "./space";

const BINS = 88;
/** A trim that would gain less of the box than this is not worth its convolution. */
const LEAST_GAIN = 0.001;
/** A trim this many deviations short of zero goes on to zero, where the bend is gone. */
const SNAP = 0.3;

let setAside = 0.0;

/**
 * Narrows the neurons' bounds within the credit's band, and returns the share of the box on which
 * they may not hold. With more `boldness`, more is set aside for the same gain.
 */
export function trimNeurons(network: Network, boldness: f64): f64 {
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
          narrow(neuron, 0, network.space.least(network.below));
          narrow(neuron, 1, network.space.least(network.above));
        }
        trimNeuron(network, layer, place, neuron, boldness * layer.worth[place]);
        relax(neuron, layer.activation, network.curveError);
      }
    }
  }
  return setAside;
}

function trimNeuron(network: Network, layer: Layer, place: i32, neuron: Neuron, worth: f64): void {
  const space = network.space;
  // The end nearer to zero goes first: trimming it may leave no bend at all.
  const first = i32(neuron.high < -neuron.low);
  for (let turn = 0; turn < 2 && layer.bends(neuron.low, neuron.high); turn++) {
    const side = first ^ turn;
    const form = side === 0 ? network.below : network.above;
    const trim = layer.trims[2 * place + side];
    if (network.credit.band.tilt(form)) narrow(neuron, side, space.least(form));
    if (!layer.bends(neuron.low, neuron.high)) return;
    if (layer.trimmed[2 * place + side]) {
      // An earlier copy has paid for a trim, and this copy's form is much like it.
      for (let j = 0; j <= space.columns; j++) form[j] -= trim[j];
      narrow(neuron, side, space.least(form));
      continue;
    }
    const near = side === 0 ? neuron.low : -neuron.high;
    const far = side === 0 ? neuron.high : -neuron.low;
    const relu = layer.activation === RELU;
    // The share of the box that is gained for each unit by which this end moves in.
    const gain = (worth * (relu ? far / 2 : neuron.highShift - neuron.lowShift)) / (far - near);
    const end = promisingEnd(space, form, gain, relu);
    if (!(end > near)) continue;
    for (let j = 0; j <= space.columns; j++) trim[j] = form[j];
    trim[space.columns] -= end;
    const share = shortfall(space, trim, BINS);
    if (share > gain * (end - near)) continue;
    setAside += share;
    layer.spent[place] += share;
    layer.trimmed[2 * place + side] = 1;
    narrow(neuron, side, end);
  }
}

/** Where a normal tail would be as dense as the gain. */
function promisingEnd(space: Space, form: Floats, gain: f64, relu: bool): f64 {
  const deviation = sqrt(space.variance(form));
  if (!(gain * deviation > LEAST_GAIN)) return -Infinity;
  const end =
    space.mean(form) - deviation * sqrt(greater(1, -2 * Math.log(2.5 * gain * deviation)));
  return relu && end > -SNAP * deviation ? 0 : end;
}

/** Side 0 takes a lower bound on the sum, and side 1 one on its negative. */
function narrow(neuron: Neuron, side: i32, bound: f64): void {
  if (side === 0) neuron.low = greater(neuron.low, bound);
  else neuron.high = -greater(-neuron.high, bound);
}
