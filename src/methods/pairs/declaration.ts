import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration, Paper } from "../../contract/method";
import * as option from "../options";

export const ANTIDOTE_PAPER: Paper = {
  id: "antidote",
  authors: "Li, Xia and Liu",
  title: "Learning Antidote Data to Individual Unfairness",
};

/** What makes two rows comparable. */
export const likeness = z.strictObject({
  columns: option.columns.describe(
    "The columns in which people must be alike. By default the model's inputs, or else every column without another role.",
  ),
  ignore: option.columns.describe("Columns in which people need not be alike."),
  exact: option.columns.describe("Columns that must match exactly."),
  categories: option.columns.describe(
    "Columns of numbers that are codes. Text, and columns of 0 and 1, are categories already.",
  ),
  max_changes: z.int().min(0).default(1).describe("How many columns of categories may differ."),
  tolerance: option.share
    .default(0.025)
    .describe(
      "How far each number may differ, as a share of its column's range. A column within 0 to 1 has the range 1.",
    ),
  missing: z
    .enum(["leave_out", "match"])
    .default("leave_out")
    .describe(
      "Whether a row with an empty cell is left out and counted, or matches others that are empty there.",
    ),
});
export type LikenessOptions = z.infer<typeof likeness>;

export const GENERATORS = ["transplant", "gan", "random"] as const;

const options = likeness.extend({
  ranges_from: option.dataBlock.describe(
    "A data block, such as the training rows, that gives each number's range. By default the task's own.",
  ),
  probe: z
    .enum(GENERATORS)
    .optional()
    .describe(
      "Also asks the model about synthetic comparable rows from this generator, for `antidote_loss`.",
    ),
});
export type PairOptions = z.infer<typeof options>;

/** Each label's prefix in the names of measures. */
export const LABELS = [
  { prefix: "", title: "All labels", label: undefined },
  { prefix: "positive_", title: "Positive label", label: 1 },
  { prefix: "negative_", title: "Negative label", label: 0 },
] as const;

export const PAIR_MEASURES: readonly MeasureDeclaration[] = [
  ...LABELS.flatMap(({ prefix, label }): MeasureDeclaration[] => {
    const word = prefix.slice(0, -1);
    const which = `comparable pairs ${word ? `whose label is ${word}` : "of all labels"}`;
    const of = word && `, ${word} label`;
    const needs: MeasureDeclaration["needs"] = label === undefined ? [] : ["labels"];
    const common = { scope: "between", range: [0, 1], format: "number", needs } as const;
    return [
      {
        ...common,
        name: `${prefix}pair_gap`,
        title: `Pair gap${of}`,
        definition: `The mean absolute difference in score, on a scale of 0 to 1, over the ${which}.`,
      },
      {
        ...common,
        name: `${prefix}pair_gap_q3`,
        title: `Upper quartile of pair gaps${of}`,
        definition: `The difference in score that is exceeded by a quarter of the ${which}.`,
      },
      {
        ...common,
        name: `${prefix}pair_count`,
        title: `Pairs${of}`,
        definition: `The number of ${which}: nearly identical rows from different groups, without weights.`,
        range: [0, Infinity],
        format: "count",
      },
      {
        ...common,
        name: `${prefix}split_pair_share`,
        title: `Split pairs${of}`,
        definition: `The share of ${which} in which one person gets a positive decision and the other does not.`,
        format: "percent",
        needs: [...needs, "decisions"],
      },
    ];
  }),
  {
    name: "average_precision",
    title: "Average precision",
    definition:
      "The mean, over people whose label is positive, of the precision at their own score.",
    scope: "whole",
    range: [0, 1],
    format: "percent",
    needs: ["labels", "scores"],
  },
];

export const pairs: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "pairs",
  summary: "Do real, nearly identical people score differently?",
  papers: [ANTIDOTE_PAPER],
  options,
  needs: ["data"],
  scoresNeedNoThreshold: true,
  measures: [
    ...PAIR_MEASURES,
    ...GROUP_MEASURES.filter(({ name }) => name === "auc"),
    {
      name: "antidote_loss",
      title: "Antidote loss",
      definition:
        "With `probe`: the mean of each row's log loss plus the largest among its synthetic comparable rows.",
      scope: "whole",
      range: [0, Infinity],
      format: "number",
      needs: ["labels", "scores"],
    },
  ],
};
