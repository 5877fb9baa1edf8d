/** Chooses the variable whose halving removes most slack: each neuron blames what makes it wide. */
import { density } from "./margins";
import { Network } from "./network";
import { Axis, CONTINUOUS, Floats, Space, TABLE } from "./space";
import { T } from "./tune";

/** Adds each axis's part to `scores`. */
export function scoreAxes(network: Network, scores: Floats, parts: Floats, weight: f64): void {
  const space = network.space;
  for (let depth = 0; depth < network.layers.length - 1; depth++) {
    const layer = network.layers[depth];
    for (let place = 0; place < layer.count; place++) {
      const blame = weight * layer.blame[place] * (depth === 0 ? T[14] : 1);
      if (blame > 0) spread(space, layer.shapes[place], blame, scores, parts);
    }
  }
  // Without slack, what is left is the grid's rounding, which follows the margin's own range.
  const credit = network.credit;
  for (let claim = 0; claim < credit.claims; claim += 2) {
    const form = credit.forms[claim];
    const blame = weight * T[10] * density(network, 0, claim) * sqrt(space.variance(form));
    spread(space, form, blame, scores, parts);
  }
}

function spread(space: Space, form: Floats, blame: f64, scores: Floats, parts: Floats): void {
  let total = 0.0;
  for (let a = 0; a < space.axisCount; a++) {
    const axis = space.axes[a];
    const width = space.greatestOn(axis, form) - space.leastOn(axis, form);
    parts[a] = T[11] === 1 ? width : T[11] === 2 ? width * width : width * sqrt(width);
    total += parts[a];
  }
  if (!(total > 0)) return;
  for (let a = 0; a < space.axisCount; a++) scores[a] += (blame * parts[a]) / total;
}

/** The variable of the best axis. */
export function bestVariable(space: Space, scores: Floats): i32 {
  let best = 0;
  for (let a = 0; a < space.axisCount; a++) {
    scores[a] *= removed(space.axes[a]);
    if (scores[a] > scores[best]) best = a;
  }
  return space.axes[best].variable;
}

/** Halving removes half of a wide range, and all of a range of two values. */
function removed(axis: Axis): f64 {
  if (axis.kind === CONTINUOUS) return 0.5;
  return 0.5 + T[12] / (axis.count - 1);
}
