/** What a model makes of one input's values. */
import type { Lifted } from "../../../models/lifted";
import type { Random } from "../../../numerics/random";
import type { Range, Value } from "./problem";

/** NaN when the model has no number for the value. */
export function featureOf(
  { features, missingText, precision }: Lifted,
  index: number,
  cell: Value,
): number {
  const feature = features[index];
  const value = cell ?? missingText?.get(feature.input) ?? null;
  if (feature.kind === "one-hot") return Number(value === feature.value);
  if (feature.kind === "coded") {
    return (value === null ? undefined : feature.codes.get(value)) ?? feature.otherwise;
  }
  const x = value === null ? (feature.imputed ?? NaN) : Number(value);
  if (precision === "float64") return (x - feature.offset) * feature.scale;
  return Math.fround(Math.fround(Math.fround(x) - feature.offset) * feature.scale);
}

/** The positions of the features that are made from an input. */
export function featuresOf({ features }: Lifted, input: number): number[] {
  return features.flatMap((feature, index) => (feature.input === input ? [index] : []));
}

export function drawBetween(
  kind: Range["kind"],
  low: number,
  high: number,
  random: Random,
): number {
  return kind === "real"
    ? low + random() * (high - low)
    : Math.min(high, low + Math.floor(random() * (high - low + 1)));
}

/** The size of a part of a range, as a share of it. */
export function shareBetween(range: Range, low: number, high: number): number {
  if (range.kind === "integer") return (high - low + 1) / (range.high - range.low + 1);
  return range.high === range.low ? 1 : (high - low) / (range.high - range.low);
}

/** `totals[k]` is the sum of the first k weights. */
export function runningTotals(weights: readonly number[]): Float64Array {
  const totals = new Float64Array(weights.length + 1);
  weights.forEach((weight, k) => (totals[k + 1] = totals[k] + weight));
  return totals;
}

/** A position from `low` to `high`, each as likely as its weight. */
export function drawWeighted(
  totals: Float64Array,
  low: number,
  high: number,
  random: Random,
): number {
  const target = totals[low] + random() * (totals[high + 1] - totals[low]);
  while (low < high) {
    const middle = (low + high) >> 1;
    if (target < totals[middle + 1]) high = middle;
    else low = middle + 1;
  }
  return low;
}
