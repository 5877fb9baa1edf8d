/** One number for several groups, with its interval, or the reason that there is none. */
import { listOf } from "../contract/words";
import type { Estimate } from "./limits";
import { orderedPairs, ratioInterval, spreadInterval, type Interval } from "./pairs";

export interface Gap extends Interval {
  readonly value: number | null;
  readonly reason?: string;
  readonly exact?: boolean;
}

export type NamedEstimate = Estimate & { readonly name: string };

const TOO_FEW = "There are fewer than two groups to compare.";

export function undefinedGap(reason: string, upper = 1): Gap {
  return { value: null, reason, lower: 0, upper };
}

/**
 * Highest minus lowest. One undefined group makes the value undefined, but the others can still
 * raise the lower limit.
 */
export function spreadGap(groups: readonly NamedEstimate[], alpha: number, families = 1): Gap {
  if (groups.length < 2) return undefinedGap(TOO_FEW, Infinity);
  const interval = spreadInterval(groups, alpha, families);
  const reason = whyUndefined(groups);
  if (reason) return { ...interval, value: null, reason };
  const [lowest, highest] = extremes(groups);
  return { ...interval, value: highest - lowest, exact: groups.every((group) => group.exact) };
}

/** Lowest over highest. */
export function ratioGap(groups: readonly NamedEstimate[], alpha: number): Gap {
  if (groups.length < 2) return undefinedGap(TOO_FEW);
  if (groups.some(({ value }) => value !== null && value < 0)) {
    return undefinedGap("A ratio has no meaning when a group's value is negative.");
  }
  const reason = whyUndefined(groups);
  if (reason) return { ...ratioInterval(groups, alpha), value: null, reason };
  const [lowest, highest] = extremes(groups);
  if (highest === 0) return undefinedGap("Every group's value is 0.");
  const exact = groups.every((group) => group.exact);
  return { ...ratioInterval(groups, alpha), value: lowest / highest, exact };
}

/** The larger of two spreads, never their average: opposite gaps must not cancel. */
export function oddsGap(
  truePositives: readonly NamedEstimate[],
  falsePositives: readonly NamedEstimate[],
  alpha: number,
): Gap {
  const [a, b] = [truePositives, falsePositives].map((groups) => spreadGap(groups, alpha, 2));
  return {
    value: a.value === null || b.value === null ? null : Math.max(a.value, b.value),
    reason: a.reason ?? b.reason,
    lower: Math.max(a.lower, b.lower),
    upper: Math.max(a.upper, b.upper),
  };
}

/** The largest distance between two groups' score distributions. Sizes are effective ones. */
export function ksGap(
  groups: readonly { readonly name: string; readonly size: number }[],
  distance: (a: number, b: number) => number,
  alpha: number,
): Gap {
  if (groups.length < 2) return undefinedGap(TOO_FEW);
  const empty = groups.filter(({ size }) => size === 0).map(({ name }) => name);
  if (empty.length > 0)
    return undefinedGap(`Every row has weight 0 in ${listOf(empty, "and", 3)}.`);
  const strict = Math.sqrt(Math.log(orderedPairs(groups.length) / alpha) / 2);
  const plain = Math.sqrt(Math.log(2 / alpha) / 2);
  let [value, lower, upper] = [0, 0, 0];
  for (let a = 0; a < groups.length; a++) {
    for (let b = 0; b < a; b++) {
      const observed = distance(a, b);
      const noise = Math.sqrt(1 / groups[a].size + 1 / groups[b].size);
      value = Math.max(value, observed);
      lower = Math.max(lower, observed - strict * noise);
      upper = Math.max(upper, observed + plain * noise);
    }
  }
  return { value, lower, upper: Math.min(1, upper) };
}

function extremes(groups: readonly Estimate[]): [number, number] {
  const values = groups.map(({ value }) => value!);
  return [Math.min(...values), Math.max(...values)];
}

function whyUndefined(groups: readonly NamedEstimate[]): string | undefined {
  const missing = groups.filter(({ value }) => value === null);
  if (missing.length === 0) return undefined;
  const { reason } = missing[0];
  const alike = missing.filter((group) => group.reason === reason);
  if (alike.length === groups.length) return reason;
  return `Undefined for ${listOf(
    alike.map(({ name }) => name),
    "and",
    3,
  )}. ${reason}`;
}
