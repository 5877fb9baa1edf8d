import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { KS_NOISE_FLOOR, SCORE_MOVEMENT, tiesOption } from "../monotone/declared";

const options = z.strictObject({
  loss: z
    .enum(["squared", "absolute", "pinball", "huber", "poisson", "gamma", "cross_entropy"])
    .optional()
    .describe(
      "What the repair keeps low: `pinball` for a quantile, `poisson` for counts, `gamma` for positive amounts. By default `squared`, or `cross_entropy` for a yes-or-no label.",
    ),
  quantile: z.number().gt(0).lt(1).default(0.5).describe("The quantile that `pinball` is for."),
  huber_width: z
    .number()
    .gt(0)
    .optional()
    .describe(
      "The error beyond which `huber` grows linearly. By default 1.345 standard deviations of the base's errors.",
    ),
  curve: z
    .enum(["isotonic", "spline", "average"])
    .optional()
    .describe(
      "The curve from rank to prediction that all groups share: `isotonic` steps, a smooth `spline`, or the `average` of the groups' quantiles, which needs no labels. By default `isotonic`, or `average` without labels.",
    ),
  degree: z
    .int()
    .min(1)
    .max(10)
    .optional()
    .describe("The spline's degree. By default cross-validation chooses from 1 to 10."),
  knots: z
    .int()
    .min(0)
    .max(30)
    .optional()
    .describe("The spline's interior knots. By default cross-validation chooses from 0 to 10."),
  ties: tiesOption,
});
export type RegressionOptions = z.infer<typeof options>;

function loss(
  name: string,
  title: string,
  scope: MeasureDeclaration["scope"],
  definition: string,
): MeasureDeclaration {
  const needs = ["labels", "scores"] as const;
  return { name, title, definition, scope, range: [0, Infinity], format: "number", needs };
}

export const regression: MethodDeclaration<typeof options> = {
  kind: "repair",
  name: "regression",
  summary: "Parity for amounts, counts and quantiles",
  papers: [
    {
      id: "fair-regression",
      authors: "Feng, Wang, Wong and Zhang",
      title: "Fair Regression under Demographic Parity: A Unified Framework",
    },
  ],
  options,
  needs: ["data", "scores"],
  produces: "model",
  scoresNeedNoThreshold: true,
  measures: [
    ...GROUP_MEASURES,
    loss(
      "mean_loss",
      "Mean loss",
      "group",
      "The mean of the chosen `loss`, which is 0 for a perfect prediction. For `poisson` and `gamma` it is half the deviance.",
    ),
    loss(
      "constant_loss",
      "A constant's loss",
      "whole",
      "The mean loss of giving everyone the one prediction that was best on the fitting rows. That is perfectly fair, and useless.",
    ),
    loss(
      "relative_loss",
      "Loss beside a constant's",
      "whole",
      "mean_loss over constant_loss. At 1, the predictions are no better than a constant.",
    ),
    KS_NOISE_FLOOR,
    SCORE_MOVEMENT,
  ],
};
