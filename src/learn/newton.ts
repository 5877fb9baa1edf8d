/** Proximal Newton for a linear model under a convex loss, with L2 and L1 penalties. */
import { CholeskyDecomposition, Matrix as Dense } from "ml-matrix";
import { InputError } from "../contract/errors";
import type { Linear } from "../models/lifted";
import { dot } from "../numerics/vectors";
import type { Examples } from "./examples";
import { checkLength, type Matrix } from "./matrix";

/** One row's loss, with its first two derivatives in the raw output. */
export interface RowLoss {
  value(raw: number, target: number): number;
  slope(raw: number, target: number): number;
  curvature(raw: number): number;
}

interface Problem extends Examples {
  readonly loss: RowLoss;
  readonly l1: number;
  readonly l2: number;
  readonly offsets?: ArrayLike<number>;
  readonly start?: Linear;
}

/** Each row's entries that are not zero, then a 1 for the intercept, which is the last parameter. */
interface SparseRows {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** What was taken from each column. */
  readonly centres: Float64Array;
}

/** The smooth part's second-order expansion. The Hessian is row-major. */
interface Expansion {
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;
}

const MOST_STEPS = 200;
const MOST_SWEEPS = 2000;
/** Of the objective at zero. A smaller promised gain is lost in the rounding of the sum. */
const TOLERANCE = 1e-12;
/** Raises the Hessian's diagonal so that collinear columns factorise. The optimum does not move. */
const DAMPING = 1e-10;

export function minimise(problem: Problem): Linear {
  const { matrix, l1, start, offsets } = problem;
  const width = matrix.columns;
  if (offsets) checkLength(offsets, matrix.rows, "offsets");
  const rows = sparseRows(matrix);
  const evaluate = (point: Float64Array): { raw: Float64Array; value: number } => {
    const raw = outputs(rows, point, offsets);
    return { raw, value: objective(problem, point, raw) };
  };
  let point = new Float64Array(width + 1);
  let current = evaluate(point);
  const tolerance = TOLERANCE * current.value;
  if (start) {
    checkLength(start.weights, width, "starting weights");
    point.set([...start.weights, start.bias[0] + dot(rows.centres, start.weights)]);
    current = evaluate(point);
  }
  for (let count = 0; count < MOST_STEPS; count++) {
    const expansion = expand(problem, rows, point, current.raw);
    const step = l1 > 0 ? descend(expansion, point, l1, tolerance) : solve(expansion);
    const moved = (length: number): Float64Array<ArrayBuffer> =>
      point.map((value, at) => value + length * step[at]);
    const gain = l1 * (norm1(point) - norm1(moved(1))) - dot(expansion.gradient, step);
    if (!Number.isFinite(gain)) break;
    if (gain <= tolerance) {
      const weights = moved(1).slice(0, width);
      const bias = point[width] + step[width] - dot(rows.centres, weights);
      return { kind: "linear", weights, bias: Float64Array.of(bias) };
    }
    for (let length = 1; length > 1e-15; length /= 2) {
      const trial = evaluate(moved(length));
      if (trial.value <= current.value - 1e-4 * length * gain) {
        [point, current] = [moved(length), trial];
        break;
      }
    }
  }
  throw new InputError(
    "The linear model did not converge. Look for extreme values among its inputs and weights.",
  );
}

/** Columns without a zero are centred: that costs no sparsity, and dates would swamp the Hessian. */
function sparseRows({ rows, columns: width, values: dense }: Matrix): SparseRows {
  const [sums, filled] = [new Float64Array(width), new Int32Array(width)];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < width; column++) {
      const value = dense[row * width + column];
      if (value === 0) continue;
      sums[column] += value - dense[column];
      filled[column]++;
    }
  }
  const centres = sums.map((sum, at) => (filled[at] === rows ? dense[at] + sum / rows : 0));
  const size = filled.reduce((sum, count) => sum + count, rows);
  const starts = new Int32Array(rows + 1);
  const [columns, values] = [new Int32Array(size), new Float64Array(size)];
  let next = 0;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column <= width; column++) {
      const value = column === width ? 1 : dense[row * width + column] - centres[column];
      if (value === 0) continue;
      columns[next] = column;
      values[next++] = value;
    }
    starts[row + 1] = next;
  }
  return { starts, columns, values, centres };
}

