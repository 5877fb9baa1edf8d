import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";
import { READING_MEASURES } from "./readings";

/** The most that a group is deferred, where no requirement says. */
export const DEFAULT_CAP = 0.1;
/** The parity difference aimed at, where no requirement compares groups. */
export const DEFAULT_GAP = 0.02;

const slack = z.number().min(-1);

export const abstainOptions = z.strictObject({
  rule: z
    .enum(["bins", "networks"])
    .default("bins")
    .describe(
      "`bins` accepts, rejects or defers by group and score, and meets the limits on the fitting rows. `networks` is the paper's two stages, which promise nothing.",
    ),
  flips: z
    .boolean()
    .optional()
    .describe(
      "Whether a decision may be reversed as well as deferred. By default it may for `bins`, and may not for `networks`, which learn flips badly.",
    ),
  slack: slack
    .default(0)
    .describe(
      "A group's error rate on answered rows may be 1 + `slack` times the base model's. Below 0, it must fall.",
    ),
  group_slack: z
    .record(z.string(), slack)
    .optional()
    .describe("The `slack` of particular groups, by name."),
  group_caps: z
    .record(z.string(), option.share)
    .optional()
    .describe("Tighter limits on the deferral rate of particular groups, by name."),
  deferral_gap_positive: option.share
    .optional()
    .describe("The most that groups' deferral rates may differ among rows with a positive label."),
  deferral_gap_negative: option.share
    .optional()
    .describe("The most that groups' deferral rates may differ among rows with a negative label."),
  reviewer: option.column.describe(
    "A column with the decision that a person made on each row. Deferred rows then take it in the errors, in the test of harm and in the `reviewed_` measures.",
  ),
  bins: z
    .int()
    .min(1)
    .max(200)
    .default(50)
    .describe("The most quantile bins of a group's scores. A small group gets fewer."),
  nontrivial: z
    .boolean()
    .default(false)
    .describe(
      "For `networks`: flips alone may not lower a group's errors, so Stage I cannot just correct every mistake.",
    ),
  features: option.columns.describe(
    "For `networks`: the columns that they read beside the score. By default the model's inputs, or else every column without another role.",
  ),
  hidden: z
    .array(z.int().min(1).max(2048))
    .min(1)
    .max(8)
    .default([100, 100])
    .describe("For `networks`: the units in each hidden layer."),
  dropout: z
    .number()
    .min(0)
    .max(0.95)
    .default(0.5)
    .describe("For `networks`: the share of hidden units dropped in each step."),
  epochs: z.int().min(1).default(500).describe("For `networks`: the most passes over the rows."),
  patience: z
    .int()
    .min(1)
    .default(20)
    .describe("For `networks`: stops after this many epochs without a better validation loss."),
  learning_rate: z.number().positive().default(0.001).describe("For `networks`: Adam's rate."),
  batch_size: z.int().min(1).default(128).describe("For `networks`: the rows in each step."),
});
export type AbstainOptions = z.infer<typeof abstainOptions>;

export const abstain: MethodDeclaration = {
  kind: "repair",
  name: "abstain",
  summary: "Defer cases, harming no group",
  papers: [
    {
      id: "abstention",
      authors: "Anonymous",
      title: "Fair Classifiers that Abstain without Harm",
    },
  ],
  options: abstainOptions,
  needs: ["data", "labels", "decisions"],
  produces: "model",
  measures: [...GROUP_MEASURES, ...READING_MEASURES],
};
