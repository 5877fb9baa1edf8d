/** Puts the penalty on smoothed rates into the training loop. */
import type { Examples } from "../../learn/examples";
import { take } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import type { Tensor } from "../../learn/tape";
import type { Hooks } from "../../learn/training";
import { groupGaps, ratePenalty, type Kernel, type Term } from "./penalty";

export interface RateSettings extends Kernel {
  readonly huber: number;
  readonly strength: number;
  /** False leaves the penalty as the paper has it. */
  readonly corrections: boolean;
}

export const [FIRST_STRENGTH, MOST_STRENGTH, STEPS] = [8, 2048, 400];
/** Above this strength, steps grow noisy faster than gaps shrink. */
const STRONG = 16;
/** The share of a gap that is carried on, per step and at most per epoch. A model lags, so more would swing. */
const [CARRIED_PER_STEP, MOST_CARRIED] = [0.02, 0.5];
/** Until then, gaps are mostly those of the starting model. */
const SETTLING_STEPS = 40;

/**
 * Equal smoothed rates leave a gap in real ones. So after each epoch, the difference between the
 * two that it showed is added to the smoothed gaps, and the penalty pulls the real ones to zero.
 * A square's pull fades as they near it, so a strong penalty also carries on the gaps of past
 * epochs, as the method of multipliers does.
 */
export function rateHooks(
  { matrix, weights }: Examples,
  terms: readonly Term[],
  settings: RateSettings,
  scoresOf: (outputs: Tensor) => Tensor = ops.sigmoid,
): () => Hooks {
  const { strength, corrections, threshold } = settings;
  return () => {
    const [hard, smoothed] = [0, 1].map(() => new Float64Array(matrix.rows));
    const carried = terms.map(({ groups }) => new Float64Array(groups));
    let corrected = terms;
    let steps = 0;
    return {
      penalty({ outputs, rows, step }) {
        steps = step + 1;
        const own = corrected.map((term) => ({ ...term, codes: take(term.codes, rows) }));
        const batch = {
          ...settings,
          weights: weights && take(weights, rows),
          unseen: corrections ? 1 - rows.length / matrix.rows : 0,
        };
        const penalty = ops.custom(scoresOf(outputs), (scores) => {
          const slope = ratePenalty(scores, own, batch);
          rows.forEach((row, at) => {
            hard[row] = Number(scores[at] >= threshold);
            smoothed[row] = slope.smoothed[at];
          });
          return slope;
        });
        return ops.multiply(penalty, strength);
      },
      afterEpoch({ epoch }) {
        if (!corrections) return;
        const share =
          strength > STRONG && steps > SETTLING_STEPS
            ? Math.min(MOST_CARRIED, (CARRIED_PER_STEP * steps) / epoch)
            : 0;
        corrected = terms.map((term, at) => {
          const [real, smooth] = [hard, smoothed].map(
            (decisions) => groupGaps(decisions, term, weights).gaps,
          );
          real.forEach((gap, group) => (carried[at][group] += share * gap));
          return {
            ...term,
            offsets: real.map((gap, group) => gap - smooth[group] + carried[at][group]),
          };
        });
      },
    };
  };
}

/** The same penalty for each class, added up. `terms` has a list for each. */
export function classHooks(
  examples: Examples,
  terms: readonly (readonly Term[])[],
  settings: RateSettings,
): () => Hooks {
  return () => {
    const each = terms.map((own, code) =>
      rateHooks(examples, own, settings, (outputs) =>
        classScore(outputs, code, settings.corrections),
      )(),
    );
    return {
      penalty: (batch) =>
        each.map((hooks) => hooks.penalty!(batch)!).reduce((sum, penalty) => ops.add(sum, penalty)),
      afterEpoch: (epoch) => each.forEach((hooks) => hooks.afterEpoch!(epoch)),
    };
  };
}

/**
 * The paper takes the class's probability, so a model escapes by keeping all of them under a half.
 * With `lead`, it is a half plus half of its lead over the strongest rival: over a half where it wins.
 */
function classScore(logits: Tensor, code: number, lead: boolean): Tensor {
  const probabilities = ops.softmax(logits);
  const columns = Array.from({ length: logits.columns }, (_, at) =>
    ops.sliceColumns(probabilities, at, at + 1),
  );
  if (!lead) return columns[code];
  const rival = columns
    .filter((_, at) => at !== code)
    .reduce((most, column) => ops.maximum(most, column));
  return ops.add(ops.multiply(ops.subtract(columns[code], rival), 0.5), 0.5);
}
