/** Solvers for symmetric positive definite systems that are known only through products. */
import { addScaled, dot, norm } from "./vectors";

export interface Operator {
  /** Overwrites `into` with the matrix times `x`. */
  multiply(x: Float64Array, into: Float64Array): void;
  /** Positive. It preconditions, so it need only be near the matrix's own. */
  readonly diagonal: Float64Array;
  /** Projects in place onto the subspace in which the system is solved. */
  confine?(x: Float64Array): void;
}

export interface Solution {
  readonly x: Float64Array;
  readonly iterations: number;
  readonly converged: boolean;
}

/** Preconditioned conjugate gradients. Stops when the residual is `tolerance` times `rhs` in length. */
export function conjugateGradients(
  operator: Operator,
  rhs: Float64Array,
  tolerance: number,
  most = 20_000,
): Solution {
  const size = rhs.length;
  const [x, scaled, direction, product] = [0, 1, 2, 3].map(() => new Float64Array(size));
  const residual = rhs.slice();
  const goal = tolerance * norm(rhs);
  let last = Infinity;
  for (let iterations = 0; ; iterations++) {
    operator.confine?.(residual);
    const converged = norm(residual) <= goal;
    if (converged || iterations === most || !(last > 0)) return { x, iterations, converged };
    for (let i = 0; i < size; i++) scaled[i] = residual[i] / operator.diagonal[i];
    operator.confine?.(scaled);
    const energy = dot(residual, scaled);
    const carry = energy / last;
    for (let i = 0; i < size; i++) direction[i] = scaled[i] + carry * direction[i];
    operator.multiply(direction, product);
    const step = energy / dot(direction, product);
    addScaled(x, step, direction);
    addScaled(residual, -step, product);
    last = energy;
  }
}

/**
 * The Neumann series of Algorithm 1 in He et al., "On the Sensitivity of Individual Fairness", with
 * the same stopping rule. `rowSum` is the matrix's largest absolute row sum. It is far slower than
 * conjugate gradients, and is what they are measured against.
 */
export function neumannSeries(
  operator: Operator,
  rowSum: number,
  rhs: Float64Array,
  tolerance: number,
  most = 200_000,
): Solution {
  const x = rhs.map((value) => value / rowSum);
  const residual = new Float64Array(rhs.length);
  const goal = tolerance * norm(rhs);
  for (let iterations = 0; ; iterations++) {
    operator.multiply(x, residual);
    addScaled(residual, -1, rhs);
    const converged = norm(residual) <= goal;
    if (converged || iterations === most) return { x, iterations, converged };
    addScaled(x, -1 / rowSum, residual);
  }
}
