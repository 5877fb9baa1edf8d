/**
 * Error rates and loss against the outcome without the intervention. Each is a ratio of sums, whose
 * standard error comes from the rows' influences (Mishler, Kennedy and Chouldechova, Theorem 4).
 */
import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { undefinedEstimate, type Estimate, type Range } from "../../measures/limits";
import { sigmoid } from "../../models/link";
import type { CounterfactualOptions } from "./declaration";
import type { PseudoOutcomes } from "./pseudo-outcomes";

export type Settings = Pick<
  CounterfactualOptions,
  "estimator" | "intervals" | "false_positive_cost" | "false_negative_cost"
>;

export interface Sample {
  readonly outcomes: Pick<PseudoOutcomes, "values" | "seen">;
  readonly weight: Float64Array;
  readonly settings: Settings;
}

export interface RatioEstimate extends Estimate {
  readonly standardError?: number;
  /** The sums gave a value outside the range. */
  readonly clipped?: boolean;
}

type Positions = readonly number[];
type PerRow = (row: number) => number;

/** `chance` is each row's probability of a positive decision. */
export function falsePositiveRate(
  sample: Sample,
  chance: Float64Array,
  rows: Positions,
): RatioEstimate {
  const phi = sample.outcomes.values;
  const among: PerRow = (row) => 1 - phi[row];
  return ratio(sample, rows, (row) => chance[row] * among(row), among, [0, 1], "negative");
}

export function falseNegativeRate(
  sample: Sample,
  chance: Float64Array,
  rows: Positions,
): RatioEstimate {
  const phi = sample.outcomes.values;
  return ratio(
    sample,
    rows,
    (row) => (1 - chance[row]) * phi[row],
    (row) => phi[row],
    [0, 1],
    "positive",
  );
}

/** With `base`, the loss of `chance` minus that of `base`, paired row by row. */
export function loss(
  sample: Sample,
  chance: Float64Array,
  rows: Positions,
  base?: Float64Array,
): RatioEstimate {
  const { false_positive_cost: alarm, false_negative_cost: miss } = sample.settings;
  const phi = sample.outcomes.values;
  const cost = (of: Float64Array, row: number): number =>
    alarm * of[row] * (1 - phi[row]) + miss * (1 - of[row]) * phi[row];
  const most = Math.max(alarm, miss);
  return base
    ? ratio(
        sample,
        rows,
        (row) => cost(chance, row) - cost(base, row),
        () => 1,
        [-most, most],
      )
    : ratio(
        sample,
        rows,
        (row) => cost(chance, row),
        () => 1,
        [0, most],
      );
}

/** It needs no outcome, so it keeps its interval under any estimator. */
export function flippedShare(
  sample: Sample,
  chance: Float64Array,
  rows: Positions,
  base: Float64Array,
): RatioEstimate {
  const known: Sample = {
    ...sample,
    outcomes: { ...sample.outcomes, seen: sample.weight.map(() => 1) },
    settings: { ...sample.settings, estimator: "observed" },
  };
  return ratio(
    known,
    rows,
    (row) => Math.abs(chance[row] - base[row]),
    () => 1,
    [0, 1],
  );
}

/** One group's rate minus another's. They share no row, so their variances add. */
export function signedGap(a: RatioEstimate, b: RatioEstimate, settings: Settings): Estimate {
  if (a.value === null || b.value === null)
    return undefinedEstimate((a.reason ?? b.reason)!, [-1, 1]);
  const error = Math.hypot(a.standardError!, b.standardError!);
  return withLimits(a.value - b.value, error, Math.min(a.rows, b.rows), [-1, 1], settings);
}

function ratio(
  { outcomes, weight, settings }: Sample,
  rows: Positions,
  top: PerRow,
  bottom: PerRow,
  range: Range,
  label?: string,
): RatioEstimate {
  const sum = (of: PerRow): number => rows.reduce((total, row) => total + of(row), 0);
  const seen = sum((row) => (weight[row] > 0 ? outcomes.seen[row] : 0));
  if (seen === 0) return undefinedEstimate("No row is both untreated and labelled.", range);
  const total = sum((row) => weight[row] * bottom(row));
  if (total <= 0) {
    return undefinedEstimate(
      `The estimated number who would be ${label} without the intervention is not above zero.`,
      range,
    );
  }
  const raw = sum((row) => weight[row] * top(row)) / total;
  const error =
    Math.sqrt(sum((row) => (weight[row] * (top(row) - raw * bottom(row))) ** 2)) / total;
  const size = Math.min(seen, total ** 2 / sum((row) => (weight[row] * bottom(row)) ** 2));
  const value = Math.min(range[1], Math.max(range[0], raw));
  return {
    ...withLimits(value, error, size, range, settings),
    clipped: Math.abs(value - raw) > 1e-9,
  };
}

function withLimits(
  value: number,
  error: number,
  size: number,
  [low, high]: Range,
  settings: Settings,
): RatioEstimate {
  const span = high - low;
  const [unit, spread] = [(value - low) / span, error / span];
  const limit = (side: 1 | -1, tail: number): number => {
    const end = side > 0 ? 1 : 0;
    // A plug-in estimate's error is mostly its model's, which the rows do not show.
    if (settings.estimator === "plug_in") return end;
    const step = -side * normalQuantile(tail, 0, 1) * spread;
    const usual =
      settings.intervals === "logit" && unit > 1e-9 && unit < 1 - 1e-9
        ? sigmoid(Math.log(unit / (1 - unit)) + step / (unit * (1 - unit)))
        : Math.min(1, Math.max(0, unit + step));
    // Rows that all agree have no variance, yet a share of people this large could be unlike them.
    const unseen = unit + (end - unit) * (1 - tail ** (1 / size));
    return side > 0 ? Math.max(usual, unseen) : Math.min(usual, unseen);
  };
  return {
    value,
    rows: size,
    standardError: error,
    lower: (tail) => Math.min(value, low + span * limit(-1, tail)),
    upper: (tail) => Math.max(value, low + span * limit(1, tail)),
  };
}
