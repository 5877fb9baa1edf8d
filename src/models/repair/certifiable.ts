import { scoreColumns } from "../link";
import type { Scorer } from "../types";
import { whyOpaque } from "./model";

/**
 * A certificate speaks of a cutoff on a score. So a randomised model is refused, and one that makes
 * its own decisions gives them as scores of 1 and 0.
 */
export function certifiable(scorer: Scorer): Scorer {
  const { decide, ...model } = scorer.model;
  if (model.fitted?.randomised) throw whyOpaque(model.path, model.fitted);
  if (!decide) return scorer;
  const classes = model.classes ?? ["0", "1"];
  return {
    ...scorer,
    scoreColumn: 1,
    threshold: { op: ">=", value: 0.5 },
    model: {
      ...model,
      task: "binary",
      classes,
      predict: async (columns, monitor) =>
        scoreColumns((await decide(columns, monitor)).positive!, classes),
    },
  };
}
