/**
 * The explainable SVD of a layer's weights W, and the step that shrinks it (Zuo, Zhu and Khalili,
 * sections 3 and 4.1). The singular values and left vectors of W S come from W S Sᵀ Wᵀ, so S is never
 * inverted, and what W does outside the range of S is kept.
 */
import { Matrix as Dense } from "ml-matrix";
import { axesOf } from "../../numerics/symmetric";
import type { Moments } from "./moments";

export interface Spectrum {
  readonly weights: Dense;
  /** The gap is bounded by the sum of the singular values to this power: 2 for means, 4 for covariances. */
  readonly power: 2 | 4;
  /** s, descending. Empty where the groups do not differ. */
  readonly values: readonly number[];
  /** u: for each value, a unit vector over the layer's outputs. */
  readonly directions: readonly number[][];
  /** k: the squared change of the outputs for each squared unit that a value loses. */
  readonly costs: readonly number[];
}

export interface Shrunk {
  readonly weights: Dense;
  /** t */
  readonly values: readonly number[];
  /** g */
  readonly multiplier: number;
}

/** The paper's, which makes S invertible. */
export const EPSILON = 1e-5;
/** Of the size that the moments would give a gap. Below it, the gap is rounding. */
const NO_GAP = 1e-15;
/** The multiplier is sought between e to the minus this and e to this. */
const LOG_RANGE = 200;
const BISECTIONS = 70;
/** Eigenvalues below this share of the largest are rounding: dead units leave many. */
const NEGLIGIBLE = 1e-10;

/** S Sᵀ = d dᵀ + εI. */
export function meanSpectrum(weights: Dense, moments: Moments): Spectrum {
  const gap = weights.mmul(moments.meanGap);
  const square = gap.mmul(gap.transpose()).add(weights.mmul(weights.transpose()).mul(EPSILON));
  const alike = gap.norm() <= NO_GAP * weights.norm() * Math.sqrt(moments.gram.trace());
  return spectrumOf(weights, 2, alike ? undefined : square, moments);
}

/** S = Q |Λ|^½, where M = Q Λ Qᵀ. */
export function covarianceSpectrum(weights: Dense, moments: Moments): Spectrum {
  const { covarianceGap, gram } = moments;
  if (covarianceGap.norm() <= NO_GAP * gram.trace()) {
    return spectrumOf(weights, 4, undefined, moments);
  }
  const roots = axesOf(covarianceGap, NEGLIGIBLE)
    .filter(({ value }) => value !== 0)
    .map(({ value, vector }) => vector.map((entry) => entry * Math.sqrt(Math.abs(value))));
  const product = weights.mmul(new Dense(roots).transpose());
  return spectrumOf(weights, 4, product.mmul(product.transpose()), moments);
}

/** The least change of the outputs, along these directions, that divides the bound by `ratio`. */
export function shrink(spectrum: Spectrum, ratio: number): Shrunk {
  const { weights, power, values, directions, costs } = spectrum;
  if (ratio <= 1 || values.length === 0) return { weights, values, multiplier: 0 };
  const solve = power === 2 ? meanRoot : covarianceRoot;
  const valuesAt = (multiplier: number): number[] =>
    values.map((value, at) => solve(value, costs[at], multiplier));
  const budget = boundOf(values, power) / ratio;
  let [low, high] = [-LOG_RANGE, LOG_RANGE];
  for (let count = 0; count < BISECTIONS; count++) {
    const middle = (low + high) / 2;
    if (boundOf(valuesAt(Math.exp(middle)), power) > budget) low = middle;
    else high = middle;
  }
  const multiplier = Math.exp(high);
  const kept = valuesAt(multiplier);
  const along = new Dense([...directions]);
  const lost = along.mmul(weights).mulColumnVector(kept.map((value, at) => 1 - value / values[at]));
  return { weights: Dense.sub(weights, along.transpose().mmul(lost)), values: kept, multiplier };
}

export function boundOf(values: readonly number[], power: number): number {
  return values.reduce((total, value) => total + value ** power, 0);
}

/** The paper's equation 64. Its equations 13 and 14 lose the plus. */
function meanRoot(s: number, k: number, g: number): number {
  return (s * k) / (k + g);
}

/** The real root of 2g t³ + k t = k s. The paper's printed roots do not solve it. */
export function covarianceRoot(s: number, k: number, g: number): number {
  const r = Math.sqrt(k / (6 * g));
  return 2 * r * Math.sinh(Math.asinh((1.5 * s) / r) / 3);
}

function spectrumOf(
  weights: Dense,
  power: Spectrum["power"],
  square: Dense | undefined,
  { gram }: Moments,
): Spectrum {
  const pairs = square ? axesOf(square, NEGLIGIBLE).filter(({ value }) => value > 0) : [];
  if (pairs.length === 0) return { weights, power, values: [], directions: [], costs: [] };
  const directions = pairs.map(({ vector }) => [...vector]);
  const turned = new Dense(directions).mmul(weights);
  const energies = turned.mmul(gram).mul(turned).sum("row");
  return {
    weights,
    power,
    directions,
    values: pairs.map(({ value }) => Math.sqrt(value)),
    // A direction that no row excites is free to shrink, but the roots divide by its cost.
    costs: pairs.map(({ value }, at) => Math.max(energies[at] / value, 1e-100)),
  };
}
