/** Chooses the variable whose halving removes most slack: each neuron blames what makes it wide. */
import { density } from "./margins";
import { Network } from "./network";
import { Axis, CONTINUOUS, Floats, Space, TABLE, floats, greater } from "./space";

/** Without slack, what is left is the grid's rounding, which follows the margin's own range. */
const MARGIN_BLAME = 0.1;
/** Halving a few whole numbers removes more than half of their range. */
const FEW_VALUES = 0.6;
/** The part of an even spread's variance that lies between its two halves. */
const EVEN = 0.75;

export class Splitter {
  private scores: Floats;
  private widths: Floats;

  constructor(private network: Network) {
    this.scores = floats(network.middles.length);
    this.widths = floats(network.middles.length);
  }

  choose(): i32 {
    const network = this.network;
    const space = network.space;
    const scores = this.scores;
    scores.fill(0);
    for (let depth = 0; depth < network.layers.length - 1; depth++) {
      const layer = network.layers[depth];
      for (let place = 0; place < layer.count; place++) {
        const blame = layer.blame[place] + layer.spent[place];
        if (blame > 0) this.spread(space, layer.shapes[place], blame);
      }
    }
    for (let claim = 0; claim < network.credit.claims; claim += 2) {
      const form = network.credit.forms[claim];
      this.spread(
        space,
        form,
        MARGIN_BLAME * density(network, 0, claim) * sqrt(space.variance(form)),
      );
    }
    let best = 0;
    for (let a = 0; a < space.axisCount; a++) {
      const axis = space.axes[a];
      if (axis.kind !== CONTINUOUS) scores[a] *= 1 + FEW_VALUES / (axis.count - 1);
      if (scores[a] > scores[best]) best = a;
    }
    return space.axes[best].variable;
  }

  private spread(space: Space, form: Floats, blame: f64): void {
    let total = 0.0;
    for (let a = 0; a < space.axisCount; a++) {
      const axis = space.axes[a];
      const variance = space.varianceOn(axis, form);
      const width = axis.kind <= CONTINUOUS ? 2 * abs(form[axis.column]) : sqrt(12 * variance);
      const parted =
        axis.kind === TABLE && variance > 0 ? between(space, axis, form) / variance : EVEN;
      this.widths[a] = (width * parted) / EVEN;
      total += width;
    }
    if (!(total > 0)) return;
    for (let a = 0; a < space.axisCount; a++) this.scores[a] += (blame / total) * this.widths[a];
  }
}

/** The part of a table's variance that lies between its two halves. */
function between(space: Space, axis: Axis, form: Floats): f64 {
  const mean = space.meanOn(axis, form);
  let chance = 0.0;
  let sum = 0.0;
  for (let k = 0; k < (i32(axis.count) + 1) / 2; k++) {
    chance += space.chances[axis.first + k];
    sum += space.chances[axis.first + k] * (form[axis.column + k] - mean);
  }
  return (sum * sum) / greater(1e-12, chance * (1 - chance));
}
