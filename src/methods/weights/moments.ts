/** How two groups differ in what a layer reads (Zuo, Zhu and Khalili, section 3). */
import { EigenvalueDecomposition, Matrix as Dense } from "ml-matrix";
import type { Matrix } from "../../learn/matrix";
import { dot, gram, meanRow, sum } from "./dense";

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

/** Eigenvalues below this share of the largest are rounding: dead units leave many. */
const NEGLIGIBLE = 1e-10;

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

/** The eigenvalues of a symmetric matrix that are not negligible, largest in size first, with their vectors. */
export function eigenpairs(matrix: Dense): { value: number; vector: number[] }[] {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, {
    assumeSymmetric: true,
  });
  const largest = Math.max(...realEigenvalues.map(Math.abs));
  return realEigenvalues
    .map((value, at) => ({ value, vector: eigenvectorMatrix.getColumn(at) }))
    .filter(({ value }) => Math.abs(value) > NEGLIGIBLE * largest)
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
}
