import { InputError } from "../../../contract/errors";
import type { Cutoff } from "../../../measures/outcomes";
import type { Lifted } from "../../../models/lifted";

/**
 * A decision from a sum. The `LIKELY` ones are so near the threshold that the rounding of the
 * model's own runtime settles them, so they count towards one limit and not the other.
 */
export const [NO, LIKELY_NO, LIKELY_YES, YES] = [0, 1, 2, 3];
export const OUTCOME_COUNT = 4;

/** Which of a model's outputs is judged, and against what. */
export interface DecisionRule {
  /** The model's file, for errors. */
  readonly path: string;
  readonly scoreColumn: number;
  readonly cutoff: Cutoff;
}

/** The rule before the link: positive when the raw outputs, times `factors`, sum to `level` or more. */
export interface RawRule {
  readonly factors: readonly number[];
  readonly level: number;
  /** Whether a sum equal to `level` is negative. */
  readonly strict: boolean;
  /** How far the link's rounding can move the level. */
  readonly linkError: number;
  /** Which exact sums the link keeps on their own side: any, multiples of 2^-10, or none. */
  readonly keeps: "any" | "coarse" | "none";
}

export function roundingUnit({ precision }: Lifted): number {
  return precision === "float32" ? 2 ** -23 : 2 ** -51;
}

export function rawRuleOf(lifted: Lifted, outputs: number, rule: DecisionRule): RawRule {
  const { path, scoreColumn, cutoff } = rule;
  const { op, value } = cutoff;
  const sign = op === ">=" || op === ">" ? 1 : -1;
  const unit = roundingUnit(lifted);
  const raw = (
    factors: number[],
    level: number,
    error: number,
    keeps: RawRule["keeps"],
  ): RawRule => {
    if (!Number.isFinite(level)) {
      throw new InputError(
        `The threshold ${value} is at or past the end of the range of ${path}'s scores, where rounding alone decides. ` +
          "Use a threshold inside that range.",
      );
    }
    return {
      factors: factors.map((factor) => sign * factor),
      level: sign * level,
      strict: op === ">" || op === "<",
      linkError: error * unit,
      keeps,
    };
  };
  const logistic = (factors: number[]): RawRule =>
    raw(
      factors.map((factor) => (scoreColumn === 1 ? factor : -factor)),
      Math.log(value / (1 - value)),
      8 / (value * (1 - value)),
      value === 0.5 ? "coarse" : "none",
    );

  switch (lifted.link) {
    case "identity": {
      const factors = Array.from({ length: outputs }, (_, output) =>
        Number(output === scoreColumn),
      );
      return raw(factors, value, 0, "any");
    }
    case "probability":
      if (scoreColumn === 1) return raw([1], value, 0, "any");
      return raw([-1], value - 1, 2, value === 0.5 ? "any" : "none");
    case "exp":
      return raw([1], Math.log(value), 8 * (1 + Math.abs(Math.log(value))), "none");
    case "sigmoid":
      return logistic([1]);
    case "softmax":
      if (outputs === 2) return logistic([-1, 1]);
      throw new InputError(
        `${path} chooses among ${outputs} classes, and certify population takes yes-or-no decisions. ` +
          "Use audit groups for the rate of each class.",
      );
  }
}

/** The outcome of a sum that the runtime computes to within `error`. It never falls as the sum rises. */
export function outcomeOf({ level, strict }: RawRule, error: number): (sum: number) => number {
  return (sum) => {
    const positive = strict ? sum > level : sum >= level;
    if (error > 0 && Math.abs(sum - level) <= error) return positive ? LIKELY_YES : LIKELY_NO;
    return positive ? YES : NO;
  };
}
