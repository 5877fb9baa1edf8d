/** The model's decision: as the runtime's scores give it, and as margins of its raw outputs. */
import { InputError } from "../../contract/errors";
import type { Comparison } from "../../contract/plan";
import type { Lifted } from "../../models/lifted";
import type { Scorer } from "../../models/types";
import { CURVE_ERROR, type Margin, type Rule } from "./proof/problem";

export interface Decision {
  readonly rule: Rule;
  /** In words: "score >= 0.5". */
  readonly description: string;
  /** The decision in a row of `Model.predict`'s columns, and the score that it rests on. */
  of(columns: readonly Float64Array[], row: number): { name: string; score: number };
}

/** Stands for a cut that no margin can pass, without bringing infinities into the bounds. */
const UNREACHABLE = 1e100;

const MEETS: Record<Comparison, (score: number, limit: number) => boolean> = {
  ">=": (score, limit) => score >= limit,
  ">": (score, limit) => score > limit,
  "<=": (score, limit) => score <= limit,
  "<": (score, limit) => score < limit,
};

export function decisionOf({ model, threshold, scoreColumn }: Scorer, lifted: Lifted): Decision {
  if (threshold === undefined || scoreColumn === undefined) {
    if (model.classes) return likeliestClass(model.classes, lifted);
    throw new InputError(
      `${model.path} predicts an amount, and a certificate is about decisions. Give the model a threshold, such as "threshold: >= 3".`,
    );
  }
  if (!("op" in threshold) || threshold.value === "median") {
    throw new InputError(
      `The threshold of ${model.path} depends on the rows at hand, and a certificate speaks of every input. ` +
        'Give the model a fixed one, such as "threshold: 0.5".',
    );
  }
  const { op, value } = threshold;
  const score =
    model.task === "multiclass" ? `probability of ${model.classes![scoreColumn]}` : "score";
  return {
    rule: thresholdRule(lifted, scoreColumn, value),
    description: `positive when ${score} ${op} ${value}`,
    of: (columns, row) => {
      const score = columns[scoreColumn][row];
      return { name: MEETS[op](score, value) ? "positive" : "negative", score };
    },
  };
}

function likeliestClass(classes: readonly string[], lifted: Lifted): Decision {
  const margins = classes.flatMap((_, plus) =>
    classes.flatMap((_, minus) => (minus > plus ? [{ plus, minus }] : [])),
  );
  // Outputs this close may give equal probabilities, even when each of the classes has its share.
  const cut = 4 * classes.length * CURVE_ERROR[lifted.precision];
  return {
    rule: {
      margins,
      cuts: margins.flatMap(() => [cut, cut]),
      classOf: margins.flatMap(({ plus, minus }) => [plus, minus]),
    },
    description: "the likeliest class",
    of: (columns, row) => {
      const best = columns.reduce(
        (best, column, k) => (column[row] > columns[best][row] ? k : best),
        0,
      );
      return { name: classes[best], score: columns[best][row] };
    },
  };
}

/**
 * Moves a threshold back through the link. A score that the link's own error could put on either
 * side satisfies neither claim, so the runtime settles it, by its own tie rule. Which side is the
 * positive one makes no difference to whether two copies agree.
 */
function thresholdRule(lifted: Lifted, column: number, threshold: number): Rule {
  const error = CURVE_ERROR[lifted.precision];
  const between = (margins: Margin[], low: number, high: number): Rule => ({
    margins,
    cuts: [high, -low].map((cut) => Math.max(-UNREACHABLE, Math.min(UNREACHABLE, cut))),
    classOf: [0, 1],
  });
  const second = column === 1 ? threshold : 1 - threshold;
  switch (lifted.link) {
    case "identity":
      return between([{ plus: column }], threshold, threshold);
    case "probability":
      return between([{ plus: 0 }], second - error, second + error);
    case "sigmoid":
      return between([{ plus: 0 }], logit(second - error), logit(second + error));
    case "exp": {
      // Below a threshold of zero or less, only an amount that underflows could fall.
      if (threshold < 1e-30) return between([{ plus: 0 }], -Infinity, Math.log(1e-30));
      const cut = Math.log(threshold);
      const width = error * (1 + Math.abs(cut));
      return between([{ plus: 0 }], cut - width, cut + width);
    }
    case "softmax": {
      const others = Array.from({ length: outputCount(lifted) }, (_, k) => k).filter(
        (k) => k !== column,
      );
      const margins = others.map((plus) => ({ plus, minus: column }));
      // The odds against the class are the sum of exp(margin).
      const [low, high] = [-logit(threshold + error), -logit(threshold - error)];
      if (margins.length === 1) return between(margins, low, high);
      const pooled = logit(Math.min(1 - error / 2, Math.max(error / 2, threshold)));
      return { ...between(margins, Math.exp(low + pooled), Math.exp(high + pooled)), pooled };
    }
  }
}

function logit(probability: number): number {
  if (probability <= 0 || probability >= 1) return probability <= 0 ? -Infinity : Infinity;
  return Math.log(probability / (1 - probability));
}

function outputCount({ body }: Lifted): number {
  if (body.kind === "trees") return body.base.length;
  return (body.kind === "linear" ? body : body.layers.at(-1)!).bias.length;
}
