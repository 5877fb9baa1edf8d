import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { quantiles } from "../quantiles/declaration";
import { strengthOption, trainingOptions } from "../training/options";

const options = z.strictObject({
  ...trainingOptions({ hidden: "none", batchSize: 1024 }),
  blind: z
    .boolean()
    .default(false)
    .describe(
      "Leaves the protected columns out of the inputs, so that the model never reads a person's group.",
    ),
  weighting: z
    .enum(["equal", "size"])
    .default("equal")
    .describe(
      "How groups count in the barycenter. By `size`, a group with over half the rows is the barycenter.",
    ),
  refresh: z
    .int()
    .min(1)
    .optional()
    .describe(
      "Works the barycenter out again after this many steps. By default it stays that of the model without a penalty.",
    ),
  loss_weight: z
    .number()
    .min(0)
    .default(1)
    .describe(
      "Multiplies the log loss, as the paper's alpha does. At 0, training only moves scores to the barycenter.",
    ),
  strength: strengthOption(
    "It multiplies the sum of the groups' distances, as the paper's (1 - alpha) * beta does.",
  ),
  record_every: z
    .int()
    .min(1)
    .default(100)
    .describe("The steps between two points of the early-stopping curve."),
});
export type WassersteinOptions = z.infer<typeof options>;

export const DISPARITIES = ["spdd", "sdd", "pseudo_spdd", "demographic_disparity"] as const;

export const wasserstein: MethodDeclaration<typeof options> = {
  kind: "train",
  name: "wasserstein",
  summary: "Equal score distributions",
  papers: quantiles.papers,
  options,
  needs: ["data", "labels"],
  produces: "model",
  measures: [
    ...GROUP_MEASURES,
    ...quantiles.measures.filter(({ name }) => DISPARITIES.some((own) => own === name)),
  ],
};
