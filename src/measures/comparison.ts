/** The measures of one grouping: each group's own, and those between the groups compared. */
import { GROUP_MEASURES } from "../contract/measures";
import type { TaskPlan } from "../contract/plan";
import type { Measure } from "../contract/report";
import { groupName } from "../contract/words";
import { FAVOURABLE_RATE, groupEstimators, type Estimators } from "./estimates";
import {
  ksGap,
  oddsGap,
  ratioGap,
  spreadGap,
  undefinedGap,
  type Gap,
  type NamedEstimate,
} from "./gaps";
import type { Estimate } from "./limits";
import { NO_ROWS, addMoments, effectiveSize } from "./moments";
import { intervalsToHighest, intervalsToReference } from "./pairs";
import { isKnown, type GroupingTally, type Tally } from "./tally";

export interface ComparisonSettings extends Pick<TaskPlan, "confidence" | "minGroup"> {
  /** Repeats every row, to ask what more data would show. */
  readonly times?: number;
}

const PER_GROUP = GROUP_MEASURES.filter(({ scope }) => scope === "group").map(({ name }) => name);

/** Every name that `measure` knows, in the order reports list them. */
export const MEASURE_NAMES = [
  ...GROUP_MEASURES.map(({ name }) => name),
  ...PER_GROUP.flatMap((name) => [`difference(${name})`, `ratio(${name})`]),
];

export const ALIASES: Record<string, string> = {
  demographic_parity_difference: "difference(selection_rate)",
  demographic_parity_ratio: "ratio(selection_rate)",
  equal_opportunity_difference: "difference(true_positive_rate)",
};

export class Comparison {
  /** Positions of the groups that are known and large enough. */
  readonly compared: readonly number[];
  private readonly alpha: number;
  private readonly estimators: Estimators[];
  private readonly alternative?: Comparison;
  private readonly estimates = new Map<string, Estimate[]>();
  private readonly results = new Map<string, Measure[]>();

  constructor(
    readonly tally: Tally,
    readonly grouping: GroupingTally,
    readonly settings: ComparisonSettings,
  ) {
    const { minGroup, confidence, times } = settings;
    // The allowance keeps a group of exactly the stated share, whatever the product rounds to.
    const least = !minGroup
      ? 0
      : "count" in minGroup
        ? minGroup.count
        : minGroup.share * tally.count - 1e-9;
    this.compared = grouping.groups.flatMap((group, index) =>
      grouping.by.length === 0 || (isKnown(group) && group.count > 0 && group.count >= least)
        ? [index]
        : [],
    );
    this.alpha = 1 - confidence;
    this.alternative =
      grouping.alternative && new Comparison(tally, grouping.alternative, settings);
    this.estimators = grouping.groups.map((_, index) =>
      groupEstimators(tally, grouping, index, times),
    );
  }

  /** One measure per group, or one for the grouping, or none where the outcomes do not allow it. */
  measure(name: string): Measure[] {
    if (!this.results.has(name)) {
      const others = this.alternative?.measure(name);
      const own = this.compute(name);
      this.results.set(name, others ? own.map((each, at) => spanning(each, others[at])) : own);
    }
    return this.results.get(name)!;
  }

  /** Each group's estimate of a per-group measure, if the outcomes allow it. */
  estimatesOf(name: string): Estimate[] | undefined {
    if (!this.estimators[0]?.has(name)) return undefined;
    if (!this.estimates.has(name)) {
      this.estimates.set(
        name,
        this.estimators.map((estimators) => estimators.get(name)!()),
      );
    }
    return this.estimates.get(name);
  }

  /** The position of the group that impact ratios are taken against. */
  reference(): number | undefined {
    if (this.hasFixedReference()) return this.fixedReference();
    const rates = this.estimatesOf(FAVOURABLE_RATE);
    return rates && this.best(this.compared, (index) => rates[index].value ?? -1);
  }

  /** False when the reference is whichever group is highest. */
  hasFixedReference(): boolean {
    return this.grouping.columns.every(({ reference }) => reference !== "highest");
  }

  effectiveSize(index: number): number {
    const { cells, effective } = this.grouping.groups[index];
    const moments = cells.map((cell) => Object.values(cell.moments)[0] ?? NO_ROWS);
    return (
      (effective ?? effectiveSize(moments.reduce(addMoments, NO_ROWS))) * (this.settings.times ?? 1)
    );
  }

  private compute(name: string): Measure[] {
    const own = this.estimatesOf(name);
    if (own) return this.perGroup(name, own);
    if (this.grouping.by.length === 0) return [];
    if (name === "impact_ratio") return this.impactRatios();
    const gap = this.gap(ALIASES[name] ?? name);
    return gap ? [this.toMeasure(name, gap)] : [];
  }

  private perGroup(name: string, estimates: readonly Estimate[]): Measure[] {
    const tail = this.alpha / (2 * Math.max(1, this.compared.length));
    return estimates.map((estimate, index) =>
      this.toMeasure(
        name,
        { ...estimate, lower: estimate.lower(tail), upper: estimate.upper(tail) },
        index,
      ),
    );
  }

