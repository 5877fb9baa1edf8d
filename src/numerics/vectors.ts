export function sum(terms: Iterable<number>): number {
  let total = 0;
  for (const term of terms) total += term;
  return total;
}

/** The largest absolute value; 0 for none. */
export function largest(values: ArrayLike<number>): number {
  let most = 0;
  for (let at = 0; at < values.length; at++) most = Math.max(most, Math.abs(values[at]));
  return most;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  let i = 0;
  for (; i + 4 <= a.length; i += 4) {
    total += a[i] * b[i] + a[i + 1] * b[i + 1] + (a[i + 2] * b[i + 2] + a[i + 3] * b[i + 3]);
  }
  for (; i < a.length; i++) total += a[i] * b[i];
  return total;
}

export function norm(x: ArrayLike<number>): number {
  return Math.sqrt(dot(x, x));
}

export function addScaled(into: Float64Array, scale: number, x: Float64Array): void {
  for (let i = 0; i < into.length; i++) into[i] += scale * x[i];
}

/** The sum of `vectors`, each times its coefficient. */
export function combine(
  vectors: readonly Float64Array[],
  coefficients: ArrayLike<number>,
): Float64Array {
  const total = new Float64Array(vectors[0].length);
  let at = 0;
  // Four at a time, since writing to memory is what takes the time.
  for (; at + 4 <= vectors.length; at += 4) {
    const [a, b, c, d] = vectors.slice(at, at + 4);
    const [p, q, r, s] = [0, 1, 2, 3].map((k) => coefficients[at + k]);
    for (let i = 0; i < total.length; i++) total[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i];
  }
  for (; at < vectors.length; at++) addScaled(total, coefficients[at], vectors[at]);
  return total;
}

/** Takes from `x`, in place, its parts along orthonormal vectors. */
export function deflate(x: Float64Array, basis: readonly Float64Array[]): void {
  if (basis.length > 0)
    addScaled(
      x,
      -1,
      combine(
        basis,
        basis.map((vector) => dot(vector, x)),
      ),
    );
}
