import * as z from "zod";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const options = z.strictObject({
  measure: z
    .enum([
      "accuracy",
      "favourable_rate",
      "selection_rate",
      "false_positive_rate",
      "false_negative_rate",
      "true_positive_rate",
      "true_negative_rate",
      "precision",
      "mean_absolute_error",
      "mean_prediction",
    ])
    .optional()
    .describe(
      "What a slice fares worst on. By default `accuracy` with labels and `favourable_rate` without; " +
        "for amounts, `mean_absolute_error` and `mean_prediction`.",
    ),
  worse: z
    .enum(["lower", "higher"])
    .optional()
    .describe(
      "Which side is worse. By default the one with more errors, or the less favourable one.",
    ),
  features: option.columns.describe(
    "The columns to search. By default all but the label, score, prediction, weight and key.",
  ),
  depth: z.int().min(1).max(6).default(3).describe("The most conditions in a slice."),
  slices: z.int().min(1).max(20).default(5).describe("The most slices to put to the test."),
  holdout: z
    .number()
    .min(0.1)
    .max(0.9)
    .default(0.5)
    .describe("The share of rows that the search does not see, on which slices are confirmed."),
  rows: option.mostRows(200_000),
});
export type SubgroupsOptions = z.infer<typeof options>;

export const subgroups: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "subgroups",
  summary: "Which slice of people fares worst, beyond chance?",
  papers: [],
  options,
  needs: ["data"],
  measures: [
    {
      name: "subgroup_gap",
      title: "Subgroup gap",
      definition:
        "How much worse than everyone else the worst of the slices found fares, on rows that the search did not see. " +
        "It says nothing of slices that the search missed.",
      scope: "whole",
      range: [-Infinity, Infinity],
      format: "number",
      needs: [],
    },
    {
      name: "confirmed_subgroups",
      title: "Confirmed subgroups",
      definition:
        "The number of slices that fare worse than everyone else, beyond chance, on rows that the search did not see.",
      scope: "whole",
      range: [0, Infinity],
      format: "count",
      needs: [],
    },
  ],
};
