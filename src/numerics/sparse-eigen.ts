import { EigenvalueDecomposition } from "ml-matrix";
import type { Operator } from "./sparse-solve";
import { addScaled, combine, deflate, dot, norm } from "./vectors";

export interface Eigenpairs {
  /** Ascending. */
  readonly values: number[];
  /** Orthonormal. */
  readonly vectors: Float64Array[];
  /** The longest residual among the wanted pairs. */
  readonly residual: number;
}

/**
 * Ever better lowest eigenpairs of a symmetric matrix, one for each vector of `start` (Knyazev,
 * "Toward the optimal preconditioned eigensolver"). It ends when the first `wanted` have residuals
 * within `tolerance`; the others only speed those up. The basis is kept orthonormal, which costs
 * time but holds up under repeated eigenvalues.
 */
export function* lowestEigenpairs(
  operator: Operator,
  start: readonly Float64Array[],
  wanted: number,
  tolerance: number,
): Generator<Eigenpairs> {
  let basis: Float64Array[] = [];
  let products: Float64Array[] = [];
  /** The matrix in the part of the basis that is carried over. */
  let known: number[][] = [];
  let fresh = start.map((vector): Float64Array => vector.slice());
  for (;;) {
    const added = extend(basis, fresh);
    if (added.length === 0) return;
    for (const vector of added) {
      products.push(new Float64Array(vector.length));
      operator.multiply(vector, products.at(-1)!);
    }
    const small = basis.map(() => new Float64Array(basis.length));
    for (let i = 0; i < basis.length; i++) {
      for (let j = 0; j <= i; j++)
        small[i][j] = small[j][i] = known[i]?.[j] ?? dot(basis[i], products[j]);
    }
    const ritz = new EigenvalueDecomposition(small, { assumeSymmetric: true });
    const values = ritz.realEigenvalues.slice(0, start.length);
    const kept = values.map((_, k): Float64Array =>
      Float64Array.from(ritz.eigenvectorMatrix.getColumn(k)),
    );
    // The steps just taken stay in the basis, as in conjugate gradients.
    extend(
      kept,
      kept.map((column) => column.slice().fill(0, 0, values.length)),
    );
    known = kept.map((column) => combine(small, column)).map((a) => kept.map((b) => dot(a, b)));
    [basis, products] = [basis, products].map((old) => kept.map((column) => combine(old, column)));

    const residuals = values.map((value, k) => {
      const residual = products[k].slice();
      addScaled(residual, -value, basis[k]);
      return residual;
    });
    const residual = Math.max(...residuals.slice(0, wanted).map(norm));
    yield { values, vectors: basis.slice(0, values.length), residual };
    if (residual <= tolerance) return;
    fresh = residuals.filter((each) => norm(each) > tolerance);
    for (const each of fresh) for (let i = 0; i < each.length; i++) each[i] /= operator.diagonal[i];
  }
}

/** Adds to an orthonormal basis what is new in `vectors`, which it overwrites. Gives what it added. */
function extend(basis: Float64Array[], vectors: readonly Float64Array[]): Float64Array[] {
  const size = basis.length;
  for (const vector of vectors) {
    const whole = norm(vector);
    deflate(vector, basis);
    // After much cancellation, one pass leaves rounding errors that are large beside what remains.
    if (norm(vector) < 0.5 * whole) deflate(vector, basis);
    const length = norm(vector);
    if (!(length > 1e-10 * whole)) continue;
    for (let i = 0; i < vector.length; i++) vector[i] /= length;
    basis.push(vector);
  }
  return basis.slice(size);
}
