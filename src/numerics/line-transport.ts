/** Optimal transport between distributions on a line, where sorting solves it. None may be empty. */
import { SHARE_ROUNDING, distinct, distributionOf, type Distribution } from "./distribution";

/** The Wasserstein-1 distance: the area between two distribution functions. */
export function wassersteinDistance(a: Distribution, b: Distribution): number {
  let area = 0;
  couple(a, b, (from, to, share) => (area += share * Math.abs(a.values[from] - b.values[to])));
  return area;
}

/** The Kolmogorov-Smirnov distance: the widest gap between two distribution functions. */
export function ksDistance(a: Distribution, b: Distribution): number {
  let [i, j, widest] = [0, 0, 0];
  while (i < a.values.length && j < b.values.length) {
    const value = Math.min(a.values[i], b.values[j]);
    if (a.values[i] === value) i++;
    if (b.values[j] === value) j++;
    const gap = (i ? a.through[i - 1] / a.total : 0) - (j ? b.through[j - 1] / b.total : 0);
    widest = Math.max(widest, Math.abs(gap));
  }
  return widest;
}

/** Visits the plan that is optimal for every convex cost, by positions among each side's values. */
export function couple(
  a: Distribution,
  b: Distribution,
  visit: (from: number, to: number, share: number) => void,
): void {
  let [from, to, moved] = [0, 0, 0];
  while (from < a.values.length && to < b.values.length) {
    const [ownEnd, otherEnd] = [a.through[from] / a.total, b.through[to] / b.total];
    const end = Math.min(ownEnd, otherEnd);
    visit(from, to, end - moved);
    moved = end;
    if (ownEnd === end) from++;
    if (otherEnd === end) to++;
  }
}

/** For each value of `source`, the mean of where the optimal plan sends it. It never falls. */
export function projection(source: Distribution, target: Distribution): Float64Array {
  const means = new Float64Array(source.values.length).fill(NaN);
  const shares = new Float64Array(means.length);
  // A running mean is exact where everything goes to one value.
  couple(source, target, (from, to, share) => {
    if (shares[from] === 0) means[from] = target.values[to];
    else means[from] += ((target.values[to] - means[from]) * share) / (shares[from] + share);
    shares[from] += share;
  });
  // A value too light to register in the sums is never visited.
  for (let at = 1; at < means.length; at++) {
    if (!(means[at] >= means[at - 1])) means[at] = means[at - 1];
  }
  return means;
}

/**
 * The distribution with the least weighted sum of Wasserstein-1 distances to `parts`. Each of its
 * quantiles is the weighted median of theirs, and the midpoint where that is not unique.
 */
export function barycenter(
  parts: readonly Distribution[],
  weights: readonly number[],
): Distribution {
  const shares = parts.flatMap(({ through, total }) => Array.from(through, (sum) => sum / total));
  const ends = distinct(Float64Array.from(shares).sort());
  const half = weights.reduce((sum, weight) => sum + weight, 0) / 2;
  const positions = new Int32Array(parts.length);
  const order = [...parts.keys()];
  const current = (part: number): number => parts[part].values[positions[part]];
  const medians = ends.map((end) => {
    parts.forEach(({ through, total }, part) => {
      while (through[positions[part]] / total < end) positions[part]++;
    });
    order.sort((a, b) => current(a) - current(b));
    let [at, passed] = [0, weights[order[0]]];
    while (passed < half * (1 - SHARE_ROUNDING)) passed += weights[order[++at]];
    const balanced = passed <= half * (1 + SHARE_ROUNDING);
    return balanced ? (current(order[at]) + current(order[at + 1])) / 2 : current(order[at]);
  });
  return distributionOf(
    medians,
    ends.map((end, at) => end - (at ? ends[at - 1] : 0)),
  );
}
