/** The forms of the output layer, and how much each neuron's slack costs them. */
import { RELU } from "./layer";
import { Network } from "./network";
import { greater } from "./space";
import { T } from "./tune";

/** Fills the credit's forms, and each neuron's `worth` and `blame`. */
export function boundMargins(network: Network): void {
  const last = network.layers.length - 1;
  const credit = network.credit;
  const columns = network.space.columns;
  for (let depth = 0; depth < last; depth++) {
    const layer = network.layers[depth];
    for (let place = 0; place < layer.count; place++) layer.worth[place] = layer.blame[place] = 0;
  }
  for (let copy = 0; copy < credit.copies; copy++) {
    for (let claim = 0; claim < credit.claims; claim += 2) {
      network.substitute(last, claim / 2, copy);
      const below = credit.forms[copy * credit.claims + claim];
      const above = credit.forms[copy * credit.claims + claim + 1];
      for (let j = 0; j <= columns; j++) {
        below[j] = network.below[j];
        above[j] = network.above[j];
      }
      below[columns] -= network.cuts[claim];
      above[columns] -= network.cuts[claim + 1];
      charge(network, copy, density(network, copy, claim) / f64(credit.copies));
    }
  }
}

/** Roughly, the share of the box for each unit of a margin near its cut. It only steers. */
export function density(network: Network, copy: i32, claim: i32): f64 {
  const space = network.space;
  const below = network.credit.forms[copy * network.credit.claims + claim];
  const above = network.credit.forms[copy * network.credit.claims + claim + 1];
  const low = space.mean(below);
  const high = -space.mean(above);
  const blur = (high - low) * T[1];
  const variance = (space.variance(below) + space.variance(above)) / 2 + blur * blur + 1e-200;
  const middle = (low + high) / 2;
  return (0.4 * Math.exp(greater(-30, (-middle * middle) / (2 * variance)))) / sqrt(variance);
}

function charge(network: Network, copy: i32, density: f64): void {
  for (let depth = 0; depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    for (let place = 0; place < layer.count; place++) {
      const neuron = layer.neuron(copy, place);
      if (!layer.bends(neuron.low, neuron.high)) continue;
      const one = f64x2.extract_lane(layer.pull[place], 0);
      const two = f64x2.extract_lane(layer.pull[place], 1);
      const onUpper = greater(0, -one) + greater(0, -two);
      const onLower = greater(0, one) + greater(0, two);
      const worth = density * (onUpper + (layer.activation === RELU ? T[2] : 1) * onLower);
      layer.worth[place] += worth;
      layer.blame[place] += worth * (neuron.highShift - neuron.lowShift);
    }
  }
}
