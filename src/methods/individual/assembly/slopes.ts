/**
 * Picks each bent ReLU's lower line for the output's sake: one step of tuning the slopes (Xu and
 * others, alpha-CROWN). A bound matters most at the likeliest point where it is zero, so the line
 * that is right for the neuron's sum there, as the bound's own lines compute it, is the better one.
 */
import { RELU } from "./curves";
import { dot } from "./layer";
import { Network } from "./network";
import { Floats, Space, TABLE, greater, lesser } from "./space";

/** The furthest that the point lies from the box's mean, in deviations of the bound. */
const FURTHEST = 1.5;

/** Follows a back-substitution of a margin into `below` and `above`. Returns whether a line changed. */
export function tuneSlopes(network: Network, copy: i32, below: Floats, above: Floats): bool {
  const zero = f64x2.splat(0);
  let values = network.current;
  let next = network.next;
  let changed = false;
  let filled = network.space.columns;
  likeliestZero(network.space, below, changetype<Floats>(values), 0);
  likeliestZero(network.space, above, changetype<Floats>(values), 1);
  for (let depth = 0; depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    for (let j = filled; j < layer.stride; j++) values[j] = zero;
    for (let place = 0; place < layer.count; place++) {
      const neuron = layer.neuron(copy, place);
      const sum = f64x2.add(f64x2.splat(neuron.bias), dot(layer, place, values));
      if (layer.activation === RELU && layer.bends(neuron.low, neuron.high)) {
        const gains = f64x2.mul(f64x2.pmax(layer.pull[place], zero), sum);
        const gain = f64x2.extract_lane(gains, 0) + f64x2.extract_lane(gains, 1);
        const slope = gain === 0 ? neuron.lowSlope : f64(gain > 0);
        changed = changed || slope !== neuron.lowSlope;
        neuron.lowSlope = slope;
      }
      next[place] = v128.bitselect(
        f64x2.add(f64x2.mul(sum, f64x2.splat(neuron.lowSlope)), f64x2.splat(neuron.lowShift)),
        f64x2.add(f64x2.mul(sum, f64x2.splat(neuron.highSlope)), f64x2.splat(neuron.highShift)),
        f64x2.ge(layer.pull[place], zero),
      );
    }
    const used = values;
    values = next;
    next = used;
    filled = layer.count;
  }
  return changed;
}

/** Writes the point into one lane, moving from the box's mean as a normal distribution would. */
function likeliestZero(space: Space, form: Floats, lanes: Floats, lane: i32): void {
  const deviation = sqrt(space.variance(form)) + 1e-200;
  const step = greater(-FURTHEST, lesser(FURTHEST, space.mean(form) / deviation)) / deviation;
  for (let a = 0; a < space.axisCount; a++) {
    const axis = space.axes[a];
    if (axis.kind !== TABLE) {
      const at = axis.mean - step * axis.variance * form[axis.column];
      lanes[2 * axis.column + lane] = greater(-1, lesser(1, at));
      continue;
    }
    const mean = space.meanOn(axis, form);
    for (let k = 0, j = axis.column; k < i32(axis.count); k++, j++) {
      lanes[2 * j + lane] = space.chances[axis.first + k] * (1 - step * (form[j] - mean));
    }
  }
}
