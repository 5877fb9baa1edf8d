import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { dropProtected } from "../antidote/declaration";
import * as option from "../options";
import { trainingOptions } from "../training/options";

/** None has a default here, so that one given beside `metric` can be refused. */
export const learning = z.strictObject({
  learner: z
    .enum(["explore", "face", "none"])
    .optional()
    .describe(
      "`explore` learns from comparable and incomparable pairs, `face` ignores how comparable rows differ, and `none` starts from the plain distance. By default it follows the examples given.",
    ),
  columns: option.columns.describe(
    "The columns that the metric reads. By default the model's inputs, or else every column without another role.",
  ),
  standardise: z
    .boolean()
    .optional()
    .describe(
      "Measures numbers in standard deviations. By default true, except with `association`.",
    ),
  pairs: option.dataBlock.describe(
    "A data block of examples, with the columns `first` and `second`, which hold keys, and `comparable`. By default they are built from labels and groups.",
  ),
  sets: option.column.describe(
    "A column that sorts rows into sets. The rows of a set are comparable.",
  ),
  alike: z
    .array(z.string())
    .min(1)
    .optional()
    .describe("The sets whose rows are comparable. By default all."),
  unlike: z
    .array(z.string())
    .min(2)
    .optional()
    .describe(
      "Sets whose rows are incomparable with each other's. By default rows with different labels are.",
    ),
  examples: z
    .int()
    .min(10)
    .max(200_000)
    .optional()
    .describe(
      "How many comparable pairs to draw for each label, with half as many incomparable; from sets, of each kind. By default 10,000.",
    ),
  rank: z
    .int()
    .min(1)
    .optional()
    .describe(
      "How many directions `face` ignores. By default those before the widest gap in its spectrum.",
    ),
  epsilon: option.share
    .optional()
    .describe(
      "For `explore`: the 2 in its likelihood is less by this, which forgives identical rows that are called incomparable. By default 0.",
    ),
  solver: z
    .enum(["lbfgs", "sgd"])
    .optional()
    .describe(
      "For `explore`: `sgd` is the paper's projected descent. By default `lbfgs`, which is faster.",
    ),
  iterations: z
    .int()
    .min(1)
    .optional()
    .describe("For `explore`: the most steps. By default 100, or 1,000 for `sgd`."),
  project: z
    .boolean()
    .optional()
    .describe(
      "Also ignores the protected columns, and the directions that predict them. By default true.",
    ),
  predict: option.columns.describe(
    "The protected columns whose predicting directions are ignored. By default all.",
  ),
});

const shared = z.strictObject({
  ...learning.shape,
  metric: option.inputFile.describe("A saved metric to use, instead of learning one."),
  save: option.outputFile.describe("A JSON file to write the metric to."),
  budget: z
    .number()
    .positive()
    .default(0.001)
    .describe("The mean squared fair distance that rows may be moved."),
  free_steps: z
    .int()
    .min(0)
    .default(5)
    .describe("Steps of the search along the ignored directions. The paper has 50."),
  free_rate: z
    .number()
    .positive()
    .default(10)
    .describe("The length of each, in standard deviations."),
  full_steps: z
    .int()
    .min(0)
    .default(5)
    .describe("Steps of the search in all directions. The paper has 40."),
  full_rate: z
    .number()
    .positive()
    .default(0.003)
    .describe("The length of each. The paper has 0.0001."),
  swap: z
    .record(z.string(), z.array(z.string()).min(2))
    .optional()
    .meta({ names: "column" })
    .describe(
      "Values that should not matter, as `relationship: Husband, Wife`, for `swap_consistency`.",
    ),
  sample: z
    .int()
    .min(2)
    .default(10_000)
    .describe(
      "The most rows, drawn by the seed, on which the fair gap and the Lipschitz ratio are sought.",
    ),
});
export type MetricOptions = z.infer<typeof shared>;

