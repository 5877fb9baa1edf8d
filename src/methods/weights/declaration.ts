import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { SCORE_MOVEMENT } from "../monotone/declared";

const options = z.strictObject({
  layer: z
    .int()
    .min(1)
    .optional()
    .describe("The layer whose weights are shrunk, counted from 1. By default the second-last."),
  mean_ratio: z
    .number()
    .min(1)
    .max(1e12)
    .default(15)
    .describe(
      "What a full edit divides the bound on the layer's squared gap in means by. 1 skips the step.",
    ),
  covariance_ratio: z
    .number()
    .min(1)
    .max(1e12)
    .default(150)
    .describe("The same for the squared gap in covariances."),
  refit: z
    .enum(["constrained", "fine_tune", "least_squares", "none"])
    .default("constrained")
    .describe(
      "How the last layer is then fitted again: by least squares `constrained` to close the gap in mean output, by a short `fine_tune`, " +
        "by plain `least_squares`, which undoes most of the repair, or `none`.",
    ),
  fit_to: z
    .enum(["scores", "labels"])
    .optional()
    .describe(
      "What the last layer is fitted to. By default the base's `scores` for the constrained refit, and otherwise the `labels` where it can be.",
    ),
  epochs: z.int().min(1).max(1000).default(50).describe("Passes over the rows for `fine_tune`."),
});
export type WeightsOptions = z.infer<typeof options>;

export const weights: MethodDeclaration<typeof options> = {
  kind: "repair",
  name: "weights",
  summary: "Edit a network; no group needed afterwards",
  papers: [
    {
      id: "esvd",
      authors: "Zuo, Zhu and Khalili",
      title: "Post-processing for Fair Regression via Explainable SVD",
    },
  ],
  options,
  needs: ["data", "model", "weights"],
  produces: "model",
  measures: [...GROUP_MEASURES, SCORE_MOVEMENT],
};
