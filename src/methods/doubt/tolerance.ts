/** How much doubt a requirement survives. */
import { formatShare } from "../../contract/format";
import type { MeasureDeclaration } from "../../contract/measures";
import type { Grouping, Requirement, TaskPlan } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { FindingView } from "../../contract/views";
import { groupingName, quoted } from "../../contract/words";
import { sameGrouping } from "../../measures/group-measures";
import { judge } from "../../measures/verdict";
import { exactMeasure } from "../exact";

/** One grouping's worst case, as the doubt grows. */
export interface Doubt {
  readonly by: Grouping;
  /** What the task states, and the most that has a meaning. */
  readonly stated: number;
  readonly most: number;
  /** The `worst_` measure that answers for a requirement, if one does. */
  worstOf(requirement: Requirement): MeasureDeclaration | undefined;
  measures(name: string, level: number, evidence: TaskPlan["evidence"]): Promise<Measure[]>;
  /** "if up to 7% of group labels are wrong" */
  condition(level: number): string;
  /** "if every group label is right" */
  readonly certain: string;
}

export interface Tolerance {
  readonly requirement: Requirement;
  /** Undefined where it is not shown to hold even without doubt. */
  readonly level: number | undefined;
  readonly finding: FindingView;
  readonly warnings: string[];
}

const [LEAST_SHARE, HALVINGS] = [1e-12, 18];

/** For each requirement that has a worst case on this grouping, from the most fragile. */
export async function tolerances(doubt: Doubt, task: TaskPlan): Promise<Tolerance[]> {
  const found: Tolerance[] = [];
  for (const requirement of task.requirements) {
    const worst = doubt.worstOf(requirement);
    if (!worst || requirement.by?.every((by) => !sameGrouping(by, doubt.by))) continue;
    const verdictAt = async (level: number, evidence = task.evidence): Promise<string> => {
      const measures = await doubt.measures(worst.name, level, evidence);
      return judge({ ...requirement, measure: worst.name }, measures, { evidence }).verdict;
    };
    const holding = (evidence: TaskPlan["evidence"]): Promise<number | undefined> =>
      largest(async (level) => (await verdictAt(level, evidence)) === "pass", doubt.most);
    const level = await holding(task.evidence);
    const observed = task.evidence === "point" ? level : await holding("point");
    const [plain, stated] = [await verdictAt(0), await verdictAt(doubt.stated)];
    const subject = `By ${groupingName(doubt.by)}, ${quoted(requirement.text)}`;
    const text =
      level === undefined
        ? `${subject} ${plain === "fail" ? "fails" : "is not settled by these rows"} even ${doubt.certain}.`
        : level === 0
          ? `${subject} holds only ${doubt.certain}.`
          : `${subject} still holds ${doubt.condition(level)}.`;
    const tone = stated === "pass" ? "good" : stated === "fail" ? "bad" : "unsure";
    const detail =
      observed && observed !== level
        ? `That allows for sampling error at ${formatShare(task.confidence)} confidence. On these rows alone, it holds ${doubt.condition(observed)}.`
        : undefined;
    const warnings =
      worst.name !== requirement.measure && stated !== "pass"
        ? [
            `The verdict on ${quoted(requirement.text)} takes the table as it is. To judge the worst case, require ${worst.name}.`,
          ]
        : [];
    const finding: FindingView = { type: "finding", tone, text, ...(detail && { detail }) };
    found.push({ requirement, level, finding, warnings });
  }
  return found.sort((a, b) => (a.level ?? -1) - (b.level ?? -1));
}

/** The level that the most fragile requirement survives. `found` is from `tolerances`. */
export function toleranceMeasure(name: string, by: Grouping, found: readonly Tolerance[]): Measure {
  const value = found[0]?.level ?? null;
  const reason =
    found.length === 0
      ? "The task has no requirement with a worst case."
      : "A requirement is not shown to hold even without doubt.";
  return exactMeasure(name, by, value, reason);
}

/** Halves the ratio of two levels, since a level of any size is wanted to three digits. */
async function largest(
  holds: (level: number) => Promise<boolean>,
  most: number,
): Promise<number | undefined> {
  let [low, high] = [most * LEAST_SHARE, most];
  if (!(await holds(0))) return undefined;
  if (!(await holds(low))) return 0;
  if (await holds(high)) return high;
  for (let round = 0; round < HALVINGS; round++) {
    const middle = Math.sqrt(low * high);
    if (await holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}
