/** The loss of some predictions, beside that of a constant. */
import { undefinedGap } from "../../measures/gaps";
import { take } from "../../learn/matrix";
import {
  MOVEMENT_GAUGES,
  groupMeans,
  meanGauges,
  readingOf,
  type Gauge,
  type Gauges,
} from "../monotone/gauges";
import { noiseFloor } from "../monotone/noise-floor";
import type { Rows, Sample } from "../monotone/sample";
import { regression } from "./declaration";
import type { Problem } from "./problem";
import { usableRows } from "./selection";

export function regressionGauges(fitting: Rows, { loss, truth }: Problem): Gauges {
  const declared = regression.measures;
  const always = { ks_noise_floor: noiseFloor(fitting), ...MOVEMENT_GAUGES };
  if (!truth) return { declared, own: always };
  const usable = usableRows({ rows: fitting, truth });
  const constant = loss.best(take(truth, usable), take(fitting.weight, usable));
  const losses = (sample: Sample, prediction?: number): Float64Array | undefined =>
    sample.truth?.map((target, row) => {
      if (Number.isNaN(target)) return NaN;
      const value = loss.value(prediction ?? sample.score[row], target);
      // A label that the loss does not allow must not pass for a missing one.
      return Number.isNaN(value) ? Infinity : value;
    });
  const whole =
    (prediction?: number): Gauge =>
    (sample, grouping, alpha) => {
      const amounts = losses(sample, prediction);
      const means = amounts ? groupMeans(sample.rows, grouping, amounts) : [];
      return means.map((mean) => readingOf(mean, alpha / 2));
    };
  // End against end, which holds however the two losses are related.
  const relative: Gauge = (sample, grouping, alpha) => {
    const [own, flat] = [whole(), whole(constant)].map((of) => of(sample, grouping, alpha / 2)[0]);
    if (!own) return [];
    if (own.value === null || !flat.value) {
      return [undefinedGap(own.reason ?? flat.reason ?? "A constant has no loss.", Infinity)];
    }
    const value = own.value / flat.value;
    return [{ value, lower: own.lower / flat.upper, upper: own.upper / flat.lower }];
  };
  return {
    declared,
    own: {
      ...meanGauges("mean_loss", losses),
      constant_loss: whole(constant),
      relative_loss: relative,
      ...always,
    },
  };
}
