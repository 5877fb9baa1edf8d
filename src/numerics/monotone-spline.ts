/** Non-decreasing splines on [0, 1] (Ramsay's I-splines), fitted under a smooth convex loss. */
import { nonNegativeMinimum } from "./non-negative";

export interface SplineShape {
  /** Of the curve itself, not of its derivative. */
  readonly degree: number;
  /** Evenly spaced, inside the interval. */
  readonly knots: number;
}

export interface SmoothLoss {
  value(raw: number, target: number): number;
  slope(raw: number, target: number): number;
  curvature(raw: number, target: number): number;
}

/** Each row's `degree + 1` B-splines that are not zero, and the number of the first. */
export interface SplineRows extends SplineShape {
  readonly firsts: Int32Array;
  readonly basis: Float64Array;
}

const MOST_STEPS = 100;

export function splineRows(shape: SplineShape, positions: Float64Array): SplineRows {
  const { degree, knots } = shape;
  const knot = (at: number): number => Math.min(1, Math.max(0, at / (knots + 1)));
  const firsts = Int32Array.from(positions, (u) => Math.min(knots, Math.floor(u * (knots + 1))));
  const basis = new Float64Array(positions.length * (degree + 1));
  // De Boor's recurrence.
  positions.forEach((u, row) => {
    const [start, span] = [row * (degree + 1), firsts[row]];
    basis[start] = 1;
    for (let order = 1; order <= degree; order++) {
      let carried = 0;
      for (let at = 0; at < order; at++) {
        const low = knot(span + at + 1 - order);
        const high = knot(span + at + 1);
        const share = basis[start + at] / (high - low);
        basis[start + at] = carried + (high - u) * share;
        carried = (u - low) * share;
      }
      basis[start + order] = carried;
    }
  });
  return { degree, knots, firsts, basis };
}

/** An I-spline is a tail sum of B-splines, so the B-splines' coefficients are sums of rises. */
export function splineValues(rows: SplineRows, rises: Float64Array): Float64Array {
  const { degree, firsts, basis } = rows;
  let height = 0;
  const heights = rises.map((rise) => (height += rise));
  const values = new Float64Array(firsts.length);
  for (let row = 0, next = 0; row < values.length; row++) {
    for (let at = 0; at <= degree; at++) values[row] += heights[firsts[row] + at] * basis[next++];
  }
  return values;
}

/** Projected Newton from `start`, until a step promises less than `tolerance` of the loss. */
export function fitRises(
  rows: SplineRows,
  { targets, weights }: { readonly targets: Float64Array; readonly weights: Float64Array },
  loss: SmoothLoss,
  start: Float64Array,
  tolerance = 1e-11,
): Float64Array {
  const at = (rises: Float64Array): { rises: Float64Array; raw: Float64Array; total: number } => {
    const raw = splineValues(rows, rises);
    let total = 0;
    for (let row = 0; row < raw.length; row++) {
      total += weights[row] * loss.value(raw[row], targets[row]);
    }
    return { rises, raw, total };
  };
  let current = at(start);
  for (let count = 0; count < MOST_STEPS; count++) {
    const { rises, raw, total } = current;
    const { gradient, hessian } = expand(
      rows,
      raw.map((value, row) => weights[row] * loss.slope(value, targets[row])),
      raw.map((value, row) => weights[row] * loss.curvature(value, targets[row])),
    );
    const step = nonNegativeMinimum(hessian, gradient, rises, 1).map((to, j) => to - rises[j]);
    const gain = -step.reduce((sum, move, j) => sum + move * gradient[j], 0);
    if (!(gain > tolerance * total)) break;
    for (let length = 1; length > 1e-14 && current.rises === rises; length /= 2) {
      const trial = at(rises.map((rise, j) => rise + length * step[j]));
      if (trial.total <= total - 1e-4 * length * gain) current = trial;
    }
    if (current.rises === rises) break;
  }
  return current.rises;
}

/** Sums over the rows in the sparse B-spline basis, and then takes tail sums. */
function expand(
  { degree, knots, firsts, basis }: SplineRows,
  slopes: Float64Array,
  curvatures: Float64Array,
): { gradient: Float64Array; hessian: Float64Array[] } {
  const size = degree + knots + 1;
  const gradient = new Float64Array(size);
  const hessian = Array.from({ length: size }, () => new Float64Array(size));
  for (let row = 0; row < firsts.length; row++) {
    const first = firsts[row];
    const start = row * (degree + 1);
    for (let i = 0; i <= degree; i++) {
      gradient[first + i] += slopes[row] * basis[start + i];
      const line = hessian[first + i];
      const scaled = curvatures[row] * basis[start + i];
      for (let j = 0; j <= i; j++) line[first + j] += scaled * basis[start + j];
    }
  }
  for (let i = 0; i < size; i++) for (let j = 0; j < i; j++) hessian[j][i] = hessian[i][j];
  for (const line of [gradient, ...hessian]) {
    for (let j = size - 2; j >= 0; j--) line[j] += line[j + 1];
  }
  for (let i = size - 2; i >= 0; i--) hessian[i + 1].forEach((sum, j) => (hessian[i][j] += sum));
  return { gradient, hessian };
}
