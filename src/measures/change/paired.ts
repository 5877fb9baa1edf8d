/** Intervals for the change in one grouping's measures, from each row's own change. */
import type { Variable } from "../cells";
import { ALIASES, type Comparison } from "../comparison";
import { FAVOURABLE_RATE, combined } from "../estimates";
import { meanEstimate, type Estimate } from "../limits";
import { NO_ROWS, addMoments, mapMoments, repeatMoments, type Moments } from "../moments";
import { differenceInterval, orderedPairs, type Interval } from "../pairs";
import { covers, offsetOf, rangeOf, termsOf, type Term } from "../terms";

/** A quotient is treated as linear only while its denominator's lower limit is at least this share of it. */
const STEADY = 0.7;

/** `now` times this model's value of a term, minus `then` times the baseline's. */
interface Contrast extends Term {
  readonly now: number;
  readonly then: number;
}

/** Both comparisons are of the same rows, and the cells of `before` were paired with `after`. */
export class PairedComparison {
  private readonly alpha: number;

  constructor(
    private readonly before: Comparison,
    private readonly after: Comparison,
  ) {
    this.alpha = 1 - after.settings.confidence;
  }

  /** One for each of the measure's groups, or one in all. Undefined where pairing gives none. */
  intervals(measure: string): (Interval | undefined)[] {
    const { after, alpha } = this;
    const name = ALIASES[measure] ?? measure;
    if (after.estimatesOf(name)) {
      const tail = alpha / (2 * Math.max(1, after.compared.length));
      return after.grouping.groups.map((_, index) => {
        const change = this.change(name, index);
        return change && { lower: change.lower(tail), upper: change.upper(tail) };
      });
    }
    if (name === "impact_ratio") return this.impactRatios();
    if (name === "equalized_odds_difference") return [this.oddsChange()];
    const [, operator, operand] = /^(difference|ratio)\((\w+)\)$/.exec(name) ?? [];
    return operator ? [this.gapChange(operand, operator === "ratio")] : [];
  }

  private gapChange(name: string, ratio: boolean): Interval | undefined {
    const [high, low] = [this.extreme(name, 1), this.extreme(name, -1)];
    if (high === undefined || low === undefined) return undefined;
    if (ratio) return this.ratioChange(name, low, high, this.alpha / 2);
    const [a, b] = [this.change(name, high), this.change(name, low)];
    return a && b && differenceInterval(a, b, this.alpha / 2);
  }

  /** The larger of two gaps changes by no more than one of them does, and no less than the other. */
  private oddsChange(): Interval | undefined {
    const a = this.gapChange("true_positive_rate", false);
    const b = this.gapChange("false_positive_rate", false);
    return a && b && { lower: Math.min(a.lower, b.lower), upper: Math.max(a.upper, b.upper) };
  }

  private impactRatios(): (Interval | undefined)[] {
    const { after } = this;
    const reference = after.hasFixedReference()
      ? after.reference()
      : this.extreme(FAVOURABLE_RATE, 1);
    if (reference === undefined) return [];
    const tail = this.alpha / (2 * after.compared.length - 2);
    return after.grouping.groups.map((_, index) =>
      index === reference
        ? { lower: 0, upper: 0 }
        : after.compared.includes(index)
          ? this.ratioChange(FAVOURABLE_RATE, index, reference, tail)
          : undefined,
    );
  }

  /** The group that is clearly the highest (1) or the lowest (-1) under both models. */
  private extreme(name: string, sign: 1 | -1): number | undefined {
    const { compared } = this.after;
    if (compared.length < 2) return undefined;
    const tail = this.alpha / orderedPairs(compared.length);
    const [then, now] = [this.before, this.after].map((comparison) => {
      const estimates = comparison.estimatesOf(name);
      if (!estimates || compared.some((at) => estimates[at].value === null)) return undefined;
      const best = compared.reduce((a, b) =>
        sign * estimates[b].value! > sign * estimates[a].value! ? b : a,
      );
      const apart = (at: number): boolean => {
        const { lower, upper } = differenceInterval(estimates[best], estimates[at], tail);
        return at === best || (sign > 0 ? lower > 0 : upper < 0);
      };
      return compared.every(apart) ? best : undefined;
    });
    return then === now ? now : undefined;
  }

