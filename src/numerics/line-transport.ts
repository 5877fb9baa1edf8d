/** Optimal transport between distributions on a line, where sorting solves it. None may be empty. */
import { SHARE_ROUNDING, distributionOf, type Distribution } from "./distribution";
import { sortOrder } from "./sort-order";
import { sum } from "./vectors";

/** The Wasserstein-1 distance: the area between two distribution functions. */
export function wassersteinDistance(a: Distribution, b: Distribution): number {
  let area = 0;
  couple(a, b, (from, to, share) => (area += share * Math.abs(a.values[from] - b.values[to])));
  return area;
}

/** The Kolmogorov-Smirnov distance, the widest gap between distribution functions, of the pair furthest apart. */
export function ksDistance(...parts: readonly Distribution[]): number {
  const { values, order, before, after } = atomsOf(parts);
  // The functions only rise, so their highest is a running maximum, and their lowest one from the right.
  const lowest = new Float64Array(order.length + 1).fill(1);
  for (let at = order.length - 1; at >= 0; at--) {
    lowest[at] = Math.min(lowest[at + 1], before[order[at]]);
  }
  let [highest, widest] = [0, 0];
  order.forEach((atom, at) => {
    highest = Math.max(highest, after[atom]);
    if (values[atom] !== values[order[at + 1]]) widest = Math.max(widest, highest - lowest[at + 1]);
  });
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
  const { values, order, part, after } = atomsOf(parts);
  const rank = new Int32Array(order.length);
  order.forEach((atom, at) => (rank[atom] = at));
  const half = sum(weights) / 2;
  // By rank, the weight of each part's quantile at the share reached. It only ever moves to the right.
  const held = new Float64Array(order.length);
  const sides = [1 - SHARE_ROUNDING, 1 + SHARE_ROUNDING].map((times) => ({
    needed: half * times,
    at: -1,
    passed: 0,
  }));
  const hold = (atom: number, weight: number): void => {
    held[rank[atom]] += weight;
    for (const side of sides) if (rank[atom] <= side.at) side.passed += weight;
  };
  const isFirst = (atom: number): boolean => part[atom] !== part[atom - 1];
  part.forEach((own, atom) => isFirst(atom) && hold(atom, weights[own]));

  const [medians, shares]: number[][] = [[], []];
  let reached = 0;
  for (const atom of sortOrder(after)) {
    if (after[atom] > reached) {
      for (const side of sides) while (side.passed < side.needed) side.passed += held[++side.at];
      const [low, high] = sides.map(({ at }) => values[order[at]]);
      medians.push(low === high ? low : (low + high) / 2);
      shares.push(after[atom] - reached);
      reached = after[atom];
    }
    if (isFirst(atom + 1)) continue;
    hold(atom, -weights[part[atom]]);
    hold(atom + 1, weights[part[atom]]);
  }
  return distributionOf(medians, shares);
}

/** Every value of every part, one part after another. */
interface Atoms {
  readonly values: Float64Array;
  /** Their positions, from the least value. */
  readonly order: Int32Array;
  readonly part: Int32Array;
  /** The part's distribution function just below the value, and at it. */
  readonly before: Float64Array;
  readonly after: Float64Array;
}

function atomsOf(parts: readonly Distribution[]): Atoms {
  const count = sum(parts.map(({ values }) => values.length));
  const [values, before, after] = [0, 1, 2].map(() => new Float64Array(count));
  const part = new Int32Array(count);
  let atom = 0;
  parts.forEach(({ values: own, through, total }, position) => {
    values.set(own, atom);
    for (let at = 0; at < own.length; at++, atom++) {
      part[atom] = position;
      before[atom] = at > 0 ? after[atom - 1] : 0;
      after[atom] = through[at] / total;
    }
  });
  return { values, order: sortOrder(values), part, before, after };
}
