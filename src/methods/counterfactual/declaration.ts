import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

export const FALSE_POSITIVE = "counterfactual_false_positive_rate";
export const FALSE_NEGATIVE = "counterfactual_false_negative_rate";
export const ODDS = "counterfactual_odds_difference";
export const LOSS = "counterfactual_loss";
export const LOSS_CHANGE = "counterfactual_loss_change";
export const FLIPPED = "flipped_share";

const named = z.string().meta({ names: "column" });

const shared = {
  treatment: named.describe(
    "The column that says who got the intervention, such as detention or tutoring, before the label was recorded.",
  ),
  untreated: z
    .union([z.string(), z.number(), z.boolean()])
    .optional()
    .describe("The value of `treatment` that means no intervention. By default 0, no or false."),
  covariates: z
    .array(named)
    .optional()
    .describe(
      "Everything known before the intervention that bears on both it and the outcome. The groups and the decision are always added.",
    ),
  propensity: option.column.describe(
    "A column with each row's probability of being treated, in place of a fitted model.",
  ),
  untreated_risk: option.column.describe(
    "A column with each row's probability of a positive label without treatment, in place of a fitted model.",
  ),
  estimator: z
    .enum(["doubly_robust", "plug_in", "observed"])
    .default("doubly_robust")
    .describe(
      "`doubly_robust` needs one of its two models to be right. `plug_in` trusts the model of the outcome, and has no intervals. `observed` ignores treatment.",
    ),
  folds: z
    .int()
    .min(2)
    .max(20)
    .default(5)
    .describe("Each row's two probabilities come from models fitted to the other folds."),
  propensity_cap: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.975)
    .describe(
      "Higher probabilities of treatment are lowered to this, so that no row outweighs the rest.",
    ),
  intervals: z
    .enum(["logit", "normal"])
    .default("logit")
    .describe(
      "The scale on which intervals are symmetric. `logit` keeps them inside the measure's range.",
    ),
  false_positive_cost: z
    .number()
    .positive()
    .default(1)
    .describe("The loss from one false positive."),
  false_negative_cost: z
    .number()
    .positive()
    .default(1)
    .describe("The loss from one false negative."),
};

const auditOptions = z.strictObject({
  ...shared,
  treated_in_need: z
    .array(option.share)
    .optional()
    .describe(
      "For the what-if chart: each group's share treated among those who would otherwise be positive, in the report's order. By default it is estimated.",
    ),
});

const repairOptions = z.strictObject({
  ...shared,
  chances: z
    .array(option.share)
    .optional()
    .describe(
      "A rule to judge instead of fitting one. For each group in the report's order: the chance of a positive decision after a negative one, then after a positive one.",
    ),
});

export type CounterfactualOptions = z.infer<z.ZodObject<typeof shared>>;
export type AuditOptions = z.infer<typeof auditOptions>;
export type RepairOptions = z.infer<typeof repairOptions>;

const rate = {
  scope: "group",
  range: [0, 1],
  format: "percent",
  needs: ["labels", "decisions"],
} as const;

const MEASURES: readonly MeasureDeclaration[] = [
  {
    ...rate,
    name: FALSE_POSITIVE,
    title: "Counterfactual false positive rate",
    definition:
      "Of the people who would be negative without the intervention, the share who get a positive decision.",
  },
  {
    ...rate,
    name: FALSE_NEGATIVE,
    title: "Counterfactual false negative rate",
    definition:
      "Of the people who would be positive without the intervention, the share who get a negative decision.",
  },
  {
    ...rate,
    name: ODDS,
    title: "Counterfactual odds difference",
    definition:
      "The larger of the gaps in counterfactual false positive rate and false negative rate.",
    scope: "between",
    format: "points",
  },
  {
    ...rate,
    name: LOSS,
    title: "Counterfactual loss",
    definition:
      "The mean cost of errors against the outcome without the intervention. With both costs at 1, it is the error rate.",
    range: [0, Infinity],
    format: "number",
  },
];

const common = {
  name: "counterfactual",
  papers: [
    {
      id: "counterfactual-odds",
      authors: "Mishler, Kennedy and Chouldechova",
      title:
        "Fairness in Risk Assessment Instruments: Post-Processing to Achieve Counterfactual Equalized Odds",
    },
  ],
  needs: ["data", "labels", "decisions"],
} as const;

export const counterfactualAudit: MethodDeclaration = {
  ...common,
  kind: "audit",
  summary: "Are errors equal once past interventions are undone?",
  options: auditOptions,
  measures: MEASURES,
};

export const counterfactualRepair: MethodDeclaration = {
  ...common,
  kind: "repair",
  summary: "Equal counterfactual odds",
  options: repairOptions,
  produces: "model",
  measures: [
    ...GROUP_MEASURES,
    ...MEASURES,
    {
      ...rate,
      name: LOSS_CHANGE,
      title: "Change in counterfactual loss",
      definition: "The repaired model's counterfactual loss minus the base model's.",
      scope: "whole",
      range: [-Infinity, Infinity],
      format: "number",
    },
    {
      ...rate,
      name: FLIPPED,
      title: "Flipped share",
      definition: "The expected share of decisions that the repair changes.",
      scope: "whole",
      needs: ["decisions"],
    },
  ],
};
