import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { kde } from "../kde/declaration";
import { quantiles } from "../quantiles/declaration";
import { ranking } from "../ranking/declaration";

const OF_REPAIRS_ALONE = ["ks_noise_floor", "score_movement", "demographic_disparity"];

/** The papers' measures. They need the rows in memory, so they are worked out only when asked for. */
export const FURTHER_MEASURES = [quantiles, ranking, kde]
  .flatMap(({ measures }) => measures)
  .filter((each) => !GROUP_MEASURES.includes(each) && !OF_REPAIRS_ALONE.includes(each.name));

const options = z.strictObject({
  measures: z
    .array(z.enum(FURTHER_MEASURES.map(({ name }) => name)))
    .min(1)
    .optional()
    .describe("Further measures to report. One that a requirement names is reported anyway."),
  top: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe("The share of the highest scores that `partial_` measures cover. By default 30%."),
  bandwidth: z
    .number()
    .positive()
    .optional()
    .describe(
      "How far `smoothed_` measures blur each score. By default a tenth of the scores' range.",
    ),
});
export type GroupsOptions = z.infer<typeof options>;

export const groups: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "groups",
  summary: "Do rates, errors and scores differ between groups?",
  papers: [quantiles, ranking, kde].flatMap(({ papers }) => papers),
  options,
  needs: ["data"],
  takes: ["control", "baseline", "probabilities", "trino"],
  measures: [...GROUP_MEASURES, ...FURTHER_MEASURES],
};
