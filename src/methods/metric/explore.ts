/** EXPLORE (Mukherjee and others, section 2.2): two rows are comparable with probability (2 - epsilon) / (1 + exp(d²)). */
import type { Monitor } from "../../contract/progress";
import type { Matrix } from "../../learn/matrix";
import { lbfgs, type Smooth } from "../../numerics/lbfgs";
import type { Random } from "../../numerics/random";
import { axesOf } from "../../numerics/symmetric";
import { dot } from "../../numerics/vectors";
import { paceOf } from "../pace";
import type { MetricOptions } from "./declaration";
import { identity, product } from "./metric";

export type Example = readonly [first: number, second: number, comparable: boolean];

interface Slope {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** Keeps the loss of identical, incomparable rows finite. */
const LEAST_EPSILON = 1e-9;
const BATCH = 1000;
/** Near a distance of zero the slope has no bound, and one step of descent would undo the fit. */
const STEEPEST = 10;

export async function explore(
  matrix: Matrix,
  examples: readonly Example[],
  options: Pick<MetricOptions, "epsilon" | "solver" | "iterations">,
  random: Random,
  monitor: Monitor,
): Promise<number[][]> {
  const { epsilon = 0, solver, iterations = solver === "sgd" ? 1000 : 100 } = options;
  const size = matrix.columns;
  const pace = paceOf(monitor);
  const pause = (step: number): Promise<void> => pace("Learning the metric", step / iterations);
  let sigma = identity(size);
  if (solver !== "sgd") {
    const objective: Smooth = (factor, into) => {
      const { value, gradient } = factoredLoss(matrix, examples, factor, epsilon);
      into.set(gradient);
      return value;
    };
    const limits = { tolerance: 1e-10, steps: iterations, pause };
    return squared(await lbfgs(objective, Float64Array.from(sigma.flat()), limits), size);
  }
  for (let step = 0; step < iterations; step++) {
    await pause(step);
    const batch = Array.from(
      { length: BATCH },
      () => examples[Math.floor(random() * examples.length)],
    );
    const { gradient } = exploreLoss(matrix, batch, Float64Array.from(sigma.flat()), epsilon);
    const rate =
      Math.min(1, STEEPEST / Math.sqrt(dot(gradient, gradient))) / (1 + Math.floor(step / 100));
    const axes = axesOf(
      sigma.map((row, i) => row.map((value, j) => value - rate * gradient[i * size + j])),
    );
    sigma = squared(
      Float64Array.from(
        sigma.flatMap((_, i) =>
          axes.map(({ value, vector }) => Math.sqrt(Math.max(0, value)) * vector[i]),
        ),
      ),
      size,
    );
  }
  return sigma;
}

/** The mean negative log-likelihood, and its gradient in sigma. Both matrices are row-major. */
export function exploreLoss(
  { columns, values }: Matrix,
  examples: readonly Example[],
  sigma: Float64Array,
  epsilon: number,
): Slope {
  const floor = Math.max(epsilon, LEAST_EPSILON);
  const gradient = new Float64Array(sigma.length);
  // Few one-hot features differ within a pair, so only those that do are visited.
  const [places, z] = [new Int32Array(columns), new Float64Array(columns)];
  let value = 0;
  for (const [first, second, comparable] of examples) {
    let count = 0;
    for (let at = 0; at < columns; at++) {
      z[count] = values[first * columns + at] - values[second * columns + at];
      if (z[count] !== 0) places[count++] = at;
    }
    let distance = 0;
    for (let i = 0; i < count; i++) {
      const line = places[i] * columns;
      let sum = (sigma[line + places[i]] * z[i]) / 2;
      for (let j = 0; j < i; j++) sum += sigma[line + places[j]] * z[j];
      distance += 2 * z[i] * sum;
    }
    distance = Math.max(0, distance);
    const decay = Math.exp(-distance);
    const apart = floor * decay - Math.expm1(-distance);
    value += Math.log1p(decay) + (comparable ? distance - Math.log(2 - floor) : -Math.log(apart));
    const slope = (1 / (1 + decay) - (comparable ? 0 : 1 / apart)) / examples.length;
    for (let i = 0; i < count; i++) {
      const line = places[i] * columns;
      const scaled = slope * z[i];
      for (let j = 0; j <= i; j++) gradient[line + places[j]] += scaled * z[j];
    }
  }
  for (let i = 0; i < columns; i++)
    for (let j = 0; j < i; j++) gradient[j * columns + i] = gradient[i * columns + j];
  return { value: value / examples.length, gradient };
}

/** The same in L, where sigma = L L'. Any L gives a metric, so nothing need be projected. */
export function factoredLoss(
  matrix: Matrix,
  examples: readonly Example[],
  factor: Float64Array,
  epsilon: number,
): Slope {
  const size = matrix.columns;
  const { value, gradient } = exploreLoss(
    matrix,
    examples,
    Float64Array.from(squared(factor, size).flat()),
    epsilon,
  );
  return {
    value,
    gradient: Float64Array.from(
      product(rowsOf(gradient, size), rowsOf(factor, size)).flat(),
      (each) => 2 * each,
    ),
  };
}

function squared(factor: Float64Array, size: number): number[][] {
  const rows = rowsOf(factor, size);
  return rows.map((a) => rows.map((b) => dot(a, b)));
}

function rowsOf(values: Float64Array, size: number): number[][] {
  return Array.from({ length: size }, (_, row) =>
    Array.from(values.subarray(row * size, (row + 1) * size)),
  );
}
