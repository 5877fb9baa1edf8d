import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import { measureGroups } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import type { Scorer } from "../../models/types";
import type { Baseline, MethodFunction, MethodResult } from "../types";
import { compareWith } from "./baseline/compare";
import { baselinePart } from "./baseline/part";
import { joinParts, judged } from "./part";
import { findings } from "./findings";
import { figures, openingTable } from "./figures";
import { groupWarnings } from "./warnings";

export interface GroupsInput {
  readonly task: TaskPlan;
  readonly outcomes: Outcomes;
  readonly groupings: readonly Grouping[];
  readonly scorer?: Scorer;
  readonly baseline?: Baseline;
  readonly monitor: Monitor;
}

export const auditGroups: MethodFunction = async (context) =>
  groupsResult({
    ...context,
    outcomes: await context.outcomes(),
    baseline: await context.baseline(),
    monitor: context,
  });

export async function groupsResult(input: GroupsInput): Promise<MethodResult> {
  const { task, groupings, outcomes } = input;
  input.monitor.progress({ message: "Comparing groups" });
  const measured = await measureGroups(outcomes, groupings, task);
  const { headline, others, lead } = findings(measured, task, input.scorer);
  const baseline = input.baseline && (await compareWith(input.baseline, input, lead.tally.count));
  const changes = (await baseline?.changes(new Map([[null, measured]])))?.get(null);
  return {
    ...judged(measured, changes),
    ...joinParts([
      { views: [headline, ...openingTable(lead, task)], warnings: groupWarnings(measured) },
      baseline && changes ? baselinePart(baseline, changes, measured.comparisons, lead) : {},
      { views: [...others, ...figures(measured, task)] },
    ]),
  };
}
