import type { Grouping, Requirement, TaskPlan } from "../contract/plan";
import type { Measure } from "../contract/report";
import { adviseOn } from "./advice";
import { Comparison, MEASURE_NAMES, type ComparisonSettings } from "./comparison";
import type { Outcomes } from "./outcomes";
import { tallyStrata, type Tally, type TallyOptions } from "./tally";

export interface GroupMeasures {
  readonly measures: Measure[];
  /** The whole table, then each grouping. */
  readonly comparisons: readonly Comparison[];
  /** For multiclass outcomes, the same for each class against the rest. */
  readonly classes: readonly { name: string; comparisons: readonly Comparison[] }[];
  /** One measure of the comparison at this position, classes included, under other settings. */
  remeasure(at: number, name: string, changes?: Partial<ComparisonSettings>): Measure[];
  advise(requirement: Requirement, by: Grouping): string | undefined;
}

export type MeasureSettings = Pick<TaskPlan, "confidence" | "minGroup" | "evidence">;

/** Accuracy against the rest would be mistaken for the model's, and only one class is favourable. */
const NOT_BY_CLASS = /^(\w+\()?(count|accuracy|deferral_rate|impact_ratio)\)?$/;

/** Every measure that the outcomes allow, for the whole table and each grouping, with intervals. */
export async function measureGroups(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  task: MeasureSettings,
): Promise<GroupMeasures> {
  return (await measureStrata(outcomes, groupings, task)).get(null)!;
}

/** The same within each value of a control; without one, for the whole table, at null. */
export async function measureStrata(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  task: MeasureSettings,
  options: TallyOptions = {},
): Promise<Map<string | null, GroupMeasures>> {
  const compare = (tally: Tally): Comparison[] =>
    tally.groupings.map((grouping) => new Comparison(tally, grouping, task));
  const strata = await tallyStrata(outcomes, groupings, options);
  const classes: { name: string; strata: Map<string | null, Tally> }[] = [];
  for (const { name, ...own } of outcomes.multiclass?.classes ?? []) {
    const against = { ...outcomes, ...own, multiclass: undefined, favourable: "positive" } as const;
    classes.push({
      name,
      strata: await tallyStrata(against, groupings, { control: options.control }),
    });
  }
  return new Map(
    [...strata].map(([value, tally]) => {
      const byClass = classes.map((each) => ({
        name: each.name,
        comparisons: compare(each.strata.get(value)!),
      }));
      return [value, measuresOf(compare(tally), byClass, task)];
    }),
  );
}

export function measuresOf(
  comparisons: readonly Comparison[],
  classes: GroupMeasures["classes"],
  task: MeasureSettings,
): GroupMeasures {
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
    remeasure: measure,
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
