import * as z from "zod";
import type { MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const options = z.strictObject({
  population: option.column.describe(
    "Each group's number or share of people. Without the three columns of totals, they are counted from labels and decisions.",
  ),
  true_rate: option.columns.describe(
    "The share of each group whose label is positive. With more than two classes, a column for each.",
  ),
  predicted_rate: option.columns.describe(
    "The share of each group with a positive decision. With more classes, in the order of `true_rate`.",
  ),
  true_per: z
    .number()
    .positive()
    .default(1)
    .describe("What `true_rate` is out of, such as 100 or 100000."),
  predicted_per: z.number().positive().default(1).describe("What `predicted_rate` is out of."),
  error_cap: option.share.optional().describe("The error rate is known to be at most this."),
  dcp_cap: option.share.optional().describe("The DCP is known to be at most this."),
  beta: option.share
    .default(0.5)
    .describe("The weight of DCP in `least_cost`. Error has the rest."),
  rate_margin: option.share
    .default(0)
    .describe("How far each predicted rate may be off, for `least_error_if_fair` alone."),
  over_prevalence: z
    .boolean()
    .optional()
    .describe("Divides the curve by the prevalence. By default it does where that is under 5%."),
  mistakes: z
    .enum(["distinct", "alike"])
    .default("distinct")
    .describe("With labels and decisions: `alike` counts all wrong classes as one, for `dcp`."),
  only_class: z
    .string()
    .optional()
    .describe("With labels and decisions: `dcp` compares only how often this class is decided."),
  alike: z
    .record(z.string(), z.array(z.string()).min(2))
    .optional()
    .describe(
      "With labels and decisions: for a true class, the decisions that count as one, as `high: low, medium`.",
    ),
});
export type AggregateOptions = z.infer<typeof options>;

function whole(name: string, title: string, definition: string): MeasureDeclaration {
  return { name, title, definition, scope: "whole", range: [0, 1], format: "percent", needs: [] };
}

const perCase = { range: [0, Infinity], format: "number" } as const;

const measures: MeasureDeclaration[] = [
  whole(
    "dcp",
    "DCP",
    "The share of people treated differently from a baseline common to all groups. Totals give only its lower limit, so a cap on it can fail but never pass.",
  ),
  whole("least_dcp", "Least DCP", "The least DCP of any classifier that gives these totals."),
  whole("least_error", "Least error", "The least error of any classifier that gives these totals."),
  whole(
    "least_error_if_fair",
    "Least error if fair",
    "The least error of a classifier with these totals and equalized odds. Undefined where there is none.",
  ),
  whole("least_cost", "Least cost", "The least `beta` × DCP + (1 − `beta`) × error."),
  whole("least_dcp_given_error", "Least DCP given the error", "The least DCP within `error_cap`."),
  whole("least_error_given_dcp", "Least error given the DCP", "The least error within `dcp_cap`."),
  whole("prevalence", "Prevalence", "The share of people whose label is positive."),
  {
    ...whole("least_dcp_over_prevalence", "Least DCP over prevalence", "Least DCP per true case."),
    ...perCase,
  },
  {
    ...whole(
      "least_error_over_prevalence",
      "Least error over prevalence",
      "Least error per true case.",
    ),
    ...perCase,
  },
  {
    ...whole(
      "confusion_gap",
      "Confusion gap",
      "The widest gap between two groups in the chance of any decision given any label. Equalized odds makes it 0.",
    ),
    format: "points",
    needs: ["labels", "decisions"],
  },
];

export const aggregates: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "aggregates",
  summary: "What do published totals alone prove?",
  papers: [
    {
      id: "dcp",
      authors: "Sabato, Treister and Yom-Tov",
      title:
        "Fairness and Unfairness in Binary and Multiclass Classification: Quantifying, Calculating, and Bounding",
    },
  ],
  options,
  needs: ["data"],
  measures,
};
