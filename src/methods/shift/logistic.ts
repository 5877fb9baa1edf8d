/**
 * Distributionally robust fair logistic regression (Theorem 3.2), smoothed so that it needs no cone
 * solver. Each of the two directions of the gap has the objective
 *   radius * lambda + sum_c p_c mu_c + mean_i max_c [W_c loss(i, c) - lambda flip(i, c) - mu_c],
 * over the four cells c = 2 * group + label, with lambda = max(W) * |weights| + |slack|.
 * A point holds the weights, the intercept, then each direction's slack and four mu.
 */
import { UNMONITORED } from "../../contract/progress";
import { linearOutputs } from "../../learn/logistic";
import type { Matrix } from "../../learn/matrix";
import type { Linear } from "../../models/lifted";
import { lbfgs } from "../../numerics/lbfgs";
import { dot, sum } from "../../numerics/vectors";
import { paceOf } from "../pace";
import type { Shift } from "./declaration";

export interface Sample {
  readonly matrix: Matrix;
  readonly targets: Float64Array;
  readonly weights: Float64Array;
  /** 0 or 1. */
  readonly group: Int32Array;
}

export interface Problem extends Shift {
  /** The paper's eta, at most `mostStrength`. */
  readonly strength: number;
}

export interface RobustFit {
  readonly body: Linear;
  /** Unsmoothed, so it bounds the worst penalised loss from above however well the fit went. */
  readonly objective: number;
  readonly point: Float64Array;
}

interface FitSettings {
  readonly start?: RobustFit;
  /** Good to about three digits, for comparing many fits. */
  readonly rough?: boolean;
  readonly signal?: AbortSignal;
}

const CELLS = [0, 1, 2, 3];
const MOST_STEPS = 500;

/** Beyond this, a cell's weight is negative and the problem is not convex. */
export function mostStrength(sample: Sample): number {
  const shares = cellShares(sample);
  return Math.min(shares[1], shares[3]);
}

export async function fitRobust(
  sample: Sample,
  problem: Problem,
  { start, rough, signal = UNMONITORED.signal }: FitSettings = {},
): Promise<RobustFit> {
  const width = sample.matrix.columns;
  const evaluate = objectiveOf(sample, problem);
  const pace = paceOf({ ...UNMONITORED, signal });
  let point: Float64Array = start?.point.slice() ?? new Float64Array(width + 11);
  for (const heat of [0.1, 0.01, 0.001, 0.0001].slice(start ? 1 : 0, rough ? 3 : 4)) {
    // A slack of exactly 0 has no slope to leave by.
    for (const at of [width + 1, width + 6]) point[at] = Math.max(Math.abs(point[at]), heat);
    const tolerance = rough ? 1e-6 : heat * 1e-5;
    point = await lbfgs((at, gradient) => evaluate(at, gradient, heat), point, {
      tolerance,
      steps: MOST_STEPS,
      pause: () => pace(),
    });
  }
  const objective = evaluate(point, new Float64Array(point.length), 0);
  return { body: bodyOf(point, width), objective, point };
}

