import { InputError } from "../../contract/errors";
import { findMeasure } from "../../contract/measures";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { View } from "../../contract/views";
import { listOf } from "../../contract/words";
import type { Comparison } from "../../measures/comparison";
import { measureGroups, measureStrata } from "../../measures/group-measures";
import type { Outcomes } from "../../measures/outcomes";
import type { Scorer } from "../../models/types";
import type { Baseline, MethodContext, MethodFunction, MethodResult } from "../types";
import { compareWith } from "./baseline/compare";
import { baselinePart } from "./baseline/part";
import { controlPart } from "./control";
import { cutoffViews } from "./cutoffs/part";
import type { GroupsOptions } from "./declaration";
import { figures, openingTable } from "./figures";
import { findings } from "./findings";
import { doubtAdvice, totalsAdvice } from "./other-methods";
import { joinParts, judged, type Part } from "./part";
import { probabilitiesPart } from "./probabilities";
import { unknownFinding } from "./unknown";
import { groupWarnings } from "./warnings";

export interface GroupsInput {
  readonly task: TaskPlan;
  readonly outcomes: Outcomes;
  readonly groupings: readonly Grouping[];
  readonly scorer?: Scorer;
  /** A function is called only once the first table has been published. */
  readonly baseline?: Baseline | (() => Promise<Baseline | undefined>);
  readonly monitor: Monitor;
  /** Is given the first table, before the slower parts are worked out. */
  readonly publish?: (result: MethodResult) => void;
}

export const auditGroups: MethodFunction<GroupsOptions> = async (context) => {
  const totals = await totalsAdvice(context.data!, context.groupings);
  const outcomes = await context.outcomes().catch((error: unknown) => {
    throw totals && error instanceof InputError
      ? new InputError(`${error.message} ${totals}`)
      : error;
  });
  const asked = furtherNames(context);
  const further =
    asked.length > 0
      ? await (await import("./further")).furtherMeasures(asked, outcomes, context)
      : { measures: [], views: [] };
  const result = await groupsResult({
    task: context.task,
    outcomes,
    groupings: context.groupings,
    scorer: context.scorer,
    baseline: () => context.baseline(),
    monitor: context,
    publish: (result) => context.publish(result),
  });
  return {
    ...result,
    measures: [...result.measures, ...further.measures],
    views: [...result.views, ...further.views],
    warnings: [totals ?? [], result.warnings ?? []].flat(),
    advise: (requirement, by) =>
      asked.includes(requirement.measure) ? undefined : result.advise?.(requirement, by),
  };
};

/** The measures that the task asks for beyond those that every audit gives. */
function furtherNames({ task, options }: MethodContext<GroupsOptions>): string[] {
  const required = task.requirements.map(({ measure }) => measure);
  return [...new Set([...(options.measures ?? []), ...required])].filter(
    (name) => !findMeasure(name),
  );
}

/** A whole `groups` audit of any outcomes, whose decisions and deferrals may be probabilities. */
export async function groupsResult(input: GroupsInput): Promise<MethodResult> {
  const { task, groupings, outcomes, monitor } = input;
  const begin = (message: string): void => {
    monitor.signal.throwIfAborted();
    monitor.progress({ message });
  };
  begin("Comparing groups");
  const measured = await measureGroups(outcomes, groupings, task);
  const { comparisons } = measured;
  const { headline, others, lead } = findings(measured, task, input.scorer);
  const unknown = new Map(comparisons.map((each) => [each, unknownFinding(each, task)]));
  const doubts = [...unknown.values()].filter((view) => view?.tone === "unsure") as View[];
  const first: Part[] = [
    {
      views: [headline, ...openingTable(lead, task), ...doubts],
      warnings: [
        ...groupWarnings(measured),
        ...(task.kind === "audit" ? doubtAdvice(comparisons) : []),
      ],
    },
    probabilitiesPart(comparisons, task),
  ];
  const controls = [...new Set(task.control)];
  input.publish?.({
    ...joinParts([...first, { views: others }]),
    // A requirement must not be seen to pass before the strata have been judged too.
    measures: controls.length > 0 ? [] : measured.measures,
  });

  const named = typeof input.baseline === "function" ? await input.baseline() : input.baseline;
  if (named) begin("Comparing with the baseline");
  const baseline = named && (await compareWith(named, input, lead.tally.count));
  const changes = (await baseline?.changes(new Map([[null, measured]])))?.get(null);
  if (baseline && changes) first.push(baselinePart(baseline, changes, comparisons, lead));

  for (const control of controls) {
    begin(`Comparing groups within ${control}`);
    outcomes.data.column(control, "control");
    const strata = await measureStrata(outcomes, groupings, task, { control });
    first.push(
      controlPart(control, measured, strata, await baseline?.changes(strata, control), task),
    );
  }

  if (outcomes.score) begin("Trying other cutoffs");
  const cutoffs = await cutoffViews(comparisons, lead, task);
  const more = (comparison: Comparison): View[] => [
    ...[unknown.get(comparison) ?? []].flat().filter((view) => !doubts.includes(view)),
    ...(cutoffs.byGrouping.get(comparison) ?? []),
  ];
  const last: Part = {
    views: [...others, ...cutoffs.opening, ...figures(measured, task, more)],
    settings:
      controls.length > 0 ? [{ name: "Also compared within", value: listOf(controls) }] : [],
  };
  return { ...judged(measured, changes), ...joinParts([...first, last]) };
}
