import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";

/** In seconds. */
export const DEFAULT_BUDGET = 60;

export const SEARCHED = [
  "thresholds",
  "plain",
  "kde",
  "wasserstein",
  "quantiles",
  "regression",
  "weights",
  "ranking",
  "abstain",
  "transport",
  "critic",
] as const;

const options = z.strictObject({
  use_group: z
    .boolean()
    .optional()
    .describe(
      "Whether the chosen fix may read a protected column when it decides. By default such fixes are shown, but chosen only where no other kind applies. `false` does not try them.",
    ),
  approval_rate: z
    .enum(["same", "free"])
    .default("same")
    .describe(
      "`same` holds every candidate to the base's overall selection rate, so that none looks fairer by approving more people or fewer.",
    ),
  methods: z
    .array(z.enum(SEARCHED))
    .min(1)
    .optional()
    .describe("The methods to try. By default all that apply. `plain` retrains with fewer inputs."),
  max_candidates: z
    .int()
    .min(1)
    .optional()
    .describe(
      "Ends the search after this many candidates, the base among them. With an ample `budget`, every machine then chooses alike.",
    ),
});
export type SearchOptions = z.infer<typeof options>;

export const search: MethodDeclaration<typeof options> = {
  kind: "repair",
  name: "search",
  summary: "What are the least discriminatory alternatives?",
  papers: [],
  options,
  needs: ["data"],
  produces: "model",
  scoresNeedNoThreshold: true,
  timed: true,
  measures: GROUP_MEASURES,
};
