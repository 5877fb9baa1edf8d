/** Puts the distances to the barycenter into the training loop. */
import { take } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import type { Body } from "../../learn/perceptron";
import type { Context, Hooks } from "../../learn/training";
import { distributionOf, type Distribution } from "../../numerics/distribution";
import type { FitGrouping } from "../fitting";
import { membersOf } from "../groupings";
import { scoresOf } from "../training/aims";
import { finestOf } from "../training/groupings";
import type { TrainingRows } from "../training/rows";
import type { WassersteinOptions } from "./declaration";
import { targetOf, transportPenalty } from "./penalty";

export interface Snapshot {
  readonly step: number;
  readonly body: Body;
}

export interface TransportSettings extends Pick<
  WassersteinOptions,
  "weighting" | "refresh" | "record_every"
> {
  readonly strength: number;
  readonly groupings: readonly FitGrouping[];
  /** Filled as the training goes. */
  readonly snapshots: Snapshot[];
}

/**
 * Every grouping divides the same rows, so no two can be matched to different targets. All share
 * the barycenter of the one with the most groups.
 */
export function transportHooks(
  fit: Omit<TrainingRows, "source">,
  settings: TransportSettings,
): (context: Context) => Hooks {
  const { groupings, strength, refresh, snapshots } = settings;
  const finest = finestOf(groupings);
  return ({ model }) => {
    const currentTarget = (): Distribution => {
      const scores = scoresOf(fit, model.predict(fit.matrix));
      return targetOf(
        membersOf(fit, finest).map((own) => distributionOf(scores, fit.weights, own)),
        settings.weighting,
      );
    };
    let target = currentTarget();
    snapshots.push({ step: 0, body: model.toBody() });
    return {
      penalty({ outputs, rows }) {
        const batch = { group: rows.map((row) => fit.group[row]) };
        const groups = groupings.flatMap((grouping) => membersOf(batch, grouping));
        const weights = take(fit.weights, rows);
        const distance = ops.custom(ops.sigmoid(outputs), (scores) =>
          transportPenalty(scores, groups, target, weights),
        );
        return ops.multiply(distance, strength);
      },
      afterStep({ step }) {
        if (refresh && (step + 1) % refresh === 0) target = currentTarget();
        if ((step + 1) % settings.record_every === 0)
          snapshots.push({ step: step + 1, body: model.toBody() });
      },
    };
  };
}
