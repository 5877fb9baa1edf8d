import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration, Paper } from "../../contract/method";
import { blind, continuous, LARGEST } from "../dependence/options";
import * as option from "../options";
import { strengthOption, trainingOptions } from "../training/options";

const PAPER: Paper = {
  id: "otf",
  authors: "Buyl and De Bie",
  title: "Optimal Transport of Classifiers to Fairness",
};

function measure(
  name: string,
  title: string,
  high: number,
  definition: string,
): MeasureDeclaration {
  return { name, title, definition, scope: "whole", range: [0, high], format: "number", needs: [] };
}

export const TRANSPORT_MEASURES: readonly MeasureDeclaration[] = [
  measure(
    "transport_cost",
    "Transport cost",
    Infinity,
    "The least score times distance, for each person in a batch, that must move between people to make scores fair. " +
      "It depends on the batch's size and the features' scale.",
  ),
  measure(
    "adjusted_transport_cost",
    "Adjusted transport cost",
    Infinity,
    "The smoothed transport cost less that of getting no less fair, for each person in a batch. It is zero for fair scores.",
  ),
  {
    ...measure(
      "moved_score_share",
      "Score moved",
      1,
      "The share of all score that the cheapest way to fairness moves.",
    ),
    format: "percent",
  },
  measure(
    "constraint_norm",
    "Constraint norm",
    Infinity,
    "The sum of the gaps that transport must close, such as a group's mean score less everyone's, in a batch.",
  ),
  measure(
    "score_correlation",
    "Score correlation (PDP)",
    1,
    `The largest absolute correlation of scores with being in a group, or with a continuous attribute. ${LARGEST}`,
  ),
  {
    ...measure(
      "score_correlation_given_label",
      "Score correlation within labels (PEO)",
      1,
      "The largest `score_correlation` within a label.",
    ),
    needs: ["labels"],
  },
];

const criterion = z.enum(["parity", "odds", "both"]);
const CRITERION =
  "What makes scores fair: equal means in every group, equal means within each label, or both.";
const smoothing = z
  .number()
  .min(1e-6)
  .default(0.001)
  .describe("The weight of entropy in the smooth costs. A large one hides unfairness.");

const auditOptions = z.strictObject({
  criterion: criterion.default("parity").describe(CRITERION),
  continuous,
  features: option.columns.describe(
    "The columns that say how alike people are. By default the model's inputs, or else all without a role, less the attributes.",
  ),
  scale: z
    .enum(["standard", "unit", "none"])
    .default("standard")
    .describe(
      "`standard` divides each number by its deviation, `unit` then makes each batch's longest distance 1, and `none` does neither.",
    ),
  smoothing,
  batch: z
    .int()
    .min(2)
    .max(2000)
    .default(1000)
    .describe("How many people exchange score at a time. A table short of two batches is one."),
  batches: z
    .int()
    .min(2)
    .max(1000)
    .default(10)
    .describe("The most batches. Their spread gives the costs' intervals."),
  capped: z
    .boolean()
    .default(false)
    .describe("No score may pass 1 after the moves. It takes at most 200 rows at a time."),
  rows: option.mostRows(200_000),
});
export type TransportAuditOptions = z.infer<typeof auditOptions>;

export const transportAudit: MethodDeclaration<typeof auditOptions> = {
  kind: "audit",
  name: "transport",
  summary: "How much score must move, between whom?",
  papers: [PAPER],
  options: auditOptions,
  needs: ["data"],
  measures: TRANSPORT_MEASURES,
  scoresNeedNoThreshold: true,
};

const shared = trainingOptions({ hidden: "none", batchSize: 1000 });
const trainOptions = z.strictObject({
  criterion: criterion.optional().describe(`${CRITERION} By default the requirements decide.`),
  continuous,
  features: option.columns.describe(
    "The inputs that say how alike people are. By default all but the attributes.",
  ),
  penalty: z
    .enum(["transport", "norm"])
    .default("transport")
    .describe(
      "The adjusted transport cost, or the paper's baseline: the gaps alone, without distances.",
    ),
  smoothing,
  temperature: z
    .number()
    .positive()
    .optional()
    .describe(
      "The penalty divides log-odds by this, so that below 1 it sees nearly the decisions. " +
        "By default 0.25 where a requirement is on decisions, or else the paper's 1.",
    ),
  fine_tune: z
    .boolean()
    .default(false)
    .describe(
      "Continues the unconstrained model on the penalty alone, until the requirements hold or 25 epochs pass.",
    ),
  blind,
  strength: strengthOption(
    "It multiplies 100 times the cost for each person, and is alpha / (1 - alpha).",
  ),
  ...shared,
  batch_size: z
    .int()
    .min(2)
    .max(2000)
    .default(1000)
    .describe("The most rows in one step, among whom score moves."),
});
export type TransportTrainingOptions = z.infer<typeof trainOptions>;

export const transportTraining: MethodDeclaration<typeof trainOptions> = {
  kind: "train",
  name: "transport",
  summary: "Which model needs the least movement of score to be fair?",
  papers: [PAPER],
  options: trainOptions,
  needs: ["data", "labels"],
  measures: [...GROUP_MEASURES, ...TRANSPORT_MEASURES],
  produces: "model",
};
