import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { largest } from "./vectors";

export interface Axis {
  /** Exactly zero where it is rounding error. */
  readonly value: number;
  readonly vector: readonly number[];
}

/** The eigenvectors of a symmetric matrix, from the largest eigenvalue. `rounding` is a share of that. */
export function axesOf(matrix: Matrix | readonly (readonly number[])[], rounding = 1e-12): Axis[] {
  const { realEigenvalues: values, eigenvectorMatrix: vectors } = new EigenvalueDecomposition(
    new Matrix(matrix as number[][]),
    { assumeSymmetric: true },
  );
  const floor = rounding * largest(values);
  return values
    .map((value, at) => ({
      value: Math.abs(value) <= floor ? 0 : value,
      vector: vectors.getColumn(at),
    }))
    .sort((a, b) => b.value - a.value);
}