/** At a `heat` of 0 the value is exact, and the gradient is not. */
export function objectiveOf(
  sample: Sample,
  { strength, radius, group_cost = Infinity, label_cost = Infinity }: Problem,
): (point: Float64Array, gradient: Float64Array, heat: number) => number {
  const { matrix, targets, weights, group } = sample;
  const { rows, columns: width, values } = matrix;
  const total = sum(weights);
  const shares = cellShares(sample);
  const moves = CELLS.map((from) =>
    CELLS.map((to) => ({
      to,
      flip: ((from ^ to) & 2 ? group_cost : 0) + ((from ^ to) & 1 ? label_cost : 0),
    })).filter(({ to, flip }) => to === from || (radius > 0 && flip < Infinity && shares[to] > 0)),
  );
  const [losses, chances] = [new Float64Array(2 * rows), new Float64Array(rows)];
  const terms = new Float64Array(4);

  const direction = (side: number, point: Float64Array, norm: number, heat: number): Direction => {
    const first = width + 1 + 5 * side;
    const W = CELLS.map((c) =>
      c & 1 ? 1 + ((c >> 1 === side ? -1 : 1) * strength) / shares[c] : 1,
    );
    const slack = Math.hypot(point[first], heat);
    const lambda = Math.max(...W) * norm + slack;
    const [byOutput, byMu] = [new Float64Array(rows), [...shares]];
    let value = CELLS.reduce((sum, c) => sum + shares[c] * point[first + 1 + c], radius * lambda);
    let byLambda = radius;
    for (let row = 0; row < rows; row++) {
      const options = moves[2 * group[row] + targets[row]];
      for (let at = 0; at < options.length; at++) {
        const { to, flip } = options[at];
        terms[at] = W[to] * losses[2 * row + (to & 1)] - lambda * flip - point[first + 1 + to];
      }
      const mass = weights[row] / total;
      value += mass * softMaximum(terms, options.length, heat);
      for (let at = 0; at < options.length; at++) {
        const { to, flip } = options[at];
        byOutput[row] += mass * terms[at] * W[to] * (chances[row] - (to & 1));
        byLambda -= mass * terms[at] * flip;
        byMu[to] -= mass * terms[at];
      }
    }
    const own = [(byLambda * point[first]) / slack, ...byMu];
    return { value, byOutput, byNorm: byLambda * Math.max(...W), own };
  };

  return (point, gradient, heat) => {
    const body = bodyOf(point, width);
    const norm = Math.sqrt(dot(body.weights, body.weights) + heat ** 2);
    linearOutputs(body, matrix).forEach((raw, row) => {
      const small = Math.exp(-Math.abs(raw));
      losses[2 * row] = Math.max(raw, 0) + Math.log1p(small);
      losses[2 * row + 1] = losses[2 * row] - raw;
      chances[row] = (raw > 0 ? 1 : small) / (1 + small);
    });
    const [a, b] = [0, 1].map((side) => direction(side, point, norm, heat));
    const mix = Float64Array.of(a.value, b.value);
    const value = softMaximum(mix, 2, heat);
    const byNorm = (mix[0] * a.byNorm + mix[1] * b.byNorm) / norm;
    gradient.set([...body.weights.map((weight) => byNorm * weight), 0]);
    gradient.set([...a.own.map((x) => mix[0] * x), ...b.own.map((x) => mix[1] * x)], width + 1);
    for (let row = 0; row < rows; row++) {
      const slope = mix[0] * a.byOutput[row] + mix[1] * b.byOutput[row];
      for (let at = 0; at < width; at++) gradient[at] += slope * values[row * width + at];
      gradient[width] += slope;
    }
    return value;
  };
}

/** One direction's value, with its slopes in each row's output, the norm, and its own variables. */
interface Direction {
  readonly value: number;
  readonly byOutput: Float64Array;
  readonly byNorm: number;
  readonly own: readonly number[];
}

/** The log-sum-exp of the first `count` terms, which it replaces by their slopes. */
function softMaximum(terms: Float64Array, count: number, heat: number): number {
  let [top, sum] = [terms[0], 0];
  for (let at = 1; at < count; at++) top = Math.max(top, terms[at]);
  for (let at = 0; at < count; at++) {
    sum += terms[at] = terms[at] === top ? 1 : Math.exp((terms[at] - top) / heat);
  }
  for (let at = 0; at < count; at++) terms[at] /= sum;
  return sum === 1 ? top : top + heat * Math.log(sum);
}

function bodyOf(point: Float64Array, width: number): Linear {
  return { kind: "linear", weights: point.slice(0, width), bias: point.slice(width, width + 1) };
}

function cellShares({ targets, weights, group }: Sample): number[] {
  const sums = [0, 0, 0, 0];
  weights.forEach((weight, row) => (sums[2 * group[row] + targets[row]] += weight));
  return sums.map((sum) => sum / (sums[0] + sums[1] + sums[2] + sums[3]));
}
