import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const options = z.strictObject({
  rule: z
    .enum(["cutoffs", "ramp", "covariance"])
    .default("cutoffs")
    .describe(
      "`cutoffs` meets any limit on rates at least cost. `ramp` gives parity with a chance that rises smoothly with the score. `covariance` is the ramp for two groups, within each value of `strata`.",
    ),
  objective: z
    .enum(["accuracy", "balanced_accuracy", "scores"])
    .optional()
    .describe(
      "What `cutoffs` keeps highest. `scores` changes the decisions nearest the base threshold, and is the default without labels; with them it is `accuracy`.",
    ),
  deterministic: z
    .boolean()
    .default(false)
    .describe(
      "Gives each group one cutoff, so that no decision is random. Limits then hold only roughly, and those on equalized odds often not at all.",
    ),
  gamma: z
    .number()
    .min(1e-6)
    .optional()
    .describe(
      "The ramp's width, where the range of scores is 2 wide. By default it is chosen on validation rows, or is 0.05 without labels.",
    ),
  rho: option.share
    .optional()
    .describe(
      "The selection rate that `ramp` brings every group to. By default it is chosen on validation rows, or by the scores without labels.",
    ),
  solver: z
    .enum(["exact", "sgd"])
    .default("exact")
    .describe("How the ramp is placed: exactly, or by the paper's projected gradient descent."),
  steps: z.int().min(1).max(1e8).default(500_000).describe("The rows that `sgd` samples."),
  strata: option.column.describe(
    "For `covariance`: a column, such as the job, within whose values groups are compared.",
  ),
  witness: z
    .boolean()
    .default(false)
    .describe(
      "Shows a split of the test rows within which decisions still depend on the group. It needs two groups.",
    ),
  membership: option.column.describe(
    "For `witness`: a column with each row's probability of being in one of the two groups. By default it is learnt from `inputs`.",
  ),
});
export type ThresholdOptions = z.infer<typeof options>;

export const CONDITIONAL_COVARIANCE = "conditional_covariance";

export const thresholds: MethodDeclaration = {
  kind: "repair",
  name: "thresholds",
  summary: "Equal rates or odds at least cost",
  papers: [
    {
      id: "rto",
      authors: "Alabdulmohsin and Lucic",
      title: "A Near-Optimal Algorithm for Debiasing Trained Machine Learning Models",
    },
  ],
  options,
  needs: ["data", "decisions"],
  produces: "model",
  measures: [
    ...GROUP_MEASURES,
    {
      name: CONDITIONAL_COVARIANCE,
      title: "Conditional covariance",
      definition:
        "With `rule: covariance`: the largest absolute covariance of group and decision within a stratum. It is the gap in selection rate times the two groups' shares.",
      scope: "whole",
      range: [0, 0.25],
      format: "number",
      needs: ["decisions"],
    },
  ],
};
