/** The bare value of a measure for trial scores. A search tries too many to send each to the database. */
import { CALIBRATION_BINS } from "../../measures/cells";
import { ALIASES } from "../../measures/comparison";
import { isProbability } from "../../measures/outcomes";
import { distributionOf, varianceOf } from "../../numerics/distribution";
import { ksDistance } from "../../numerics/line-transport";
import { sum } from "../../numerics/vectors";
import type { FitGrouping } from "../fitting";
import { membersOf } from "../groupings";
import type { Gauges } from "./gauges";
import { pairShares } from "./pair-shares";
import { Sample, spread } from "./sample";

/** What a row adds to a mean, from its decision, label and score. NaN leaves it out. */
type Term = (decision: number, truth: number, score: number) => number;
type Need = "decision" | "truth";

const DECIDED: readonly Need[] = ["decision", "truth"];
const MEANS: Record<string, readonly [readonly Need[], Term]> = {
  selection_rate: [["decision"], (decision) => decision],
  true_positive_rate: [DECIDED, (decision, truth) => (truth === 1 ? decision : NaN)],
  false_positive_rate: [DECIDED, (decision, truth) => (truth === 0 ? decision : NaN)],
  true_negative_rate: [DECIDED, (decision, truth) => (truth === 0 ? 1 - decision : NaN)],
  false_negative_rate: [DECIDED, (decision, truth) => (truth === 1 ? 1 - decision : NaN)],
  precision: [DECIDED, (decision, truth) => (decision === 1 ? truth : NaN)],
  accuracy: [DECIDED, (decision, truth) => 1 - Math.abs(decision - truth)],
  mean_prediction: [[], (_, __, score) => score],
  mean_absolute_error: [["truth"], (_, truth, score) => Math.abs(score - truth)],
  mean_squared_error: [["truth"], (_, truth, score) => (score - truth) ** 2],
};

/**
 * One value for each compared group, or one for the grouping; NaN where it is undefined. Undefined
 * for a measure that cannot be worked out here.
 */
export function valuesOf(
  name: string,
  sample: Sample,
  grouping: FitGrouping,
  gauges: Pick<Gauges, "own"> = { own: {} },
): number[] | undefined {
  const of = (other: string): number[] | undefined => valuesOf(other, sample, grouping, gauges);
  if (Object.hasOwn(gauges.own, name)) {
    const readings = gauges.own[name](sample, grouping, 0.05);
    return readings.length > 0 ? readings.map(({ value }) => value ?? NaN) : undefined;
  }
  if (Object.hasOwn(MEANS, name)) return means(sample, grouping, ...MEANS[name]);

  const [, operator, operand] = /^(\w+)\((.+)\)$/.exec(ALIASES[name] ?? name) ?? [];
  if (operator) {
    const values = of(operand);
    if (!values) return undefined;
    if (operator === "change") {
      const before = valuesOf(operand, new Sample(sample.rows), grouping, gauges)!;
      return values.map((value, at) => value - before[at]);
    }
    const known = values.filter((value) => !Number.isNaN(value));
    const [low, high] = known.length < 2 ? [NaN, NaN] : [Math.min(...known), Math.max(...known)];
    return [operator === "ratio" ? low / high : high - low];
  }

  const { rows } = sample;
  switch (name) {
    case "balanced_accuracy": {
      const negatives = of("true_negative_rate");
      return of("true_positive_rate")?.map((rate, at) => (rate + negatives![at]) / 2);
    }
    case "equalized_odds_difference": {
      const alarms = of("difference(false_positive_rate)");
      return of("difference(true_positive_rate)")?.map((gap) => Math.max(gap, alarms![0]));
    }
    case "impact_ratio": {
      const wanted = rows.outcomes.favourable === "positive";
      const rates = of("selection_rate")?.map((rate) => (wanted ? rate : 1 - rate));
      if (!rates) return undefined;
      const highest = Math.max(...rates.filter((rate) => !Number.isNaN(rate)));
      const reference = grouping.reference === undefined ? highest : rates[grouping.reference];
      return rates.map((rate) => rate / reference);
    }
    case "standardized_mean_difference": {
      const deviation = Math.sqrt(varianceOf(distributionOf(sample.score, rows.weight)));
      return [of("difference(mean_prediction)")![0] / deviation];
    }
    case "ks_distance": {
      const groups = sample.distributions(grouping).filter(({ total }) => total > 0);
      return [groups.length > 1 ? ksDistance(...groups) : NaN];
    }
    case "auc":
      return areas(sample, grouping);
    case "calibration_error":
      return calibrationErrors(sample, grouping);
  }
  return undefined;
}

function means(
  sample: Sample,
  grouping: FitGrouping,
  needs: readonly Need[],
  term: Term,
): number[] | undefined {
  const { rows, decision, truth, score } = sample;
  if (needs.some((need) => !sample[need]) || (needs === DECIDED && !rows.label)) return undefined;
  return membersOf(rows, grouping).map((members) => {
    let [sum, total] = [0, 0];
    for (const row of members) {
      const value = term(decision?.[row] ?? NaN, truth?.[row] ?? NaN, score[row]);
      if (Number.isNaN(value)) continue;
      sum += rows.weight[row] * value;
      total += rows.weight[row];
    }
    return sum / total;
  });
}

function areas({ rows, merit }: Sample, grouping: FitGrouping): number[] | undefined {
  const { label } = rows;
  if (!label) return undefined;
  const [negatives, positives] = [0, 1].map((own) =>
    spread(rows, grouping, merit, (row) => label[row] === own),
  );
  return positives.map((own, at) => {
    const { wy, w } = pairShares(own, negatives[at], (below, tied) => below + tied / 2);
    return wy / w;
  });
}

function calibrationErrors({ rows, score }: Sample, grouping: FitGrouping): number[] | undefined {
  const { label, weight, outcomes } = rows;
  if (!label || (outcomes.score && !isProbability(outcomes.score))) return undefined;
  return membersOf(rows, grouping).map((members) => {
    const errors = new Float64Array(CALIBRATION_BINS);
    let total = 0;
    for (const row of members.filter((own) => !Number.isNaN(label[own]))) {
      const bin = Math.min(CALIBRATION_BINS - 1, Math.floor(score[row] * CALIBRATION_BINS));
      errors[bin] += weight[row] * (label[row] - score[row]);
      total += weight[row];
    }
    return sum(errors.map(Math.abs)) / total;
  });
}
