/** How two groups differ in what a layer reads (Zuo, Zhu and Khalili, section 3). */
import { Matrix as Dense } from "ml-matrix";
import type { Matrix } from "../../learn/matrix";
import { gram, meanRow } from "../../learn/moments";
import { dot, sum } from "../../numerics/vectors";

/** Each row's weight in each of the two groups, and in all. A row outside a group weighs 0 there. */
export interface TwoGroups {
  readonly sides: readonly [Float64Array, Float64Array];
  readonly weight: Float64Array;
}

export interface Moments {
  /** d: the first group's mean less the second's. */
  readonly meanGap: Dense;
  /** M: the same for covariances. */
  readonly covarianceGap: Dense;
  /** G = XᵀX, uncentred. */
  readonly gram: Dense;
}

export function momentsOf(inputs: Matrix, groups: TwoGroups): Moments {
  const square = (values: Float64Array): Dense =>
    Dense.from1DArray(inputs.columns, inputs.columns, values);
  const [first, second] = groups.sides.map((weight) => {
    // Without weights, the divisor is n - 1.
    const divisor = sum(weight) - dot(weight, weight) / sum(weight);
    return square(gram(inputs, weight, meanRow(inputs, weight))).div(divisor);
  });
  return {
    meanGap: Dense.columnVector(meanGap(inputs, groups)),
    covarianceGap: first.sub(second),
    gram: square(gram(inputs, groups.weight)),
  };
}

export function meanGap(inputs: Matrix, { sides }: TwoGroups): Float64Array {
  const [first, second] = sides.map((weight) => meanRow(inputs, weight));
  return first.map((mean, at) => mean - second[at]);
}

/** The squared gaps between the groups after the weights W: |W d|² and |W M Wᵀ|². */
export function squaredGaps(
  weights: Dense,
  { meanGap, covarianceGap }: Moments,
): { mean: number; covariance: number } {
  return {
    mean: weights.mmul(meanGap).norm() ** 2,
    covariance: weights.mmul(covarianceGap).mmul(weights.transpose()).norm() ** 2,
  };
}
