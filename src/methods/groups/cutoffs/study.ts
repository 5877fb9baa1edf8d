import { formatNumber } from "../../../contract/format";
import type { Comparison } from "../../../measures/comparison";
import type { CutoffSums, Followed } from "../../../measures/cutoff-sums";
import type { Outcomes } from "../../../measures/outcomes";
import type { Guide } from "../guide";

/** One grouping across the cutoffs. */
export interface Study extends Followed {
  readonly followed: Followed;
  readonly sums: CutoffSums;
  readonly guide: Guide;
  readonly outcomes: Outcomes;
  /** Ends a caption, where some groups are left out. */
  readonly note: string;
  /** Its groups are the followed ones. */
  at(cutoff: number): Comparison;
}

/** The share of everyone who would get the favourable decision. */
export function approvalRate({ sums, outcomes }: Study, cutoff: number): number {
  return outcomes.favourable === "positive" ? sums.overall(cutoff) : 1 - sums.overall(cutoff);
}

export function approval(study: Study, cutoff: number): string {
  return formatNumber(approvalRate(study, cutoff), "percent");
}

export function cutoffName(cutoff: number): string {
  return String(Number(cutoff.toPrecision(Math.abs(cutoff) < 1 ? 4 : 7)));
}
