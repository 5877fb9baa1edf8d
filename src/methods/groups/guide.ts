import type { Requirement, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { Tone } from "../../contract/views";
import type { Comparison } from "../../measures/comparison";
import { sameGrouping } from "../../measures/group-measures";
import { verdictOf } from "../../measures/verdict";

/** The floor that impact ratios are drawn against. */
export interface Guide extends Pick<Requirement, "op" | "limit"> {
  /** False for the four-fifths rule of thumb, which is shown but judges nothing. */
  readonly required: boolean;
  toneOf(ratio: Measure): Tone;
}

const TONES = { pass: "good", fail: "bad", inconclusive: "unsure" } as const;

export function guideFor(task: TaskPlan, { grouping }: Comparison): Guide {
  const stated = task.requirements.find(
    ({ measure, op, by }) =>
      measure === "impact_ratio" &&
      op.startsWith(">") &&
      (by?.some((each) => sameGrouping(each, grouping.by)) ?? true),
  );
  const { op, limit } = stated ?? ({ op: ">=", limit: 0.8 } as const);
  return {
    op,
    limit,
    required: stated !== undefined,
    toneOf: (ratio) =>
      ratio.compared === false ? "neutral" : TONES[verdictOf(ratio, { op, limit }, task.evidence)],
  };
}
