/**
 * The dual of smooth transport to fairness, which has one variable for each constraint. The paper
 * sweeps over them one at a time, which stalls at small smoothings; this takes damped Newton steps
 * on all of them, and stops on the constraints' residual.
 */
import type { Matrix } from "../../learn/matrix";
import { nonNegativeMinimum } from "../../numerics/non-negative";
import { sum } from "../../numerics/vectors";
import { overCells, pricesOf, type Constraints } from "./constraints";
import { NEGLIGIBLE } from "./distances";

export interface Dual {
  readonly constraints: Constraints;
  /** People by cells. */
  readonly costs: Float64Array;
  /** Each person's score times their weight. */
  readonly mass: Float64Array;
  readonly smoothing: number;
  /** How far each constraint may be from zero. Default: not at all. */
  readonly slack?: Float64Array;
}

export interface Point {
  readonly multipliers: Float64Array;
  /** Each person's soft minimum, over cells, of cost less price. */
  readonly potentials: Float64Array;
  /** mass · potentials - slack · |multipliers|, which is to be maximised. */
  readonly value: number;
  /** G f, for the scores f that these prices lead to. */
  readonly gaps: Float64Array;
  /** Minus the value's second derivatives; the lower triangle. */
  readonly curvature: Float64Array[];
  /** The largest breach of the conditions for an optimum, as a share of the total mass. */
  readonly residual: number;
}

const MOST_STEPS = 400;

