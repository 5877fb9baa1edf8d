import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";
import { trainingOptions } from "../training/options";
import { marginOptions } from "./options";

const options = z.strictObject({
  ...trainingOptions({ hidden: "none", batchSize: 1024 }),
  ...marginOptions,
  criterion: z
    .enum(["parity", "odds", "opportunity"])
    .optional()
    .describe(
      "The rates to make equal. By default those that the requirements compare, or else odds.",
    ),
  parity_weights: z
    .boolean()
    .default(false)
    .describe("Under parity, weighs each cell in the adjusted size by its share of its group."),
  loss: z
    .enum(["cross_entropy", "hinge"])
    .default("cross_entropy")
    .describe("The loss, once the margin is taken off."),
  normalise: z
    .boolean()
    .default(true)
    .describe(
      "Trains on cosines between rows and classes, so that the model cannot outgrow its margins.",
    ),
  reweight_from: option.share
    .optional()
    .describe(
      "From this share of each training on, small cells weigh more. The paper uses 60%. By default, never.",
    ),
  reduction: z
    .enum(["exponentiated", "grid", "none"])
    .default("exponentiated")
    .describe(
      "How costs for each cell are found: by exponentiated gradient, on a grid, or not at all.",
    ),
  fits: z
    .int()
    .min(1)
    .max(1000)
    .default(20)
    .describe("The most rounds of exponentiated gradient, or the points of the grid."),
  bound: z
    .number()
    .positive()
    .optional()
    .describe(
      "Limits the multipliers. By default 3 in exponentiated gradient (the paper's B), and 2 on the grid.",
    ),
  tolerance: option.share
    .optional()
    .describe(
      "How far a cell's rate may lie from the pooled one in the reduction. By default 0.01, or less for a tight aim.",
    ),
  saddle_gap: z
    .number()
    .positive()
    .max(1)
    .optional()
    .describe(
      "Runs exponentiated gradient as the paper's Theorem 5.1 does for this gap: equal starts, its step, and rates with margins taken off.",
    ),
  violation_weight: option.share
    .default(0.5)
    .describe(
      "In choosing among fits, the weight of the largest gap in rates. The balanced error has the rest.",
    ),
  mixture: option.outputFile.describe(
    "A JSON file for the members and weights of the best random mixture of the fits.",
  ),
});
export type MarginsOptions = z.infer<typeof options>;

export const margins: MethodDeclaration<typeof options> = {
  kind: "train",
  name: "margins",
  summary: "Fairness that survives small cells",
  papers: [
    {
      id: "fifa",
      authors: "Deng and others",
      title: "FIFA: Making Fairness More Generalizable in Classifiers Trained on Imbalanced Data",
    },
  ],
  options,
  needs: ["data", "labels"],
  produces: "model",
  measures: [
    ...GROUP_MEASURES,
    {
      name: "combined_loss",
      title: "Combined loss",
      definition: "The mean of the balanced error and the equalized odds difference.",
      scope: "between",
      range: [0, 1],
      format: "percent",
      needs: ["labels", "decisions"],
    },
  ],
};
