/** The measures of `audit groups` on arrays of scores, without intervals, for use inside a search. */
import type { Grouping } from "../../contract/plan";
import { CALIBRATION_BINS } from "../../measures/cells";
import { ALIASES } from "../../measures/comparison";
import { meets } from "../../measures/verdict";
import { sigmoid } from "../../models/link";
import { countAtOrBelow, distributionOf, varianceOf } from "../../numerics/distribution";
import { ksDistance } from "../../numerics/line-transport";
import type { Aim } from "../fitting";
import { groupingOf, membersOf } from "../groupings";
import type { LabelledRows } from "./rows";

export type Wish = Pick<Aim, "measure" | "by" | "op">;

/**
 * The value that decides an aim: of a measure that each group has, the worst group's. NaN where it
 * is undefined, and undefined for a measure that these rows do not give. Scores are probabilities,
 * positive from 0.5, or amounts.
 */
export function aimValue(wish: Wish, rows: LabelledRows, scores: Float64Array): number | undefined {
  const values = valuesOf(ALIASES[wish.measure] ?? wish.measure, wish.by, rows, scores);
  if (!values) return undefined;
  return values.length === 0 ? NaN : (wish.op.startsWith(">") ? Math.min : Math.max)(...values);
}

/** How far a value is on the wrong side of an aim: 0 where it meets it, Infinity where undefined. */
export function shortfall(aim: Pick<Aim, "op" | "limit">, value: number): number {
  if (Number.isNaN(value)) return Infinity;
  return meets(value, aim) ? 0 : Math.max(1e-12, Math.abs(value - aim.limit));
}

/** Raw outputs as scores. */
export function scoresOf(
  { task }: Pick<LabelledRows, "task">,
  outputs: Float64Array,
): Float64Array {
  return task === "binary" ? outputs.map(sigmoid) : outputs;
}

/** The labels within which a measure compares decisions: `[undefined]` for all rows at once. */
export function comparedLabels(measure: string): (0 | 1 | undefined)[] {
  if (measure === "equalized_odds_difference") return [1, 0];
  if (measure === "impact_ratio") return [undefined];
  const rate = /^(?:difference|ratio)\((\w+)\)$/.exec(ALIASES[measure] ?? measure)?.[1];
  if (rate === "selection_rate") return [undefined];
  if (rate === "true_positive_rate" || rate === "false_negative_rate") return [1];
  if (rate === "false_positive_rate" || rate === "true_negative_rate") return [0];
  return rate === "balanced_accuracy" ? [1, 0] : [];
}

function valuesOf(
  name: string,
  by: Grouping,
  rows: LabelledRows,
  scores: Float64Array,
): number[] | undefined {
  const grouping = groupingOf(rows, by);
  if (!grouping && by.length > 0) return undefined;
  const groups = membersOf(rows, grouping);
  const each = (measure: string): number[] | undefined => {
    const values = groups.map((own) => groupMeasures(rows, scores, own)[measure]?.());
    return values.every((value) => value !== undefined) ? values : undefined;
  };
  const gap = (measure: string, ratio = false): number[] | undefined => {
    const values = each(measure);
    if (!values) return undefined;
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [values.length < 2 ? NaN : ratio ? low / high : high - low];
  };

  const [, operator, operand] = /^(difference|ratio)\((\w+)\)$/.exec(name) ?? [];
  if (operator) return gap(operand, operator === "ratio");
  switch (name) {
    case "equalized_odds_difference":
      return gap("true_positive_rate")?.concat(gap("false_positive_rate")!);
    case "standardized_mean_difference":
      return [
        gap("mean_prediction")![0] / Math.sqrt(varianceOf(distributionOf(scores, rows.weights))),
      ];
    case "impact_ratio": {
      const rates = each("selection_rate")?.map((rate) =>
        rows.favourable === "positive" ? rate : 1 - rate,
      );
      const base = rates && (rates[grouping?.reference ?? -1] ?? Math.max(...rates));
      return rates?.map((rate) => (rates.length > 1 && base ? rate / base : NaN));
    }
    case "ks_distance": {
      const parts = groups.map((own) => distributionOf(scores, rows.weights, own));
      if (parts.some(({ total }) => total === 0)) return [];
      const widest = parts
        .slice(1)
        .map((a, at) => Math.max(...parts.slice(0, at + 1).map((b) => ksDistance(a, b))));
      return widest.length > 0 ? [Math.max(...widest)] : [];
    }
    default:
      return each(name);
  }
}

function groupMeasures(
  { targets, weights, task }: LabelledRows,
  scores: Float64Array,
  own: Int32Array,
): Record<string, (() => number) | undefined> {
  const mean = (of: (score: number, target: number) => number): number => {
    let [sum, total] = [0, 0];
    for (const row of own) {
      sum += weights[row] * of(scores[row], targets[row]);
      total += weights[row];
    }
    return sum / total;
  };
  const amounts = {
    count: () => own.length,
    mean_prediction: () => mean((score) => score),
    mean_absolute_error: () => mean((score, target) => Math.abs(score - target)),
    mean_squared_error: () => mean((score, target) => (score - target) ** 2),
  };
  if (task === "regression") return amounts;

  const cells = new Float64Array(4);
  for (const row of own) cells[2 * targets[row] + Number(scores[row] >= 0.5)] += weights[row];
  const [tn, fp, fn, tp] = cells;
  const total = tn + fp + fn + tp;
  return {
    ...amounts,
    selection_rate: () => (tp + fp) / total,
    true_positive_rate: () => tp / (tp + fn),
    false_negative_rate: () => fn / (tp + fn),
    false_positive_rate: () => fp / (fp + tn),
    true_negative_rate: () => tn / (fp + tn),
    precision: () => tp / (tp + fp),
    accuracy: () => (tp + tn) / total,
    balanced_accuracy: () => (tp / (tp + fn) + tn / (fp + tn)) / 2,
    deferral_rate: () => 0,
    auc: () => {
      const negatives = distributionOf(
        scores,
        weights,
        own.filter((row) => targets[row] === 0),
      );
      const beaten = (score: number): number => {
        const at = countAtOrBelow(negatives.values, score) - 1;
        if (at < 0) return 0;
        return (
          negatives.through[at] - (negatives.values[at] === score ? negatives.weights[at] / 2 : 0)
        );
      };
      return (total * mean((score, target) => target * beaten(score))) / ((tp + fn) * (fp + tn));
    },
    calibration_error: () => {
      const errors = new Float64Array(CALIBRATION_BINS);
      for (const row of own) {
        const bin = Math.min(CALIBRATION_BINS - 1, Math.floor(scores[row] * CALIBRATION_BINS));
        errors[bin] += weights[row] * (targets[row] - scores[row]);
      }
      return errors.reduce((sum, error) => sum + Math.abs(error), 0) / total;
    },
  };
}
