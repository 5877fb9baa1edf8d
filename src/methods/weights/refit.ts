/** The last layer, fitted again to what the edited layers now give it. */
import { CholeskyDecomposition, Matrix as Dense } from "ml-matrix";
import type { Monitor } from "../../contract/progress";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import { gram, meanRow } from "../../learn/moments";
import { layersOf } from "../../learn/perceptron";
import { train } from "../../learn/train";
import type { Layer } from "../../models/lifted";
import { dot, sum } from "../../numerics/vectors";
import { forward } from "./dense";
import { meanGap, type TwoGroups } from "./moments";

export interface Refit {
  readonly last: Layer;
  /** What it reads in each row. */
  readonly inputs: Matrix;
  /** The output that each row should get; NaN where that is unknown. */
  readonly targets: Float64Array;
  readonly groups: TwoGroups;
  /** The inputs are a layer's units, which share a scale, and not a table's features. */
  readonly hidden?: boolean;
}

export interface Tuning {
  /** A classifier's targets are then probabilities. */
  readonly task: "binary" | "regression";
  readonly epochs: number;
  readonly seed: number;
  readonly monitor: Monitor;
}

/**
 * Of a feature's own variance, so that its scale does not matter. Of hidden units' mean variance, since
 * one that hardly fires on the fitting rows would otherwise get a huge weight, and fire on others.
 */
const RIDGE = 1e-4;
/** Of an input's squared mean. A smaller variance is rounding, as a dead or saturated unit's is. */
const CONSTANT = 1e-20;

/**
 * Least squares with an intercept (equation 20). The ridge pulls towards the present weights, so a
 * layer that already fits does not move, and neither does a dead unit's weight.
 *
 * With `share` a, the gap between the groups' mean outputs is held to 1 - a of the free fit's. That
 * is the paper's problem 10, whose solution is W - a (W d) (G⁻¹ d)ᵀ / (dᵀ G⁻¹ d).
 */
export function leastSquares(problem: Refit, share = 0): Layer {
  const { last, inputs, targets, groups, hidden } = problem;
  const { rows, columns } = inputs;
  const weight = groups.weight.map((own, row) => (Number.isNaN(targets[row]) ? 0 : own));
  const total = sum(weight);
  const misses = forward([last], inputs).values.map((own, row) =>
    weight[row] > 0 ? targets[row] - own : 0,
  );
  const centre = meanRow(inputs, weight);
  const slopes = new Float64Array(columns);
  for (let row = 0; row < rows; row++) {
    const pull = weight[row] * misses[row];
    for (let at = 0; at < columns; at++) {
      slopes[at] += pull * (inputs.values[row * columns + at] - centre[at]);
    }
  }
  const system = Dense.from1DArray(columns, columns, gram(inputs, weight, centre));
  const varies = system.diag().map((own, at) => own > CONSTANT * total * centre[at] ** 2);
  const typical = system.trace() / columns;
  system.diag().forEach((own, at) => {
    system.set(at, at, varies[at] ? own + RIDGE * (hidden ? typical : own) : 1);
  });
  const factors = new CholeskyDecomposition(system);
  const solve = (side: Float64Array): Float64Array => {
    const live = side.map((value, at) => (varies[at] ? value : 0));
    return Float64Array.from(factors.solve(Dense.columnVector(live)).to1DArray());
  };

  const free = solve(slopes).map((step, at) => last.weights[at] + step);
  const gap = meanGap(inputs, groups);
  const weights = closeGap(free, gap, solve(gap), share);
  const shift = dot(centre, last.weights) - dot(centre, weights) + dot(weight, misses) / total;
  return { ...last, weights, bias: last.bias.map((own) => own + shift) };
}

/** `direction` is G⁻¹ d. Where the groups' means agree, there is nothing to close. */
export function closeGap(
  weights: Float64Array,
  gap: Float64Array,
  direction: Float64Array,
  share: number,
): Float64Array {
  const reach = dot(gap, direction);
  const length = reach > 0 ? (share * dot(weights, gap)) / reach : 0;
  return weights.map((own, at) => own - length * direction[at]);
}

/**
 * The variant behind the paper's tables (section 5.3), on its code's schedule. The rate dies away
 * before the layer can amplify what was shrunk, and that is why it works.
 */
export async function fineTune(
  { last, inputs, targets, groups }: Refit,
  settings: Tuning,
): Promise<Layer> {
  const known = Int32Array.from(targets.keys()).filter((row) => !Number.isNaN(targets[row]));
  const examples = {
    matrix: takeRows(inputs, known),
    targets: take(targets, known),
    weights: take(groups.weight, known),
  };
  const mean = sum(examples.targets) / known.length;
  const variance = sum(examples.targets.map((target) => (target - mean) ** 2)) / known.length;
  const { body } = await train(examples, {
    ...settings,
    start: { kind: "linear", weights: last.weights, bias: last.bias },
    optimiser: { rate: 0.001 },
    rateDecay: 0.8,
    batchSize: 128,
    outputScale: Math.max(1, Math.sqrt(variance)),
    title: "Tuning the last layer",
  });
  return layersOf(body)[0];
}
