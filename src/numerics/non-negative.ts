/** Small convex quadratics over non-negative variables, by Lawson and Hanson's active sets. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";

/** Of the largest diagonal entry. It lets collinear columns factorise, and only shortens the step. */
const DAMPING = 1e-12;

/**
 * Minimises g·d + d·H·d / 2, where d = x - `start`, over x whose entries after the first
 * `unbounded` are at least 0. `start` must be such an x.
 */
export function nonNegativeMinimum(
  hessian: readonly Float64Array[],
  gradient: Float64Array,
  start: Float64Array,
  unbounded = 0,
): Float64Array {
  const all = [...start.keys()];
  const damping = DAMPING * Math.max(...all.map((at) => hessian[at][at]));
  const point = start.slice();
  if (!(damping > 0)) return point;
  const entry = (i: number, j: number): number =>
    hessian[Math.max(i, j)][Math.min(i, j)] + (i === j ? damping : 0);
  const slope = (i: number): number =>
    point.reduce((sum, value, j) => sum + entry(i, j) * (value - start[j]), gradient[i]);
  const negligible = 1e-12 * Math.max(...gradient.map(Math.abs));

  let free = all.filter((at) => at < unbounded || point[at] > 0);
  for (let count = 0; count < 10 * all.length; count++) {
    const step = free.length === 0 ? [] : solve(free, entry, slope);
    const room = free.map((at, k) => (at >= unbounded && step[k] < 0 ? -point[at] / step[k] : 1));
    const length = Math.min(1, ...room);
    free.forEach((at, k) => {
      point[at] = length < 1 && room[k] === length ? 0 : point[at] + length * step[k];
      if (at >= unbounded) point[at] = Math.max(0, point[at]);
    });
    if (length < 1) {
      free = free.filter((_, k) => room[k] > length);
      continue;
    }
    const slopes = all.map((at) => (free.includes(at) ? 0 : slope(at)));
    const steepest = Math.min(...slopes);
    if (!(steepest < -negligible)) break;
    free.push(slopes.indexOf(steepest));
  }
  return point;
}

function solve(
  free: readonly number[],
  entry: (i: number, j: number) => number,
  slope: (i: number) => number,
): number[] {
  const factors = new CholeskyDecomposition(free.map((i) => free.map((j) => entry(i, j))));
  if (!factors.isPositiveDefinite()) return free.map(() => 0);
  return factors.solve(Matrix.columnVector(free.map((i) => -slope(i)))).to1DArray();
}
