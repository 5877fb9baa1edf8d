/**
 * Intervals for gaps between groups, by recovering variances from each group's own limits (Zou and
 * Donner, "Construction of confidence limits about effect measures: a general approach"). With k
 * groups, the limit that could wrongly show a gap is corrected for all k(k-1) ordered pairs. The
 * other needs no correction: it is wrong only if it is wrong for the truly widest pair.
 */
import type { Estimate } from "./limits";

export interface Interval {
  readonly lower: number;
  readonly upper: number;
}

/** An estimate at one tail. */
interface Limited extends Interval {
  readonly value: number;
  /** Compare end against end, rather than in quadrature. */
  readonly cautious: boolean;
  readonly joint: Estimate["joint"];
}

/** Below this many rows the quadrature rule passes too often. */
const FEW_ROWS = 5;

export function orderedPairs(groups: number): number {
  return groups * (groups - 1);
}

/** Limits on highest minus lowest. `families` gaps share the lower limit's error. */
export function spreadInterval(groups: readonly Estimate[], alpha: number, families = 1): Interval {
  const strict = at(groups, alpha / (families * orderedPairs(groups.length)));
  const plain = at(groups, alpha / 2);
  return {
    lower: Math.max(0, largest(strict, differenceLower)),
    upper: Math.max(
      0,
      largest(plain, (a, b) => -differenceLower(b, a)),
    ),
  };
}

/** Limits on lowest over highest. */
export function ratioInterval(groups: readonly Estimate[], alpha: number): Interval {
  const strict = at(groups, alpha / orderedPairs(groups.length));
  const plain = at(groups, alpha / 2);
  return {
    lower: Math.min(1, -largest(plain, (a, b) => -ratioLower(a, b))),
    upper: Math.min(1, 1 / largest(strict, ratioLower)),
  };
}

/** Limits on each group's value over the highest, whichever group that truly is. */
export function intervalsToHighest(groups: readonly Estimate[], alpha: number): Interval[] {
  const plain = at(groups, alpha / (2 * groups.length - 2));
  const strict = at(groups, alpha / orderedPairs(groups.length));
  return groups.map((_, own) => {
    let [lower, upper] = [1, 1];
    for (let other = 0; other < groups.length; other++) {
      if (other === own) continue;
      lower = Math.min(lower, ratioLower(plain[own], plain[other]));
      upper = Math.min(upper, 1 / ratioLower(strict[other], strict[own]));
    }
    return { lower, upper };
  });
}

/** Limits on each group's value over that of the group at `reference`. May be infinite. */
export function intervalsToReference(
  groups: readonly Estimate[],
  reference: number,
  alpha: number,
): Interval[] {
  const limited = at(groups, alpha / (2 * groups.length - 2));
  return limited.map((group, index) =>
    index === reference
      ? { lower: 1, upper: 1 }
      : {
          lower: ratioLower(group, limited[reference]),
          upper: 1 / ratioLower(limited[reference], group),
        },
  );
}

/** Limits on a - b, each wrong with probability `tail`. */
export function differenceInterval(a: Estimate, b: Estimate, tail: number): Interval {
  const [first, second] = at([a, b], tail);
  return { lower: differenceLower(first, second), upper: -differenceLower(second, first) };
}

function at(groups: readonly Estimate[], tail: number): Limited[] {
  return groups.map((group) => ({
    value: group.value ?? NaN,
    lower: group.lower(tail),
    upper: group.upper(tail),
    cautious: group.value === null || group.rows < FEW_ROWS || group.lopsided === true,
    joint: group.joint,
  }));
}

function largest(groups: readonly Limited[], of: (a: Limited, b: Limited) => number): number {
  let most = -Infinity;
  for (const a of groups) for (const b of groups) if (a !== b) most = Math.max(most, of(a, b));
  return most;
}

function differenceLower(a: Limited, b: Limited): number {
  if (a.cautious || b.cautious) return a.lower - b.upper;
  const variance = (a.value - a.lower) ** 2 + (b.upper - b.value) ** 2 - 2 * covariance(a, b);
  return a.value - b.value - Math.sqrt(Math.max(0, variance));
}

/** On the scale of a's lower margin and b's upper one. */
function covariance(a: Limited, b: Limited): number {
  const correlation = (b.joint && a.joint?.correlations[b.joint.at]) ?? 0;
  return correlation === 0 ? 0 : correlation * (a.value - a.lower) * (b.upper - b.value);
}

function ratioLower(a: Limited, b: Limited): number {
  if (a.lower <= 0) return 0;
  if (a.cautious || b.cautious) return a.lower / b.upper;
  const product = a.value * b.value - covariance(a, b);
  const top = a.lower * (2 * a.value - a.lower);
  const root = Math.sqrt(Math.max(0, product ** 2 - top * b.upper * (2 * b.value - b.upper)));
  return top / (product + root);
}
