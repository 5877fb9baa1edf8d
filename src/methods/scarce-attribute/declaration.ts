import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";
import { trainingOptions } from "../training/options";

const options = z.strictObject({
  ...trainingOptions({ batchSize: 1024 }),
  approach: z
    .enum(["imputed", "bootstrap", "ball", "sector", "three_vectors", "slabs"])
    .optional()
    .describe(
      "`imputed` estimates the attribute for the rows that lack it. `bootstrap` holds the limit on resamples of the rows that record it. " +
        "The others fit a linear regression that assumes normal data. By default `ball` under a requirement on `squared_correlation`, and else `imputed`.",
    ),
  continuous: option.column.describe(
    "An attribute that is a number, such as age, and is not cut into groups.",
  ),
  tolerance: z
    .number()
    .min(0)
    .optional()
    .describe(
      "Fixes the limit on chi-square, or in the linear regressions on the squared correlation. By default it follows from the requirements, and without any is 0.001.",
    ),
  criterion: z
    .enum(["independence", "separation"])
    .optional()
    .describe(
      "What `tolerance` limits: dependence among all rows (the default), or among rows with the same label.",
    ),
  resamples: z
    .int()
    .min(0)
    .max(100)
    .default(5)
    .describe(
      "For `bootstrap` and `slabs`: how many resamples must meet the limit too. 0 takes the recorded rows at face value.",
    ),
  resample_size: z
    .int()
    .min(2)
    .optional()
    .describe("The rows in each resample. By default as many as record the attribute."),
  multiplier: z
    .number()
    .positive()
    .optional()
    .describe("Each limit's first weight against the loss. By default 10, or 5 for amounts."),
  multiplier_rate: z
    .number()
    .min(0)
    .optional()
    .describe(
      "Adds this multiple of a limit's excess to its weight at each step; the paper has 0.01. By default the weight changes by up to 5% a step.",
    ),
  noise: option.column.describe(
    "A column of random numbers, drawn afresh for each person, which a linear regression may blur its predictions with.",
  ),
});
export type ScarceOptions = z.infer<typeof options>;

function dependence(name: string, title: string, definition: string): MeasureDeclaration {
  const needs = name.startsWith("conditional")
    ? (["scores", "labels"] as const)
    : (["scores"] as const);
  const most = name === "squared_correlation" ? 1 : Infinity;
  return { name, title, definition, needs, scope: "between", range: [0, most], format: "number" };
}

export const scarceAttribute: MethodDeclaration<typeof options> = {
  kind: "train",
  name: "scarce_attribute",
  summary: "Fair when few rows record the attribute",
  papers: [
    {
      id: "uncertain-attributes",
      authors: "Shah, Shen, Ryu, Das, Sattigeri, Bu and Wornell",
      title: "Group Fairness with Uncertainty in Sensitive Attributes",
    },
  ],
  options,
  needs: ["data", "labels"],
  produces: "model",
  fitsUngrouped: true,
  measures: [
    ...GROUP_MEASURES,
    dependence(
      "chi_square",
      "Chi-square dependence",
      "How far the joint distribution of score and attribute is from independence; 0 is none. A probability counts as a decision drawn with it, and amounts are put in soft bins.",
    ),
    dependence(
      "conditional_chi_square",
      "Chi-square dependence within labels",
      "chi_square among the rows with each label, averaged by the labels' shares.",
    ),
    dependence(
      "squared_correlation",
      "Squared correlation",
      "The share of the scores' variance that the groups, or a straight line in a continuous attribute, account for.",
    ),
  ],
};
