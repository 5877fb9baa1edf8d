/** The repair tasks that could mend an audit's failed requirement. */
import type { Plan, Requirement, TaskPlan } from "../../contract/plan";
import type { TaskReport } from "../../contract/report";
import { CATALOG } from "../../methods/catalog";
import { parseRequirement } from "../../spec";

export interface RepairOffer {
  readonly title: string;
  readonly task: TaskPlan;
}

const OF_DECISIONS =
  /^(impact_ratio|demographic_parity_|equal|(difference|ratio)\((selection|true_|false_))/;
const OF_SCORES = /^(ks_distance|standardized_mean_difference|(difference|ratio)\(mean_prediction)/;
const DEFERRAL_CAP = "deferral_rate <= 10%";

/** Each keeps the audit's other requirements of the same sort, so that mending one does not break them. */
export function repairOffers(
  plan: Plan,
  audit: TaskPlan,
  failed: Requirement,
  result: TaskReport,
): RepairOffer[] {
  const sort = [OF_DECISIONS, OF_SCORES].find((pattern) => pattern.test(failed.measure));
  const data = plan.data.find(({ name }) => name === audit.data);
  const estimated = data?.groups?.some((rule) => rule.probabilities);
  if (!sort || !data || estimated || audit.kind !== "audit" || audit.method !== "groups") return [];
  const has = (name: string): boolean => result.measures.some((measure) => measure.name === name);
  const requirements = audit.requirements
    .filter((each) => each === failed || (each.level === "require" && sort.test(each.measure)))
    .map((each): Requirement => ({ ...each, level: "require" }));

  const offer = (method: string, title: string, ...more: string[]): RepairOffer => {
    const { model, by, minGroup, confidence, evidence, seed } = audit;
    const task: TaskPlan = {
      ...{ name: freeName(plan, `${audit.name}_${method}`), kind: "repair", method },
      // Left to seek accuracy, cutoffs would drop the base threshold, and may approve everyone.
      options: method === "thresholds" ? { objective: "scores" } : {},
      ...{ model, data: data.name, by, minGroup, confidence, evidence, seed },
      requirements: [...requirements, ...more.map((text) => parseRequirement(text, CATALOG))],
    };
    return { title: `Write a repair: ${title}`, task };
  };
  const search = offer("search", "search for the least discriminatory alternative");
  if (sort === OF_SCORES) {
    return has("selection_rate")
      ? [search, offer("quantiles", "move each group's scores towards the others'")]
      : [search, offer("regression", "give the groups one distribution of predictions")];
  }
  const offers = [search, offer("thresholds", "a cutoff for each group")];
  if (has("auc")) offers.push(offer("abstain", "pass some cases to a person", DEFERRAL_CAP));
  return offers;
}

function freeName({ data, models, tasks }: Plan, wanted: string): string {
  const taken = new Set([...data, ...models, ...tasks].map(({ name }) => name));
  let name = wanted;
  for (let suffix = 2; taken.has(name); suffix++) name = `${wanted}_${suffix}`;
  return name;
}
