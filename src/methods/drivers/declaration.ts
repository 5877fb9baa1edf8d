import * as z from "zod";
import type { MethodDeclaration } from "../../contract/method";

const options = z.strictObject({
  rows: z
    .int()
    .min(100)
    .optional()
    .describe(
      "The most rows to use for each grouping. Past it, the largest groups are sampled. By default 200,000, and fewer for many trees.",
    ),
  draws: z
    .int()
    .min(100)
    .max(1_000_000)
    .optional()
    .describe(
      "Where the split is sampled: the pairs of rows to draw for each group. By default 2,000.",
    ),
});
export type DriversOptions = z.infer<typeof options>;

export const drivers: MethodDeclaration<typeof options> = {
  kind: "audit",
  name: "drivers",
  summary: "Which features carry the gap, and which stand in for the attribute?",
  papers: [],
  options,
  needs: ["data"],
  measures: [
    {
      name: "output_gap",
      title: "Output gap",
      definition:
        "A group's mean model output minus the reference group's, in log-odds where the model has them. " +
        "Below zero is unfavourable. The inputs' parts add up to it.",
      scope: "relative",
      range: [-Infinity, Infinity],
      format: "number",
      needs: ["scores"],
    },
    {
      name: "proxy_strength",
      title: "Proxy strength",
      definition:
        "How well the best single feature tells a group from the others on held-out rows: " +
        "0 is no better than the group's share of the table, and 1 is without error.",
      scope: "relative",
      range: [0, 1],
      format: "number",
      needs: [],
    },
  ],
};
