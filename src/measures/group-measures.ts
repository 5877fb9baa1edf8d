import type { Grouping, Requirement, TaskPlan } from "../contract/plan";
import type { Measure } from "../contract/report";
import { adviseOn } from "./advice";
import { Comparison, MEASURE_NAMES, type ComparisonSettings } from "./comparison";
import type { Outcomes } from "./outcomes";
import { tallyGroups } from "./tally";

export interface GroupMeasures {
  readonly measures: Measure[];
  /** The whole table, then each grouping. */
  readonly comparisons: readonly Comparison[];
  /** For multiclass outcomes, the same for each class against the rest. */
  readonly classes: readonly { name: string; comparisons: readonly Comparison[] }[];
  advise(requirement: Requirement, by: Grouping): string | undefined;
}

/** Accuracy against the rest would be mistaken for the model's, and only one class is favourable. */
const NOT_BY_CLASS = /^(\w+\()?(count|accuracy|deferral_rate|impact_ratio)\)?$/;

/** Every measure that the outcomes allow, for the whole table and each grouping, with intervals. */
export async function measureGroups(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  task: Pick<TaskPlan, "confidence" | "minGroup" | "evidence">,
): Promise<GroupMeasures> {
  const compare = async (judged: Outcomes): Promise<Comparison[]> => {
    const tally = await tallyGroups(judged, groupings);
    return tally.groupings.map((grouping) => new Comparison(tally, grouping, task));
  };
  const comparisons = await compare(outcomes);
  const classes: { name: string; comparisons: Comparison[] }[] = [];
  for (const { name, ...own } of outcomes.multiclass?.classes ?? []) {
    const against = { ...outcomes, ...own, multiclass: undefined, favourable: "positive" } as const;
    classes.push({ name, comparisons: await compare(against) });
  }

  const measure = (at: number, name: string, changes?: Partial<ComparisonSettings>): Measure[] => {
    const of = ({ [at]: own }: readonly Comparison[]): Measure[] =>
      (changes ? new Comparison(own.tally, own.grouping, { ...task, ...changes }) : own).measure(
        name,
      );
    const byClass = (NOT_BY_CLASS.test(name) ? [] : classes).flatMap((each) =>
      of(each.comparisons).map((result) => ({ ...result, class: each.name })),
    );
    return [...of(comparisons), ...byClass];
  };

  return {
    measures: comparisons.flatMap((_, at) => MEASURE_NAMES.flatMap((name) => measure(at, name))),
    comparisons,
    classes,
    advise(requirement, by) {
      const at = comparisons.findIndex(({ grouping }) => sameGrouping(grouping.by, by));
      if (at < 0) return undefined;
      const remeasure = measure.bind(undefined, at);
      return adviseOn(requirement, comparisons[at], task.evidence, remeasure);
    },
  };
}

export function sameGrouping(a: Grouping, b: Grouping): boolean {
  return a.length === b.length && a.every((column) => b.includes(column));
}
