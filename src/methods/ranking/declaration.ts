import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { SCORE_MOVEMENT } from "../monotone/declared";
import * as option from "../options";

const options = z.strictObject({
  move: z
    .enum(["disadvantaged", "advantaged"])
    .default("disadvantaged")
    .describe(
      "The group whose scores change. The disadvantaged one is that whose positives outrank the other's negatives less often.",
    ),
  top: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe(
      "Repairs only within this share of the highest scores: 30%, say, or 10% for a rare outcome. It is also the region of the `partial_` measures, which is otherwise 30%.",
    ),
  rescore: z
    .boolean()
    .default(false)
    .describe(
      "First trains a small network on `features` and the score to rank the top better. It needs scores that are probabilities.",
    ),
  features: option.columns.describe(
    "The columns that the rescorer reads. By default the model's inputs, or else every column without another role.",
  ),
  hidden: z.int().min(1).max(1024).default(32).describe("Hidden units of the rescorer."),
  pair_margin: z
    .number()
    .gt(0)
    .default(1)
    .describe("By how much the rescorer wants a positive's score to exceed a negative's."),
  temperature: z
    .number()
    .gt(0)
    .default(1)
    .describe("The lower it is, the more the rescorer attends to the highest negatives."),
});
export type RankingOptions = z.infer<typeof options>;

function share(
  name: string,
  title: string,
  scope: MeasureDeclaration["scope"],
  definition: string,
): MeasureDeclaration {
  const needs = ["labels", "scores"] as const;
  return { name, title, definition, scope, range: [0, 1], format: "number", needs };
}

export const ranking: MethodDeclaration<typeof options> = {
  kind: "repair",
  name: "ranking",
  summary: "Fair cross-group ranking",
  papers: [
    {
      id: "fairpot",
      authors: "Liu, Shen, Engelhard, Goldstein, Pencina, Economou-Zavlanos and Zavlanos",
      title: "FairPOT: Balancing AUC Performance and Fairness with Proportional Optimal Transport",
    },
  ],
  options,
  needs: ["data", "labels", "scores"],
  produces: "model",
  scoresNeedNoThreshold: true,
  measures: [
    ...GROUP_MEASURES,
    share(
      "xauc",
      "Cross-group AUC",
      "relative",
      "The chance that a group's positive strictly outranks a negative of the other groups.",
    ),
    share(
      "xauc_gap",
      "Cross-group AUC gap",
      "between",
      "How much more often one group's positives outrank another's negatives than the reverse, for the pair where that is largest.",
    ),
    share(
      "strict_auc",
      "Strict AUC",
      "whole",
      "The chance that a positive strictly outranks a negative. Unlike in auc, a tie counts for nothing.",
    ),
    {
      ...share(
        "tied_pairs",
        "Tied pairs",
        "whole",
        "The share of pairs of a positive and a negative that have the same score.",
      ),
      format: "percent",
    },
    share(
      "partial_auc",
      "AUC at the top",
      "whole",
      "The strict AUC among the highest scores: the `top` share of all rows, by default 30%. Its interval takes that region's edge as fixed.",
    ),
    share(
      "partial_xauc",
      "Cross-group AUC at the top",
      "relative",
      "The same as xauc, among the highest scores only.",
    ),
    share(
      "partial_xauc_gap",
      "Cross-group AUC gap at the top",
      "between",
      "The same as xauc_gap, among the highest scores only.",
    ),
    SCORE_MOVEMENT,
  ],
};
