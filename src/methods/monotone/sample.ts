/** Rows with one set of scores, split by group on demand. */
import type { Grouping } from "../../contract/plan";
import { sameGrouping } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import { distributionOf, type Distribution } from "../../numerics/distribution";
import type { FitGrouping, FitRows } from "../fitting";
import { membersOf } from "../groupings";

/** What these methods read of the fitting rows: arrays, and no table. */
export interface Rows extends Omit<FitRows, "data" | "outcomes" | "score"> {
  readonly score: Float64Array;
  readonly outcomes: Pick<Outcomes, "cutoff" | "favourable" | "score">;
}

const COMPARISONS = {
  ">=": (score: number, limit: number) => score >= limit,
  ">": (score: number, limit: number) => score > limit,
  "<=": (score: number, limit: number) => score <= limit,
  "<": (score: number, limit: number) => score < limit,
};

export class Sample {
  /** 1 or 0. Decisions that come from no cutoff do not follow the score. */
  readonly decision?: Float64Array;
  /** A regression's label, or else the class as 1 or 0. */
  readonly truth?: Float64Array;
  private readonly known = new Map<string, Distribution[]>();

  constructor(
    readonly rows: Rows,
    readonly score: Float64Array = rows.score,
    decision?: Float64Array,
  ) {
    const { cutoff } = rows.outcomes;
    this.decision =
      decision ??
      (cutoff
        ? score.map((own) => Number(COMPARISONS[cutoff.op](own, cutoff.value)))
        : rows.decision);
    this.truth = rows.target ?? rows.label;
  }

  /** The scores, negated where low ones are the positive ones. */
  get merit(): Float64Array {
    return this.rows.outcomes.score?.reversed ? this.score.map((own) => -own) : this.score;
  }

  /** The scores of each compared group. */
  distributions(grouping: FitGrouping): Distribution[] {
    const key = JSON.stringify(grouping.by);
    if (!this.known.has(key)) this.known.set(key, spread(this.rows, grouping, this.score));
    return this.known.get(key)!;
  }
}

/** The distribution of `numbers` in each compared group, over the rows that `keep` accepts. */
export function spread(
  rows: Rows,
  grouping: FitGrouping,
  numbers: Float64Array,
  keep?: (row: number) => boolean,
): Distribution[] {
  return membersOf(rows, grouping).map((members) =>
    distributionOf(numbers, rows.weight, keep ? members.filter(keep) : members),
  );
}

/** All the rows as one group. */
export function overall({ groups }: Rows): FitGrouping {
  return { by: [], keys: [[]], of: new Int32Array(groups.keys.length) };
}

/** Every group that gets its own map, however small. */
export function finest({ groups }: Rows): FitGrouping {
  return { by: [...groups.columns], keys: groups.keys, of: Int32Array.from(groups.keys.keys()) };
}

export function groupingOf(rows: Rows, by: Grouping): FitGrouping | undefined {
  return by.length === 0 ? overall(rows) : rows.groupings.find((own) => sameGrouping(own.by, by));
}

export function comparedGroupings({ groupings }: Rows): FitGrouping[] {
  return groupings.filter(({ by }) => by.length > 0);
}

/** Whether a finest group is large enough to be compared in every grouping. */
export function isCompared(rows: Rows, group: number): boolean {
  return comparedGroupings(rows).every(({ of }) => of[group] >= 0);
}
