/** The forms of the output layer, and how much each neuron's slack costs them. */
import { RELU } from "./curves";
import { LEVELS } from "./layer";
import { Network } from "./network";
import { tuneSlopes } from "./slopes";
import { greater } from "./space";

// These only steer the search, and were fitted on FairQuant's networks.
/** The part of a margin's slack that is taken to blur where it is zero. */
const BLUR = 0.25;
/** A ReLU's lower line is exact on one side, so its slack costs less than the upper line's. */
const LOWER_LINE = 0.5;
/** A neuron before the last hidden layer also widens the neurons after it. */
const EARLIER_LAYER = 1.5;
/** The outer box's tightest bounds say more of a neuron's worth than this box's first ones. */
const INHERITED = 0.6;

/** Fills the credit's forms, and each neuron's `worth` and `blame`. Returns whether any neuron bends. */
export function boundMargins(network: Network): bool {
  const credit = network.credit;
  let bent = false;
  for (let depth = 0; depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    for (let place = 0; place < layer.count; place++) layer.worth[place] = layer.blame[place] = 0;
  }
  for (let copy = 0; copy < credit.copies; copy++) {
    for (let claim = 0; claim < credit.claims; claim += 2) {
      const first = copy * credit.claims + claim;
      boundMargin(network, copy, claim);
      if (tuneSlopes(network, copy, credit.forms[first], credit.forms[first + 1])) {
        boundMargin(network, copy, claim);
      }
      if (charge(network, copy, density(network, copy, claim) / f64(credit.copies))) bent = true;
    }
  }
  return bent;
}

function boundMargin(network: Network, copy: i32, claim: i32): void {
  const columns = network.space.columns;
  const below = network.credit.forms[copy * network.credit.claims + claim];
  const above = network.credit.forms[copy * network.credit.claims + claim + 1];
  network.substitute(network.layers.length - 1, claim / 2, copy);
  for (let j = 0; j <= columns; j++) {
    below[j] = network.below[j];
    above[j] = network.above[j];
  }
  below[columns] -= network.cuts[claim];
  above[columns] -= network.cuts[claim + 1];
}

/** Roughly, the share of the box for each unit of a margin near its cut. */
export function density(network: Network, copy: i32, claim: i32): f64 {
  const space = network.space;
  const below = network.credit.forms[copy * network.credit.claims + claim];
  const above = network.credit.forms[copy * network.credit.claims + claim + 1];
  const low = space.mean(below);
  const high = -space.mean(above);
  const blur = (high - low) * BLUR;
  const variance = (space.variance(below) + space.variance(above)) / 2 + blur * blur + 1e-200;
  const middle = (low + high) / 2;
  return (0.4 * Math.exp(greater(-30, (-middle * middle) / (2 * variance)))) / sqrt(variance);
}

function charge(network: Network, copy: i32, density: f64): bool {
  const hidden = network.layers.length - 1;
  let bent = false;
  for (let depth = 0; depth < hidden; depth++) {
    const layer = network.layers[depth];
    const scale = density * (depth < hidden - 1 ? EARLIER_LAYER : 1);
    for (let place = 0; place < layer.count; place++) {
      const neuron = layer.neuron(copy, place);
      const one = f64x2.extract_lane(layer.pull[place], 0);
      const two = f64x2.extract_lane(layer.pull[place], 1);
      const onUpper = greater(0, -one) + greater(0, -two);
      const onLower = greater(0, one) + greater(0, two);
      const worth = scale * (onUpper + (layer.activation === RELU ? LOWER_LINE : 1) * onLower);
      const slack = neuron.highShift - neuron.lowShift;
      layer.worth[place] += worth;
      layer.blame[place] += worth * slack;
      bent = bent || slack > 0;
    }
  }
  return bent;
}

export function inheritWorth(network: Network, level: i32): void {
  for (let depth = 0; level > 0 && depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    const first = min(level - 1, LEVELS - 2) * layer.size;
    for (let place = 0; place < layer.count; place++) {
      const known = layer.knownWorth[first + layer.live[place]];
      layer.worth[place] += INHERITED * (known - layer.worth[place]);
    }
  }
}

export function keepWorth(network: Network, level: i32): void {
  for (let depth = 0; depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    const first = min(level, LEVELS - 1) * layer.size;
    for (let place = 0; place < layer.count; place++) {
      layer.knownWorth[first + layer.live[place]] = layer.worth[place];
    }
  }
}