function outputs(
  { starts, columns, values }: SparseRows,
  point: Float64Array,
  offsets?: ArrayLike<number>,
): Float64Array {
  const raw = new Float64Array(starts.length - 1);
  for (let row = 0; row < raw.length; row++) {
    let sum = offsets?.[row] ?? 0;
    for (let at = starts[row]; at < starts[row + 1]; at++) sum += values[at] * point[columns[at]];
    raw[row] = sum;
  }
  return raw;
}

function objective(problem: Problem, point: Float64Array, raw: Float64Array): number {
  const { loss, targets, weights, l1, l2 } = problem;
  let sum = l1 * norm1(point) + (l2 / 2) * dot(point.subarray(0, -1), point);
  for (let row = 0; row < raw.length; row++) {
    sum += (weights?.[row] ?? 1) * loss.value(raw[row], targets[row]);
  }
  return sum;
}

function expand(
  { loss, targets, weights, l2 }: Problem,
  { starts, columns, values }: SparseRows,
  point: Float64Array,
  raw: Float64Array,
): Expansion {
  const size = point.length;
  const [gradient, hessian] = [new Float64Array(size), new Float64Array(size * size)];
  for (let row = 0; row < raw.length; row++) {
    const weight = weights?.[row] ?? 1;
    const slope = weight * loss.slope(raw[row], targets[row]);
    const curvature = weight * loss.curvature(raw[row]);
    const end = starts[row + 1];
    for (let at = starts[row]; at < end; at++) {
      gradient[columns[at]] += slope * values[at];
      const scaled = curvature * values[at];
      const line = columns[at] * size;
      for (let other = at; other < end; other++) {
        hessian[line + columns[other]] += scaled * values[other];
      }
    }
  }
  for (let i = 0; i < size; i++) {
    const ridge = i < size - 1 ? l2 : 0;
    gradient[i] += ridge * point[i];
    // A column of zeros has no curvature and no gradient, so any positive entry leaves it alone.
    hessian[i * size + i] = (hessian[i * size + i] + ridge) * (1 + DAMPING) || 1;
    for (let j = 0; j < i; j++) hessian[i * size + j] = hessian[j * size + i];
  }
  return { gradient, hessian };
}

function solve({ gradient, hessian }: Expansion): Float64Array {
  const factors = new CholeskyDecomposition(
    Dense.from1DArray(gradient.length, gradient.length, hessian),
  );
  if (!factors.isPositiveDefinite()) return gradient.map(() => NaN);
  const step = factors.solve(Dense.columnVector(gradient)).to1DArray();
  return Float64Array.from(step, (value) => -value);
}

/** Coordinate descent on the expansion plus the L1 penalty. Gives the step from `point`. */
function descend(
  { gradient, hessian }: Expansion,
  point: Float64Array,
  l1: number,
  tolerance: number,
): Float64Array {
  const size = point.length;
  const [next, slopes] = [point.slice(), gradient.slice()];
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    let gain = 0;
    for (let i = 0; i < size; i++) {
      const curvature = hessian[i * size + i];
      const free = next[i] - slopes[i] / curvature;
      const pull = i < size - 1 ? l1 / curvature : 0;
      const shrunk = Math.abs(free) > pull ? free - Math.sign(free) * pull : 0;
      const change = shrunk - next[i];
      if (change === 0) continue;
      next[i] = shrunk;
      gain += curvature * change * change;
      for (let j = 0; j < size; j++) slopes[j] += change * hessian[i * size + j];
    }
    if (gain <= tolerance * 1e-6) break;
  }
  return next.map((value, at) => value - point[at]);
}

/** Without the intercept. */
function norm1(point: Float64Array): number {
  return point.subarray(0, -1).reduce((sum, value) => sum + Math.abs(value), 0);
}