const auditOptions = shared.extend({
  association: z
    .record(z.string(), z.array(z.string()).length(4))
    .optional()
    .describe(
      "Association tests. Each names four of the `sets`, two targets and then two attributes, as `career: men, women, work, home`.",
    ),
});
export type MetricAuditOptions = z.infer<typeof auditOptions>;

const trainOptions = shared.extend({
  ...trainingOptions({ batchSize: 256 }),
  use: z
    .enum(["sensr", "project"])
    .default("sensr")
    .describe(
      "`sensr` trains on rows moved to where the model does worst. `project` removes the ignored directions from the inputs.",
    ),
  polish: z
    .boolean()
    .default(true)
    .describe(
      "After `sensr`, removes what little weight is left along the ignored directions. The paper does not.",
    ),
  balanced: z
    .boolean()
    .default(true)
    .describe(
      "Gives both labels the same total weight, as the paper does. Scores are then no longer calibrated.",
    ),
  drop_protected: dropProtected,
});
export type MetricTrainingOptions = z.infer<typeof trainOptions>;

const amount = { scope: "whole", range: [0, Infinity], format: "number" } as const;
const share = { range: [0, 1], format: "percent", needs: [] } as const;
const rates = {
  scope: "between",
  range: [0, 1],
  format: "points",
  needs: ["labels", "decisions"],
} as const;

export const MODEL_MEASURES: readonly MeasureDeclaration[] = [
  {
    ...share,
    scope: "between",
    name: "consistency",
    title: "Consistency",
    definition:
      "The share of people whose decision survives every combination of the grouping's values.",
  },
  {
    ...share,
    scope: "whole",
    name: "swap_consistency",
    title: "Swap consistency",
    definition:
      "The share of people who get one decision under every combination of the values in `swap`.",
  },
  {
    ...amount,
    name: "lipschitz_ratio",
    title: "Lipschitz ratio",
    definition:
      "The largest difference in score for each unit of fair distance between two rows. More rows could only raise it, so it has no upper limit.",
    needs: [],
  },
  {
    ...amount,
    name: "fair_gap",
    title: "Fair gap",
    definition:
      "How far the mean log loss rises when rows are moved, within the budget, to where the model does worst. For a network it has no upper limit.",
    needs: ["labels", "scores"],
  },
  {
    ...rates,
    name: "rms_rate_gap",
    title: "RMS rate gap",
    definition: "The root mean square of the gaps in true positive rate and in true negative rate.",
  },
  {
    ...rates,
    name: "max_rate_gap",
    title: "Largest rate gap",
    definition: "The larger of the gaps in true positive rate and in true negative rate.",
  },
];

const common = {
  name: "metric",
  papers: [
    {
      id: "fair-metrics",
      authors: "Mukherjee, Yurochkin, Banerjee and Sun",
      title: "Two Simple Ways to Learn Individual Fairness Metrics from Data",
    },
  ],
};

export const metricAudit: MethodDeclaration<typeof auditOptions> = {
  ...common,
  kind: "audit",
  summary: "Who is alike, and does the model respect that?",
  options: auditOptions,
  needs: ["data"],
  scoresNeedNoThreshold: true,
  measures: [
    ...MODEL_MEASURES,
    ...GROUP_MEASURES.filter(({ name }) => name === "balanced_accuracy"),
    {
      ...amount,
      name: "association_effect",
      title: "Association effect",
      definition:
        "How much nearer one target set lies to an attribute than the other does, in standard deviations. The largest over the tests.",
      needs: [],
    },
    {
      ...amount,
      name: "association_p_value",
      title: "Association p-value",
      definition:
        "The share of all ways to divide the targets that show as large an association. The smallest over the tests, uncorrected.",
      range: [0, 1],
      needs: [],
    },
  ],
};

export const metricTraining: MethodDeclaration<typeof trainOptions> = {
  ...common,
  kind: "train",
  summary: "Robust along a learned fair metric",
  options: trainOptions,
  needs: ["data", "labels"],
  produces: "model",
  measures: [...GROUP_MEASURES, ...MODEL_MEASURES],
};
