import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const options = z.strictObject({
  read_as: z
    .record(z.string(), z.array(z.string()).min(1).meta({ names: "column" }))
    .optional()
    .meta({ names: "column" })
    .describe(
      "The model's inputs that hold each protected column, as `gender: sex_code`. By default they are found from the rows.",
    ),
  loss: z
    .enum(["decision", "absolute", "squared"])
    .optional()
    .describe(
      "What counts as harm: a wrong decision, or the score's absolute or squared error. " +
        "By default `decision`, or `absolute` for a regression.",
    ),
  distance: z
    .record(z.string(), z.number().min(0))
    .optional()
    .meta({ names: "column" })
    .describe(
      "Inputs that may change too, with the fair distance of one unit of a number or of any change of category. " +
        "A move costs its squared distance.",
    ),
  cost_budget: z
    .number()
    .min(0)
    .optional()
    .describe("The mean cost per person that moves may use. Required with `distance`."),
  max_distance: z.number().positive().optional().describe("Forbids moves longer than this."),
  cost_error: z
    .number()
    .positive()
    .optional()
    .describe("Shows how far the result can move if each cost above zero is wrong by this much."),
  delta: z
    .number()
    .min(0)
    .optional()
    .describe(
      "The rise in loss that is tolerated, for the test and for `candidates`. By default the limit of a requirement on it.",
    ),
  interval: z
    .enum(["bounded", "limit_law", "m_out_of_n", "numerical", "bootstrap"])
    .default("bounded")
    .describe(
      "How the rise in loss gets its limits. `bounded` suits verdicts; the others are the paper's, and too narrow on small tables.",
    ),
  draws: z.int().min(100).max(1e6).default(1000).describe("How often a bootstrap resamples."),
  resample_size: z
    .int()
    .min(2)
    .optional()
    .describe("The m of `m_out_of_n`. By default twice the square root of the number of rows."),
  candidates: z
    .array(z.string())
    .min(1)
    .optional()
    .meta({ names: "model" })
    .describe(
      "More models to choose from. The most accurate that the test does not reject on validation rows is audited on other rows.",
    ),
  validation: option.dataBlock.describe(
    "The rows on which candidates are chosen. By default a seeded 40% of the data.",
  ),
  locate: option.columns.describe(
    "The inputs by which the map of moves is laid out. By default they are chosen.",
  ),
  max_values: z
    .int()
    .min(2)
    .optional()
    .describe("The most values of one attribute or input to try. By default 50."),
  sample: z
    .int()
    .min(1)
    .optional()
    .describe("Audits a seeded sample of this many rows. By default all rows."),
});
export type SwapOptions = z.infer<typeof options>;

const share = { scope: "between", range: [0, 1], format: "percent" } as const;
const amount = { scope: "between", range: [0, Infinity], format: "number" } as const;

/** The group measures that are shown alongside. */
export const ALONGSIDE = [
  "accuracy",
  "demographic_parity_difference",
  "equal_opportunity_difference",
  "equalized_odds_difference",
];

const measures: MeasureDeclaration[] = [
  {
    ...share,
    name: "changed_share",
    title: "Changed share",
    definition:
      "The share of people whose decision changes when they are given another group's value of the attribute, and nothing else changes.",
    needs: [],
  },
  {
    ...share,
    name: "swap_loss",
    title: "Swap loss",
    definition:
      "How far the share of wrong decisions rises when each person is swapped for the comparable person who fares worst.",
    needs: ["labels", "decisions"],
  },
  {
    ...amount,
    name: "swap_error",
    title: "Swap error",
    definition:
      "The swap loss of a regression, or under `loss: absolute` or `squared`: how far the mean error of the score rises.",
    needs: ["labels", "scores"],
  },
  {
    ...amount,
    name: "score_shift",
    title: "Score shift",
    definition: "The mean, over people, of the largest change in score that a swap makes.",
    needs: ["scores"],
  },
  {
    ...share,
    name: "average_odds_difference",
    title: "Average odds difference",
    definition:
      "The mean of the gaps in true and in false positive rate, without signs, so that opposite gaps do not cancel.",
    format: "points",
    needs: ["labels", "decisions"],
  },
  ...GROUP_MEASURES.filter(({ name }) => ALONGSIDE.includes(name)),
];

export const swaps: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "swaps",
  summary: "Who loses when swapped for a comparable person?",
  papers: [
    {
      id: "faith",
      authors: "Xue, Yurochkin and Sun",
      title: "Auditing ML Models for Individual Bias and Unfairness",
    },
  ],
  options,
  needs: ["data", "model"],
  measures,
};
