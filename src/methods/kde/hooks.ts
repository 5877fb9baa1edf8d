/** Puts the penalty on smoothed rates into the training loop. */
import type { Examples } from "../../learn/examples";
import { take } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import type { Hooks } from "../../learn/training";
import { groupGaps, ratePenalty, type Kernel, type Term } from "./penalty";

export interface RateSettings extends Kernel {
  readonly huber: number;
  readonly strength: number;
  /** Leaves out both corrections, as the paper does. */
  readonly uncorrected?: boolean;
}

/**
 * Equal smoothed rates leave a gap in real ones. So after each epoch, the difference between the
 * two that it showed is added to the smoothed gaps, and the penalty pulls the real ones to zero.
 */
export function rateHooks({ matrix, weights }: Examples, terms: readonly Term[], settings: RateSettings): () => Hooks {
  const { strength, uncorrected } = settings;
  return () => {
    const errors = new Float64Array(matrix.rows);
    let corrected = terms;
    return {
      penalty({ outputs, rows }) {
        const own = corrected.map((term) => ({ ...term, codes: take(term.codes, rows) }));
        const batch = { ...settings, weights: weights && take(weights, rows), unseen: uncorrected ? 0 : 1 - rows.length / matrix.rows };
        const penalty = ops.custom(ops.sigmoid(outputs), (scores) => {
          const slope = ratePenalty(scores, own, batch);
          rows.forEach((row, at) => (errors[row] = Number(scores[at] >= settings.threshold) - slope.smoothed[at]));
          return slope;
        });
        return ops.multiply(penalty, strength);
      },
      afterEpoch() {
        if (uncorrected) return;
        corrected = terms.map((term) => ({ ...term, offsets: groupGaps(errors, term, weights).gaps }));
      },
    };
  };
}
