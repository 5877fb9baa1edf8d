/** The sampling error of gaps under drift. Tails are those of `measures/pairs.ts`. */
import { meanEstimate } from "../../measures/limits";
import { countMoments } from "../../measures/moments";

/** A true positive rate without drift, and the effective number of rows behind it. */
export interface Rate {
  readonly rate: number;
  readonly size: number;
}

/** The most that a drift makes of one group's rate less another's. */
export interface Gap {
  readonly gap: number;
  readonly raised: Rate;
  readonly lowered: Rate;
}

type Side = "up" | "down";

/**
 * The largest of `sign` times each gap, from 0 to 1, once it is moved to its limit on one side.
 * Without a `tail` none is moved. Limits are slow, so only gaps that could be the largest get one.
 */
export function highest(gaps: readonly Gap[], sign: 1 | -1, side: Side, tail?: number): number {
  const towards = side === "up" ? sign : -sign;
  const valueOf = (own: Gap): number =>
    sign * own.gap + (tail === undefined ? 0 : towards * marginOf(own, side, tail));
  const ceilings = gaps.map(
    (own) => sign * own.gap + (tail !== undefined && towards > 0 ? widestMargin(own, tail) : 0),
  );
  const first = ceilings.reduce((top, ceiling, at) => (ceiling > ceilings[top] ? at : top), 0);
  let most = Math.max(0, valueOf(gaps[first]));
  for (let at = 0; at < gaps.length && most < 1; at++) {
    if (at !== first && ceilings[at] > most) most = Math.max(most, valueOf(gaps[at]));
  }
  return Math.min(1, most);
}

/**
 * By duality, the worst gap is a constant plus a difference of two means of values from 0 to 1,
 * each between its group's observed and worst rates. So each takes the sampling error of the rate
 * in that range that is nearest to one half.
 */
export function marginOf(own: Gap, side: Side, tail: number): number {
  const { gap, raised, lowered } = own;
  const gain = gap - (raised.rate - lowered.rate);
  const estimates = [
    { size: raised.size, rate: Math.min(raised.rate + gain, Math.max(raised.rate, 0.5)) },
    { size: lowered.size, rate: Math.max(lowered.rate - gain, Math.min(lowered.rate, 0.5)) },
  ].map(({ size, rate }) => meanEstimate(countMoments(rate * size, size)));
  const [high, low] = side === "up" ? estimates : estimates.toReversed();
  return together(own, high.upper(tail) - high.value!, low.value! - low.lower(tail));
}

/** Hoeffding's width, which no Clopper-Pearson limit passes by more than one row. */
function widestMargin(own: Gap, tail: number): number {
  const width = ({ size }: Rate): number => Math.sqrt(-Math.log(tail) / (2 * size)) + 1 / size;
  return together(own, width(own.raised), width(own.lowered));
}

function together({ raised, lowered }: Gap, a: number, b: number): number {
  return Math.min(raised.size, lowered.size) < 5 ? a + b : Math.sqrt(a * a + b * b);
}
