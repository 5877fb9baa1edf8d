import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";

const date = z
  .string()
  .refine(
    (text) => z.iso.date().safeParse(text).success,
    'write a date in quotes, such as "2026-03-31"',
  );
const words = z.string().trim().min(1);

const options = z.strictObject({
  rate: z
    .enum(["selection", "scoring"])
    .optional()
    .describe(
      "`scoring` is the share strictly above the whole sample's median, whatever the threshold. " +
        "By default it is used where scores have no threshold.",
    ),
  audit_date: date.optional().describe('The date of this audit, as "2026-03-31".'),
  first_use_date: date
    .optional()
    .describe('The distribution date, on which the tool was first used, as "2025-06-01".'),
  auditor: words.optional().describe("Who carried out the audit."),
  data_source: words
    .optional()
    .describe("Where the data came from, and whether it is historical or test data."),
  exclusion_reason: words
    .optional()
    .describe("Why the categories under `min_group: 2%` are left out of the impact ratios."),
});
export type FilingOptions = z.infer<typeof options>;

/** The measures that are those of a `groups` audit. */
export const SHARED = ["count", "selection_rate", "impact_ratio"];

function relative(
  name: string,
  title: string,
  format: MeasureDeclaration["format"],
  high: number,
  definition: string,
): MeasureDeclaration {
  return {
    name,
    title,
    definition,
    format,
    scope: "relative",
    range: [0, high],
    needs: ["decisions"],
  };
}

const measures: MeasureDeclaration[] = [
  ...GROUP_MEASURES.filter(({ name }) => SHARED.includes(name)),
  relative(
    "fisher_p_value",
    "Fisher's p",
    "number",
    1,
    "Fisher's exact test, two-sided, of a category's rate against the highest category's.",
  ),
  relative(
    "fisher_p_adjusted",
    "Adjusted p",
    "number",
    1,
    "Fisher's p times the number of pairs of categories, at most 1. It allows for the highest and lowest being picked from the data.",
  ),
  relative(
    "standard_deviations",
    "Standard deviations",
    "number",
    Infinity,
    "How far a category's rate is below the highest category's, in standard errors of the difference at their pooled rate.",
  ),
  relative(
    "shortfall",
    "Shortfall",
    "count",
    Infinity,
    "How many more of a category would have the favourable outcome at the highest category's rate.",
  ),
  relative(
    "pooled_shortfall",
    "Pooled shortfall",
    "count",
    Infinity,
    "How many more of a category would have the favourable outcome if it and the highest category shared theirs at one rate.",
  ),
  relative(
    "least_impact_ratio",
    "Least impact ratio",
    "ratio",
    1,
    "The lowest that the impact ratio can be, whatever the categories of the people whose category is unknown.",
  ),
  relative(
    "greatest_impact_ratio",
    "Greatest impact ratio",
    "ratio",
    1,
    "A ceiling on the impact ratio, whatever the categories of the people whose category is unknown.",
  ),
  {
    name: "unknown_count",
    title: "Unknown",
    definition: "The number of people assessed whose category is unknown.",
    scope: "between",
    range: [0, Infinity],
    format: "count",
    needs: [],
  },
  {
    name: "excluded_share",
    title: "Excluded share",
    definition:
      "The share of all people assessed who are in categories left out of the impact ratios, taken together.",
    scope: "between",
    range: [0, 1],
    format: "percent",
    needs: [],
  },
];

export const localLaw144: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "local_law_144",
  summary: "What must a New York City bias audit publish?",
  papers: [],
  options,
  needs: ["data"],
  takes: ["trino"],
  scoresNeedNoThreshold: true,
  measures,
};
