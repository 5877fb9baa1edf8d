import * as z from "zod";
import { GROUP_MEASURES, type MeasureDeclaration } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { KS_NOISE_FLOOR, SCORE_MOVEMENT, tiesOption } from "../monotone/declared";

const options = z.strictObject({
  target: z
    .enum(["barycenter", "pooled"])
    .default("barycenter")
    .describe(
      "The distribution that every group's scores move to: the `barycenter`, which moves them least, or all the scores `pooled`.",
    ),
  weighting: z
    .enum(["size", "equal"])
    .default("size")
    .describe(
      "How groups count in the barycenter. By `size`, a group with over half the rows keeps its scores and the others move to them.",
    ),
  map: z
    .enum(["lines", "steps"])
    .default("lines")
    .describe(
      "`lines` interpolates between quantiles, which keeps each group's order. `steps` gives all scores in a bin one value, as the paper does.",
    ),
  bins: z
    .int()
    .min(2)
    .max(100_000)
    .optional()
    .describe("How many quantiles are matched. By default 1,000 for `lines` and 100 for `steps`."),
  ties: tiesOption,
});
export type QuantilesOptions = z.infer<typeof options>;

function disparity(name: string, title: string, definition: string): MeasureDeclaration {
  const range = [0, Infinity] as const;
  return { name, title, definition, scope: "between", range, format: "number", needs: ["scores"] };
}

export const quantiles: MethodDeclaration<typeof options> = {
  kind: "repair",
  name: "quantiles",
  summary: "Fair at every threshold",
  papers: [
    {
      id: "wasserstein",
      authors: "Jiang, Pacchiano, Stepleton, Jiang and Chiappa",
      title: "Wasserstein Fair Classification",
    },
  ],
  options,
  needs: ["data", "scores"],
  produces: "model",
  scoresNeedNoThreshold: true,
  measures: [
    ...GROUP_MEASURES,
    disparity(
      "spdd",
      "Pairwise disparity (SPDD)",
      "The area between two groups' score distributions, summed over each pair once. For scores from 0 to 1, an area is the gap in selection rate averaged over all thresholds.",
    ),
    disparity(
      "sdd",
      "Disparity from the pool (SDD)",
      "The area between a group's score distribution and that of all the compared groups together, summed over the groups.",
    ),
    disparity(
      "pseudo_spdd",
      "Pseudo-SPDD",
      "A bound on spdd: each group's area to the equally weighted barycenter, summed, times one less than the number of groups.",
    ),
    {
      ...disparity(
        "demographic_disparity",
        "Disparity at the threshold",
        "The distance of a group's selection rate from that of all the compared groups together, summed over the groups.",
      ),
      needs: ["decisions"],
    },
    KS_NOISE_FLOOR,
    SCORE_MOVEMENT,
  ],
};