/** Whether it converged shows in the result's `residual`. */
export function maximise(dual: Dual, tolerance: number, start?: Float64Array): Point {
  const steps = ascend(dual, tolerance, start);
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** `maximise`, pausing before each step. */
export function* ascend(
  dual: Dual,
  tolerance: number,
  start?: Float64Array,
): Generator<void, Point> {
  const { matrix, sizes } = dual.constraints;
  const total = sum(dual.mass);
  const people = sum(sizes);
  const metric = gram(
    matrix,
    sizes.map((size) => (size * total) / people),
  );
  let point = evaluate(
    dual,
    start?.length === matrix.columns ? start : new Float64Array(matrix.columns),
  );
  let damping = 1e-3 / dual.smoothing;
  for (let step = 0; step < MOST_STEPS && point.residual > tolerance; step++) {
    yield;
    const { multipliers, promised } = proposal(dual, point, metric, damping);
    const next = evaluate(dual, multipliers);
    const gain = next.value - point.value;
    // Close to the optimum the gain is lost in rounding, and only the residual can judge a step.
    const blurred =
      promised < 1e-13 * (Math.abs(point.value) + total * sum(multipliers.map(Math.abs)));
    const ratio = blurred ? Number(next.residual < point.residual) : gain / promised;
    if (ratio > 1e-3) point = next;
    damping *= ratio > 0.7 ? 0.25 : ratio > 0.25 ? 1 : 5;
  }
  return point;
}

/** Calls `visit` with the share of each person's score that goes to each cell, where it is not nil. */
export function eachShare(
  { constraints, costs, smoothing }: Dual,
  { multipliers, potentials }: Point,
  visit: (row: number, cell: number, share: number) => void,
): void {
  const prices = pricesOf(constraints.matrix, multipliers);
  potentials.forEach((potential, row) => {
    for (let cell = 0; cell < prices.length; cell++) {
      const beyond = (costs[row * prices.length + cell] - prices[cell] - potential) / smoothing;
      if (beyond < NEGLIGIBLE) visit(row, cell, Math.exp(-beyond));
    }
  });
}

/** The damped model's best point, among those where no multiplier with slack changes sign. */
function proposal(
  { slack }: Dual,
  { multipliers, gaps, curvature }: Point,
  metric: readonly Float64Array[],
  damping: number,
): { multipliers: Float64Array; promised: number } {
  const signs = multipliers.map((own, at) => (slack ? Math.sign(own || -gaps[at]) || 1 : 1));
  const slope = gaps.map((gap, at) => signs[at] * gap + (slack?.[at] ?? 0));
  const hessian = curvature.map((row, i) =>
    row.map((entry, j) => signs[i] * signs[j] * (entry + damping * metric[i][j])),
  );
  const from = multipliers.map((own, at) => signs[at] * own);
  const to = nonNegativeMinimum(hessian, slope, from, slack ? 0 : from.length);
  const move = to.map((own, at) => own - from[at]);
  let promised = 0;
  move.forEach((own, i) => {
    promised -= own * (slope[i] + (hessian[i][i] * own) / 2);
    for (let j = 0; j < i; j++) promised -= own * hessian[i][j] * move[j];
  });
  return { multipliers: to.map((own, at) => signs[at] * own), promised };
}

function evaluate(
  { constraints, costs, mass, smoothing, slack }: Dual,
  multipliers: Float64Array,
): Point {
  const { matrix } = constraints;
  const { rows: cells, columns, values } = matrix;
  const prices = pricesOf(matrix, multipliers);
  const potentials = new Float64Array(mass.length);
  const [received, shared] = [new Float64Array(cells), new Float64Array(cells)];
  const [near, terms] = [new Int32Array(cells), new Float64Array(cells)];
  const mean = new Float64Array(columns);
  const outer = Array.from({ length: columns }, () => new Float64Array(columns));
  let value = 0;
  for (let row = 0; row < mass.length; row++) {
    let least = Infinity;
    for (let cell = 0; cell < cells; cell++)
      least = Math.min(least, costs[row * cells + cell] - prices[cell]);
    let [count, total] = [0, 0];
    for (let cell = 0; cell < cells; cell++) {
      const beyond = costs[row * cells + cell] - prices[cell] - least;
      if (beyond >= NEGLIGIBLE * smoothing) continue;
      near[count] = cell;
      total += terms[count++] = beyond === 0 ? 1 : Math.exp(-beyond / smoothing);
    }
    potentials[row] = count === 1 ? least : least - smoothing * Math.log(total);
    value += mass[row] * potentials[row];
    for (let at = 0; at < count; at++) received[near[at]] += (mass[row] * terms[at]) / total;
    if (count === 1) continue;
    mean.fill(0);
    for (let at = 0; at < count; at++) {
      const share = terms[at] / total;
      shared[near[at]] += mass[row] * share;
      for (let i = 0; i < columns; i++) mean[i] += share * values[near[at] * columns + i];
    }
    for (let i = 0; i < columns; i++) {
      for (let j = 0; j <= i; j++) outer[i][j] += mass[row] * mean[i] * mean[j];
    }
  }
  const gaps = overCells(matrix, received);
  let residual = 0;
  gaps.forEach((gap, at) => {
    const [room, own] = [slack?.[at] ?? 0, multipliers[at]];
    value -= room * Math.abs(own);
    residual = Math.max(
      residual,
      own === 0 ? Math.abs(gap) - room : Math.abs(gap + room * Math.sign(own)),
    );
  });
  const curvature = gram(matrix, shared).map((row, i) =>
    row.map((entry, j) => (entry - outer[i][j]) / smoothing),
  );
  return {
    multipliers,
    potentials,
    value,
    gaps,
    curvature,
    residual: residual === 0 ? 0 : residual / sum(mass),
  };
}

/** The lower triangle of G diag(amounts) G'. */
function gram({ rows, columns, values }: Matrix, amounts: Float64Array): Float64Array[] {
  const sums = Array.from({ length: columns }, () => new Float64Array(columns));
  for (let cell = 0; cell < rows; cell++) {
    for (let i = 0; i < columns && amounts[cell] > 0; i++) {
      const own = amounts[cell] * values[cell * columns + i];
      for (let j = 0; j <= i; j++) sums[i][j] += own * values[cell * columns + j];
    }
  }
  return sums;
}
