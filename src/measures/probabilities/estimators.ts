/**
 * Group means when only the probability of each group is known. Weighting counts each row in every
 * group by its probability; regression is least squares on the probabilities, with sandwich errors.
 */
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { meanEstimate, undefinedEstimate, type Estimate, type Range } from "../limits";
import { momentsOf, repeatMoments } from "../moments";

/** The mean of `values`, in which each row counts by `within`, from 0 to 1. */
export interface Quantity {
  readonly values: Float64Array;
  readonly within: Float64Array;
  readonly range: Range;
}

/** Some rows: their weights, and each group's probabilities. */
export interface Sample {
  readonly weights: Float64Array;
  readonly shares: readonly Float64Array[];
}

/** A group's estimate with its rows repeated. */
export type Fit = (group: number, times: number) => Estimate;

const NO_SUCH_ROWS = "No such row may be in the group.";
const ALIKE = "The probabilities vary too little to tell the groups apart.";
const TOO_FEW = "The group has too few such rows to estimate it by regression.";
/** Sandwich errors are too small with fewer expected rows than this. */
const FEWEST_ROWS = 10;

export function weighting({ weights, shares }: Sample, { values, within, range }: Quantity): Fit {
  const groups = shares.map((share) => {
    const own = weights.map((weight, row) => weight * share[row] * within[row]);
    return { moments: momentsOf(values, own), heaviest: own.reduce((a, b) => Math.max(a, b), 0) };
  });
  return (group, times) => {
    const { moments, heaviest } = groups[group];
    return meanEstimate(repeatMoments(moments, times), { range, heaviest, empty: NO_SUCH_ROWS });
  };
}

/**
 * A rate among some rows, such as those with a positive label, is a quotient of two regressions over
 * all rows: among those rows alone, the probabilities would no longer be the groups' shares.
 */
export function regression(sample: Sample, quantity: Quantity, weighted: Fit): Fit {
  const { values, within, range } = quantity;
  const levers = leversOf(sample);
  if (!levers) return () => undefinedEstimate(ALIKE, range);
  const top = leastSquares(
    sample,
    levers,
    values.map((value, row) => value * within[row]),
  );
  const bottom = leastSquares(sample, levers, within);
  const means = top.slopes.map((slope, group) => slope / bottom.slopes[group]);
  const influences = levers.map((lever, group) =>
    lever.map(
      (pull, row) =>
        (pull * (top.residuals[row] - means[group] * bottom.residuals[row])) / bottom.slopes[group],
    ),
  );
  const covariance = influences.map((a) => influences.map((b) => dot(a, b)));
  const doubts = levers.map((lever, group) => {
    const errors = lever.map((pull, row) => pull * bottom.residuals[row]);
    return Math.sqrt(dot(errors, errors)) / bottom.slopes[group];
  });
  const expected = sample.shares.map((share) => dot(share, within));

  return (group, times) => {
    const floor = weighted(group, times);
    if (floor.value === null) return floor;
    const steady = doubts[group] >= 0 && doubts[group] / Math.sqrt(times) < 0.25;
    if (!steady || expected[group] * times < FEWEST_ROWS) return undefinedEstimate(TOO_FEW, range);
    const clip = (value: number): number => Math.min(range[1], Math.max(range[0], value));
    const value = clip(means[group]);
    const variance = covariance[group][group];
    const margin = (tail: number): number =>
      -normalQuantile(tail, 0, 1) * Math.sqrt(variance / times);
    const correlations = covariance[group].map(
      (each, other) => each / Math.sqrt(variance * covariance[other][other]) || 0,
    );
    return {
      value,
      rows: floor.rows,
      joint: { at: group, correlations },
      // Weighting's margins are a floor, since residuals of zero would claim certainty.
      lower: (tail) => clip(value - Math.max(margin(tail), floor.value! - floor.lower(tail))),
      upper: (tail) => clip(value + Math.max(margin(tail), floor.upper(tail) - floor.value!)),
    };
  };
}

const knownLevers = new WeakMap<Sample, Float64Array[] | undefined>();

/** The rows of (PᵀWP)⁻¹PᵀW: how much each row's value moves each group's slope. */
function leversOf(sample: Sample): Float64Array[] | undefined {
  if (!knownLevers.has(sample)) knownLevers.set(sample, findLevers(sample));
  return knownLevers.get(sample);
}

function findLevers({ weights, shares }: Sample): Float64Array[] | undefined {
  const weighted = shares.map((share) => share.map((value, row) => value * weights[row]));
  const gram = weighted.map((a) => shares.map((b) => dot(a, b)));
  // A group that no row can be in keeps a 1 on the diagonal, and so drops out.
  const scale = gram.map((row, group) => Math.sqrt(row[group]) || 1);
  const scaled = gram.map((row, a) =>
    row.map((each, b) => (a === b ? 1 : each / (scale[a] * scale[b]))),
  );
  const decomposition = new SingularValueDecomposition(new Matrix(scaled));
  if (!(decomposition.condition < 1e9)) return undefined;
  const inverse = decomposition.inverse();
  return shares.map((_, a) =>
    combine(
      weighted,
      scale.map((size, b) => inverse.get(a, b) / (scale[a] * size)),
    ),
  );
}

function leastSquares(
  { shares }: Sample,
  levers: readonly Float64Array[],
  values: Float64Array,
): { slopes: number[]; residuals: Float64Array } {
  const slopes = levers.map((lever) => dot(lever, values));
  return { slopes, residuals: combine(shares, slopes).map((fitted, row) => values[row] - fitted) };
}

function combine(columns: readonly Float64Array[], factors: readonly number[]): Float64Array {
  const sum = new Float64Array(columns[0].length);
  columns.forEach((column, at) => {
    for (let row = 0; row < sum.length; row++) sum[row] += factors[at] * column[row];
  });
  return sum;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let row = 0; row < a.length; row++) sum += a[row] * b[row];
  return sum;
}