  /**
   * The change in r = a/b. To first order its error is that of the mean of y′/b′ - y/b over the top
   * group, less that of r′y′/b′ - ry/b over the bottom group. Each mean equals the change itself.
   */
  private ratioChange(
    name: string,
    top: number,
    bottom: number,
    tail: number,
  ): Interval | undefined {
    const sides = [this.before, this.after].map((comparison) => comparison.estimatesOf(name)!);
    const usable = sides.every(
      (each) => (each[top].value ?? -1) >= 0 && isSteady(each[bottom], this.alpha / 2),
    );
    if (!usable) return undefined;
    const [then, now] = sides.map((each) => ({ a: each[top].value!, b: each[bottom].value! }));
    const own = this.scaled(name, top, 1 / now.b, 1 / then.b);
    const other = this.scaled(name, bottom, now.a / now.b ** 2, then.a / then.b ** 2);
    if (!own || !other) return undefined;
    const { lower, upper } = differenceInterval(own, other, tail);
    return { lower: own.value! + lower, upper: own.value! + upper };
  }

  private change(name: string, index: number): Estimate | undefined {
    if (name === "precision") return this.precisionChange(index);
    if (name !== "balanced_accuracy") return this.scaled(name, index, 1, 1);
    const hits = this.change("true_positive_rate", index);
    const passes = this.change("true_negative_rate", index);
    return hits && passes && combined(hits, passes, 0.5, -1);
  }

  /** Precision P = mean(py) / q, where q = mean(p), has the error of the mean of p(y - P) / q. */
  private precisionChange(index: number): Estimate | undefined {
    const selected: Term = { variable: "positive", rows: "labelled" };
    const [then, now] = [this.before, this.after].map((comparison) => {
      const precision = comparison.estimatesOf("precision")?.[index].value ?? null;
      const share = this.mean(sumOf(comparison, index, selected), index, 0, 1);
      const usable = precision !== null && isSteady(share, this.alpha / 2);
      return usable ? { precision, share: share.value! } : undefined;
    });
    if (!then || !now) return undefined;
    const error = this.contrast(
      index,
      ([0, 1] as const).map((label) => ({
        ...selected,
        rows: label,
        now: (label - now.precision) / now.share,
        then: (label - then.precision) / then.share,
      })),
    );
    const value = now.precision - then.precision;
    return (
      error && {
        value,
        rows: error.rows,
        lower: (tail) => value + error.lower(tail),
        upper: (tail) => value + error.upper(tail),
      }
    );
  }

  private scaled(name: string, index: number, now: number, then: number): Estimate | undefined {
    const contrasts = termsOf(name, this.after.tally.outcomes)?.map((term) => ({
      ...term,
      now,
      then,
    }));
    return contrasts && this.contrast(index, contrasts);
  }

  private contrast(index: number, contrasts: readonly Contrast[]): Estimate | undefined {
    const { before, after } = this;
    const { cells } = before.grouping.groups[index];
    const isPaired = (variable: Variable): boolean =>
      cells[0]?.paired?.cross[variable] !== undefined;
    if (!contrasts.every(({ variable }) => isPaired(variable))) return undefined;
    const ends: number[] = [];
    const parts = contrasts.map((term): Moments => {
      const { variable, now, then } = term;
      const [a, b] = [sumOf(after, index, term), sumOf(before, index, term)];
      const cross = cells.reduce(
        (sum, { label, paired }) => sum + (covers(term, label) ? paired!.cross[variable]! : 0),
        0,
      );
      for (const x of rangeOf(variable, after.tally.ranges)) {
        for (const y of rangeOf(variable, before.tally.ranges)) ends.push(now * x - then * y);
      }
      const moments = {
        ...a,
        wy: now * a.wy - then * b.wy,
        wwy: now * a.wwy - then * b.wwy,
        wwyy: now * now * a.wwyy - 2 * now * then * cross + then * then * b.wwyy,
      };
      const offset =
        now * offsetOf(variable, after.tally.ranges) -
        then * offsetOf(variable, before.tally.ranges);
      return mapMoments(moments, 1, offset);
    });
    const mean = this.mean(parts.reduce(addMoments), index, Math.min(...ends), Math.max(...ends));
    return mean.value === null ? undefined : mean;
  }

  private mean(moments: Moments, index: number, low: number, high: number): Estimate {
    const { grouping, settings } = this.after;
    const heaviest = grouping.groups[index].cells.reduce(
      (most, cell) => Math.max(most, cell.heaviest),
      0,
    );
    return meanEstimate(repeatMoments(moments, settings.times ?? 1), {
      range: [low, high],
      heaviest,
    });
  }
}

function sumOf({ grouping }: Comparison, index: number, term: Term): Moments {
  return grouping.groups[index].cells
    .filter(({ label }) => covers(term, label))
    .reduce((sum, { moments }) => addMoments(sum, moments[term.variable] ?? NO_ROWS), NO_ROWS);
}

function isSteady(estimate: Estimate, tail: number): boolean {
  return (estimate.value ?? 0) > 0 && estimate.lower(tail) >= STEADY * estimate.value!;
}
