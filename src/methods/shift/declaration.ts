import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const shift = {
  radius: z
    .number()
    .min(0)
    .default(0.01)
    .describe(
      "How far people's inputs may drift on average, in standard deviations. At 0.01, one person in a hundred may move by one.",
    ),
  group_cost: z
    .number()
    .positive()
    .optional()
    .describe("The distance that a change of group counts as. By default groups cannot change."),
  label_cost: z
    .number()
    .positive()
    .optional()
    .describe("The distance that a change of label counts as. By default labels cannot change."),
};
export type Shift = z.infer<z.ZodObject<typeof shift>>;

const auditOptions = z.strictObject({
  ...shift,
  units: z
    .enum(["standard", "raw"])
    .default("standard")
    .describe("Whether numbers move in standard deviations of these rows, or in their own units."),
  fixed: option.columns.describe("Inputs that cannot drift. The protected columns never do."),
  distance: option.column.describe(
    "A column with each row's distance to the other decision, or a lower bound on it, for a model that cannot be read.",
  ),
});
export type ShiftAuditOptions = z.infer<typeof auditOptions>;

const trainingOptions = z.strictObject({
  ...shift,
  training_radius: z
    .union([z.literal("tuned"), z.number().min(0)])
    .optional()
    .describe(
      "The drift that is trained against; by default `radius`. `tuned` chooses it on validation rows, and 0 gives fair logistic regression.",
    ),
  keep_accuracy: option.share
    .default(0.95)
    .describe("Tuning keeps this share of the best gain in accuracy over a constant."),
  tuning_gap: z
    .enum(["log_probability", "decision"])
    .default("log_probability")
    .describe("The gap that tuning makes least."),
  strength: z
    .number()
    .min(0)
    .optional()
    .describe(
      "Fixes the weight of the log-probability gap, which by default is found from the requirements. At most the smaller group's share of positives among all rows.",
    ),
});
export type ShiftTrainingOptions = z.infer<typeof trainingOptions>;

const gap = {
  scope: "between",
  range: [0, 1],
  format: "points",
  needs: ["labels", "decisions"],
} as const;
const amount = { ...gap, range: [0, Infinity], format: "number" } as const;

export const WORST: MeasureDeclaration = {
  ...gap,
  name: "worst_equal_opportunity_difference",
  title: "Worst equal opportunity difference",
  definition: "The largest gap in true positive rate that a drift within `radius` can give.",
};

const measures: MeasureDeclaration[] = [
  WORST,
  {
    ...gap,
    name: "best_equal_opportunity_difference",
    title: "Best equal opportunity difference",
    definition: "No drift within `radius` makes the gap in true positive rate smaller than this.",
  },
  {
    ...amount,
    name: "distance_to_fairness",
    title: "Distance to fairness",
    definition: "The least drift that closes the gap in true positive rate. It is not a p-value.",
  },
  {
    ...amount,
    name: "tolerated_shift",
    title: "Tolerated shift",
    definition:
      "The largest drift under which every cap on the equal opportunity difference holds.",
  },
  {
    ...gap,
    name: "probability_gap",
    title: "Probability gap",
    definition:
      "Among people with a positive label, the highest group's mean score minus the lowest's.",
    needs: ["labels", "scores"],
  },
  {
    ...amount,
    name: "log_probability_gap",
    title: "Log-probability gap",
    definition: "The probability gap of the scores' logarithms, which `train shift` penalises.",
    needs: ["labels", "scores"],
  },
  ...GROUP_MEASURES,
];

const papers = [
  {
    id: "robust-logistic",
    authors: "Taskesen, Nguyen, Kuhn and Blanchet",
    title: "A Distributionally Robust Approach to Fair Classification",
  },
];

export const shiftAudit: MethodDeclaration<typeof auditOptions> = {
  kind: "audit",
  name: "shift",
  summary: "How bad can the gap get if the data drifts?",
  papers,
  options: auditOptions,
  needs: ["data", "labels", "decisions"],
  measures,
};

export const shiftTraining: MethodDeclaration<typeof trainingOptions> = {
  kind: "train",
  name: "shift",
  summary: "Fair under data drift",
  papers,
  options: trainingOptions,
  needs: ["data", "labels"],
  produces: "model",
  measures,
};
