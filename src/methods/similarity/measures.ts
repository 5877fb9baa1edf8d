/** An evaluation as the report's measures. */
import type { Measure, Slice } from "../../contract/report";
import { largest } from "../../numerics/vectors";
import { exactMeasure } from "../exact";
import type { MethodResult } from "../types";
import type { Evaluation, Quality } from "./evaluate";
import { rowLengths } from "./graph";
import type { Study } from "./study";

export function exact(name: string, value: number | undefined, reason?: string): Measure[] {
  return value !== undefined || reason ? [exactMeasure(name, [], value ?? null, reason)] : [];
}

/** Those of the bias alone. `own` is `before` in an audit, and `after` in a repair. */
export function biasMeasures(own: Quality, before: Quality, after: Quality): Measure[] {
  const removed = before.bias > 0 ? 1 - after.bias / before.bias : undefined;
  return [
    ...exact("individual_bias", own.bias),
    ...exact("similar_gap", own.gap),
    ...exact("bias_reduction", removed, "Similar nodes already have equal outcomes."),
  ];
}

export function measuresOf(study: Study, found: Evaluation, own: Quality): Measure[] {
  const { before, after, exposure, smoothed, worst, targeted } = found;
  return [
    ...biasMeasures(own, before, after),
    ...exact("outcome_change", found.meanMove),
    largestShift(found),
    bounded(
      "sensitivity",
      smoothed.attack.distance,
      isLinear(found) ? exposure?.upperDistance : undefined,
      Math.max(worst.distance, targeted?.distance ?? 0),
    ),
    ...exact("estimate_error", found.noise.error, "No outcome moved."),
    ...exact("ndcg_50", after.ndcg50),
    ...exact("ndcg_100", after.ndcg100),
    ...exact("similar_pairs", study.similar.weight.length),
  ];
}

/** Whether refitting under the attacks gave much what the first-order figures say. */
export function isLinear({ worst, targeted }: Evaluation): boolean {
  return [worst, targeted].every((trial) => (trial?.error ?? 0) <= 0.25);
}

export function largestShift(found: Evaluation): Measure {
  const { exposure, smoothed, worst, targeted } = found;
  const attacked = largest(rowLengths(smoothed.attack.move));
  const value = Math.max(exposure?.nodes[0].shift ?? 0, attacked);
  const refitted = Math.max(worst.furthest, targeted?.furthest ?? 0);
  return bounded("largest_shift", value, isLinear(found) ? exposure?.upper : undefined, refitted);
}

/** The limits stretch to what refitting gave, so that no verdict goes against a move that was seen. */
function bounded(
  name: string,
  value: number,
  upper: number | undefined,
  refitted: number,
): Measure {
  return {
    ...{ name, by: [], value, basis: "proved" },
    lower: Math.min(value, refitted),
    upper: upper === undefined ? null : Math.max(upper, value, refitted),
  };
}

export function qualitySlice(at: Slice["at"], quality: Quality): Slice {
  return {
    at,
    measures: [
      ...exact("individual_bias", quality.bias),
      ...exact("similar_gap", quality.gap),
      ...exact("ndcg_50", quality.ndcg50),
      ...exact("ndcg_100", quality.ndcg100),
    ],
  };
}

export function trialSlices({ trials }: Evaluation): Slice[] {
  return trials.map((trial) => {
    const { at, measures } = qualitySlice({ change: trial.name }, trial);
    const moved = [
      ...exact("sensitivity", trial.distance),
      ...exact("largest_shift", trial.furthest),
    ];
    return { at, measures: [...measures, ...moved, ...exact("estimate_error", trial.error)] };
  });
}

export const advise: MethodResult["advise"] = ({ measure }) =>
  ({
    sensitivity:
      "An attack shows only that the worst case is at least so bad. `largest_shift` has closer limits, and `evidence: point` judges the attack found.",
    largest_shift:
      "`evidence: point` judges the worst case found, and a smaller `epsilon` lowers both limits.",
  })[measure];
