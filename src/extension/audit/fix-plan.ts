/** From a finished audit to the search that "Compare fixes" runs. */
import { findMeasure } from "../../contract/measures";
import type { Grouping, Plan, TaskPlan } from "../../contract/plan";
import type { Report, TaskReport } from "../../contract/report";
import { groupingName } from "../../contract/words";
import { CATALOG } from "../../methods/catalog";
import { parseRequirement } from "../../spec";

export interface FixPlan {
  readonly plan: Plan;
  /** What the search is after, and where that came from. */
  readonly note: string;
}

const GUIDES = [
  { text: "impact_ratio >= 0.8", origin: "the four-fifths guide" },
  { text: "standardized_mean_difference <= 0.2", origin: "a fifth of a standard deviation" },
];
/** Split three ways, a smaller group would leave every limit on a gap unsettled. */
const MIN_GROUP = { share: 0.02 };

/** Undefined where there is nothing to search for: the audit failed, or has three or more classes. */
export function fixPlan({ plan, tasks: [result] }: Report): FixPlan | undefined {
  if (!result || result.measures.some((measure) => measure.class !== undefined)) return undefined;
  const guide = GUIDES.find(({ text }) =>
    result.measures.some(({ name, value }) => value !== null && text.startsWith(`${name} `)),
  );
  if (!guide) return undefined;
  const { model, data, minGroup, confidence, evidence, seed, requirements } = plan.tasks[0];
  // In a repair, a change is measured from the audited model, not from the audit's baseline.
  const kept = requirements.filter(({ measure }) => !measure.startsWith("change("));
  const stated = kept.filter(({ level }) => level === "require");
  const task: TaskPlan = {
    ...{ name: "fixes", kind: "repair", method: "search", options: {}, requirements: kept },
    ...{ model, data, minGroup, confidence, evidence, seed },
  };
  const planOf = (own: TaskPlan): Plan => ({
    data: plan.data,
    models: plan.models.filter(({ name }) => name === model),
    tasks: [own],
  });
  if (
    stated.some(({ measure }) =>
      ["between", "relative"].includes(findMeasure(measure)?.scope ?? ""),
    )
  ) {
    const note = `The search is for a fix that meets ${stated.map(({ text }) => text).join("; ")}.`;
    return { plan: planOf(task), note };
  }
  const by = headlineGrouping(result);
  return {
    plan: planOf({
      ...task,
      by: [by],
      minGroup: minGroup ?? MIN_GROUP,
      requirements: [parseRequirement(guide.text, CATALOG), ...kept],
    }),
    note:
      `The audit sets no limit on a gap, so the search is for ${guide.text} by ${groupingName(by)} (${guide.origin})` +
      `${minGroup ? "" : ", among groups with at least 2% of the rows"}. To set your own, add a requirement under the audit's Change settings.`,
  };
}

/** That of the group which the headline names; for amounts, the column with the surest gap. */
function headlineGrouping({ views, measures }: TaskReport): Grouping {
  const named = views.find((view) => view.type === "finding")?.focus?.groups;
  if (named) return named.map(({ column }) => column);
  const [widest] = measures
    .filter(({ name, by }) => name === "standardized_mean_difference" && by.length === 1)
    .sort((a, b) => (b.lower ?? 0) - (a.lower ?? 0));
  return (widest ?? measures.find(({ by }) => by.length > 0)).by;
}