  private gap(name: string): Gap | undefined {
    const [, operator, operand] = /^(difference|ratio)\((\w+)\)$/.exec(name) ?? [];
    if (operator) {
      const groups = this.comparedEstimates(operand);
      return groups && (operator === "ratio" ? ratioGap : spreadGap)(groups, this.alpha);
    }
    if (name === "equalized_odds_difference") {
      const hits = this.comparedEstimates("true_positive_rate");
      return hits && oddsGap(hits, this.comparedEstimates("false_positive_rate")!, this.alpha);
    }
    if (name === "standardized_mean_difference") return this.standardizedGap();
    const { ranks } = this.grouping;
    if (name !== "ks_distance" || !this.tally.outcomes.score) return undefined;
    if (!ranks) return undefinedGap("It cannot be estimated from group probabilities.");
    const groups = this.compared.map((at) => ({
      name: this.nameOf(at),
      size: this.effectiveSize(at),
    }));
    return ksGap(groups, (a, b) => ranks.distance(this.compared[a], this.compared[b]), this.alpha);
  }

  private standardizedGap(): Gap | undefined {
    const gap = this.gap("difference(mean_prediction)");
    const { deviation } = this.tally;
    if (!gap) return undefined;
    if (deviation === 0) return undefinedGap("Every row has the same prediction.", Infinity);
    const value = gap.value === null ? null : gap.value / deviation;
    return { ...gap, value, lower: gap.lower / deviation, upper: gap.upper / deviation };
  }

  private impactRatios(): Measure[] {
    const groups = this.comparedEstimates(FAVOURABLE_RATE);
    if (!groups) return [];
    const gaps = this.ratiosToReference(groups);
    const byGroup = new Map(this.compared.map((index, at) => [index, gaps[at]]));
    return this.grouping.groups.map((group, index) => {
      const small = group.count === 0 ? "it has no rows here" : "it is under the minimum size";
      const why = isKnown(group) ? small : "the group is unknown";
      const gap = byGroup.get(index) ?? undefinedGap(`Not compared: ${why}.`, Infinity);
      return this.toMeasure("impact_ratio", gap, index);
    });
  }

  private ratiosToReference(groups: readonly NamedEstimate[]): Gap[] {
    const all = (reason: string): Gap[] => groups.map(() => undefinedGap(reason, Infinity));
    if (groups.length < 2) return all("There is no other group to compare with.");
    const reference = this.compared.indexOf(this.reference() ?? -1);
    if (reference < 0) return all("The reference group is absent or under the minimum size.");
    const fixed = this.hasFixedReference();
    const intervals = fixed
      ? intervalsToReference(groups, reference, this.alpha)
      : intervalsToHighest(groups, this.alpha);
    const base = groups[reference].value;
    const nobody = `Nobody${fixed ? " in the reference group" : ""} got a favourable decision.`;
    return groups.map(({ value, reason }, at) =>
      value === null || !base
        ? { ...intervals[at], value: null, reason: reason ?? nobody }
        : { ...intervals[at], value: value / base },
    );
  }

  /** The largest of the groups that have every value named as a reference. */
  private fixedReference(): number | undefined {
    const { columns, groups } = this.grouping;
    const named = this.compared.filter((index) =>
      columns.every(
        ({ reference }, at) =>
          typeof reference === "string" || reference.group === groups[index].key[at],
      ),
    );
    return this.best(named, (index) => groups[index].count);
  }

  private best(positions: readonly number[], merit: (index: number) => number): number | undefined {
    return positions.reduce((best, at) => (merit(at) > merit(best) ? at : best), positions[0]);
  }

  private comparedEstimates(name: string): NamedEstimate[] | undefined {
    const estimates = this.estimatesOf(name);
    return estimates && this.compared.map((at) => ({ ...estimates[at], name: this.nameOf(at) }));
  }

  private nameOf(index: number): string {
    return groupName(this.grouping.groups[index].key);
  }

  private toMeasure(name: string, gap: Gap, index?: number): Measure {
    const { by, groups } = this.grouping;
    const ofGroup = index !== undefined && by.length > 0;
    const { value, lower, upper } = gap;
    // Rounding must not leave a value outside its own interval.
    const finite = (limit: number): number | null => (Number.isFinite(limit) ? limit : null);
    return {
      name,
      by,
      ...(ofGroup && { group: [...groups[index].key] }),
      value,
      lower: finite(Math.min(lower, value ?? lower)),
      upper: finite(Math.max(upper, value ?? upper)),
      basis: gap.exact ? "exact" : "estimated",
      ...(value === null && { reason: gap.reason }),
      ...(ofGroup && !this.compared.includes(index) && { compared: false }),
    };
  }
}

/** The first measure, with an interval that covers the second's too. */
function spanning(a: Measure, b: Measure): Measure {
  return {
    ...a,
    lower: a.lower === null || b.lower === null ? null : Math.min(a.lower, b.lower),
    upper: a.upper === null || b.upper === null ? null : Math.max(a.upper, b.upper),
  };
}
