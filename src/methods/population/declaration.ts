import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";

const Value = z.union([z.string(), z.number()]);
const Probabilities = z.array(option.share);

/** A network with its tables, by variable. A spec's `network` section and a network file both hold this. */
export const DeclaredNetwork = z.record(
  z.string(),
  z.strictObject({
    values: z
      .array(Value)
      .min(1)
      .describe('The values that the variable takes. "18..30" is any number in that range.'),
    parents: z.array(z.string()).optional().describe("The variables that it depends on."),
    probabilities: Probabilities.optional().describe(
      "For a variable without parents: one probability for each value.",
    ),
    given: z
      .record(z.string(), Probabilities)
      .optional()
      .describe(
        'For each setting of the parents, such as "Female, degree": one probability for each value.',
      ),
  }),
);
export type DeclaredNetwork = z.infer<typeof DeclaredNetwork>;

const options = z.strictObject({
  edges: z
    .record(z.string(), z.array(z.string()).meta({ names: "column" }))
    .optional()
    .meta({ names: "column" })
    .describe(
      "The network's edges, as `parent: child, child`. Its tables are fitted to the data. By default the edges are learned too.",
    ),
  network: DeclaredNetwork.optional().describe(
    "The whole network with its tables, one section for each variable. It needs no data.",
  ),
  network_file: option.inputFile.describe("A JSON file that holds what `network` would."),
  label: z
    .strictObject({
      variable: z.string().describe("The variable that holds the true outcome."),
      positive: Value.describe("Its positive value."),
    })
    .optional()
    .describe("The true outcome in a network declared with its tables, for error rates and odds."),
  mediators: z
    .array(z.string())
    .optional()
    .describe(
      "Variables through which the protected ones may fairly act, for `path_specific_difference`.",
    ),
  influence: z
    .enum(["each", "sets", "none"])
    .default("each")
    .describe("Whose influence to compute: each feature and the `sets`, only the `sets`, or none."),
  sets: z
    .record(z.string(), z.array(z.string()).min(1))
    .optional()
    .describe("Named sets of features whose joint influence is wanted, as `money: income, debt`."),
  bins: z
    .int()
    .min(2)
    .max(100)
    .optional()
    .describe(
      "The most bins for a numeric column. By default up to 10, chosen by agreement with the model on held-out rows.",
    ),
  within_bins: z
    .enum(["observed", "anywhere"])
    .default("observed")
    .describe(
      "Whether values inside a bin are spread as in the data, or the limits must hold wherever in their bins they lie.",
    ),
  max_parents: z
    .int()
    .min(0)
    .max(8)
    .default(3)
    .describe("The most parents that learning gives a variable."),
  protected_edges: z
    .enum(["all", "learned"])
    .default("all")
    .describe(
      "Whether all features depend on the protected variables, or only those that learning picks, which tends to understate gaps.",
    ),
  smoothing: z
    .number()
    .min(0)
    .default(0)
    .describe(
      "Imaginary rows added to each setting of a variable's parents, spread as the variable is overall. 0 is maximum likelihood.",
    ),
  effort: z
    .number()
    .positive()
    .default(1)
    .describe(
      "Multiplies the arithmetic spent on each rate: a finer grid for a linear score, more draws when sampling.",
    ),
  max_states: z
    .int()
    .min(1)
    .max(200_000_000)
    .default(8_000_000)
    .describe("The most states held at once, at 16 bytes each, before a proof is given up."),
  beyond_limit: z
    .enum(["sample", "stop"])
    .default("sample")
    .describe(
      "Past `max_states`: estimate the rates from draws of the network, or stop with an error.",
    ),
});
export type PopulationOptions = z.infer<typeof options>;

const SHARED_MEASURES = [
  "selection_rate",
  "true_positive_rate",
  "false_positive_rate",
  "impact_ratio",
  "demographic_parity_difference",
  "demographic_parity_ratio",
  "equal_opportunity_difference",
  "equalized_odds_difference",
];

const PATH_SPECIFIC: MeasureDeclaration = {
  name: "path_specific_difference",
  title: "Path-specific difference",
  definition:
    "The highest selection rate minus the lowest, when the `mediators` are generated as if everyone were in the most favoured group.",
  scope: "between",
  range: [0, 1],
  format: "points",
  needs: ["decisions"],
};

export const population: MethodDeclaration<typeof options> = {
  kind: "certify",
  name: "population",
  summary: "What are the group rates under a population model, and through which features?",
  papers: [
    {
      id: "fvgm",
      authors: "Ghosh, Basu and Meel",
      title: "Algorithmic Fairness Verification with Graphical Models",
    },
  ],
  options,
  needs: ["model", "weights"],
  measures: [...GROUP_MEASURES.filter(({ name }) => SHARED_MEASURES.includes(name)), PATH_SPECIFIC],
};
