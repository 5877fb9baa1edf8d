import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import { measureGroups } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import type { Scorer } from "../../models/types";
import type { Baseline, MethodFunction, MethodResult } from "../types";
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
  return {
    measures: measured.measures,
    advise: measured.advise,
    warnings: groupWarnings(measured),
    views: [headline, ...openingTable(lead, task), ...others, ...figures(measured, task)],
  };
}
