/** Arithmetic on numbers known only within limits. Each result holds wherever its inputs lie. */

export interface Bounds {
  readonly value: number;
  readonly lower: number;
  readonly upper: number;
}

/** Null where undefined, with a reason. */
export interface Quantity {
  readonly value: number | null;
  readonly lower: number;
  readonly upper: number;
  readonly reason?: string;
}

export function unknown(reason: string, upper = 1): Quantity {
  return { value: null, lower: 0, upper, reason };
}

/** Sums of probabilities miss 1 by less than this. Left in, it would pass for a rate of rejection. */
const DRIFT = 1e-13;

export function weightedMean(parts: readonly { share: number; rate: Bounds }[]): Bounds {
  const total = parts.reduce((sum, { share }) => sum + share, 0);
  const mean = (end: keyof Bounds): number => {
    const own = parts.reduce((sum, { share, rate }) => sum + (share / total) * rate[end], 0);
    return own > 1 - DRIFT ? 1 : own;
  };
  return { value: mean("value"), lower: mean("lower"), upper: mean("upper") };
}

export function complement(rate: Quantity): Quantity {
  const value = rate.value === null ? null : 1 - rate.value;
  return { ...rate, value, lower: 1 - rate.upper, upper: 1 - rate.lower };
}

export function minus(a: Quantity, b: Quantity): Quantity {
  const value = a.value === null || b.value === null ? null : a.value - b.value;
  return {
    value,
    lower: a.lower - b.upper,
    upper: a.upper - b.lower,
    reason: a.reason ?? b.reason,
  };
}

export function larger(a: Quantity, b: Quantity): Quantity {
  return {
    value: a.value === null || b.value === null ? null : Math.max(a.value, b.value),
    lower: Math.max(a.lower, b.lower),
    upper: Math.max(a.upper, b.upper),
    reason: a.reason ?? b.reason,
  };
}

const TOO_FEW = "There are fewer than two groups to compare.";

/** The highest rate minus the lowest. */
export function difference(rates: readonly Quantity[]): Quantity {
  if (rates.length < 2) return unknown(TOO_FEW);
  const highest = highestOthers(rates);
  return rates
    .map((rate, i) => minus(highest[i], rate))
    .reduce(larger, { value: 0, lower: 0, upper: 0 });
}

/** The lowest rate over the highest. Undefined, not 1, when every rate is 0. */
export function ratio(rates: readonly Quantity[]): Quantity {
  if (rates.length < 2) return unknown(TOO_FEW);
  return ratiosToHighest(rates).reduce((a, b) => ({
    value: a.value === null || b.value === null ? null : Math.min(a.value, b.value),
    lower: Math.min(a.lower, b.lower),
    upper: Math.min(a.upper, b.upper),
    reason: a.reason ?? b.reason,
  }));
}

export function ratiosToHighest(rates: readonly Quantity[]): Quantity[] {
  if (rates.length < 2) return rates.map(() => unknown(TOO_FEW));
  const highest = highestOthers(rates);
  return rates.map((rate, i) => {
    const { value, reason } = quotient(rate, larger(rate, highest[i]), "Every group's rate is 0.");
    if (rate.upper === 0 && highest[i].upper === 0) return unknown(reason!);
    const lower = rate.lower && Math.min(1, rate.lower / highest[i].upper);
    return {
      value,
      reason,
      lower,
      upper: rate.upper && Math.min(1, rate.upper / highest[i].lower),
    };
  });
}

/** `whenZero` says why there is no value when the divisor is 0. */
export function quotient(rate: Quantity, divisor: Quantity, whenZero: string): Quantity {
  const reason = rate.reason ?? divisor.reason ?? whenZero;
  if (divisor.upper === 0) return unknown(reason, Infinity);
  const limits = {
    lower: rate.lower / divisor.upper,
    upper: rate.upper && rate.upper / divisor.lower,
  };
  return rate.value !== null && divisor.value
    ? { ...limits, value: rate.value / divisor.value }
    : { ...limits, value: null, reason };
}

/** For each rate, the highest of the others. */
function highestOthers(rates: readonly Quantity[]): Quantity[] {
  const running = (order: readonly Quantity[]): Quantity[] => {
    const highest: Quantity[] = [{ value: 0, lower: 0, upper: 0 }];
    order.forEach((rate, i) => highest.push(larger(highest[i], rate)));
    return highest;
  };
  const [before, after] = [running(rates), running(rates.toReversed())];
  return rates.map((_, i) => larger(before[i], after[rates.length - 1 - i]));
}
