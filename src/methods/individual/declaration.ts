import * as z from "zod";
import type { MethodDeclaration } from "../../contract/method";

/** In seconds, for a task without `budget`. */
export const DEFAULT_BUDGET = 10;

const options = z.strictObject({
  distribution: z
    .enum(["uniform", "data"])
    .default("uniform")
    .describe(
      "What a share is over: `uniform` counts every value of an input alike, and `data` weighs each by how often the data holds it. Inputs vary independently in both.",
    ),
  weights: z
    .record(z.string(), z.record(z.string(), z.number().positive()))
    .optional()
    .describe(
      "How likely each value of an input is, in any unit: `weights { job { clerk: 3  nurse: 1 } }`. The input takes these values only.",
    ),
  stop_early: z
    .boolean()
    .default(true)
    .describe("Stop once every requirement is settled. With `false`, use the whole budget."),
  threads: z.int().min(1).max(64).optional().describe("How many cores to use. By default, all."),
});
export type IndividualOptions = z.infer<typeof options>;

const share = { scope: "whole", range: [0, 1], format: "percent", needs: [] } as const;

export const individual: MethodDeclaration = {
  kind: "certify",
  name: "individual",
  summary: "For what share of all inputs does the attribute change nothing?",
  papers: [
    {
      id: "fairquant",
      authors: "Kim, Wang and Wang",
      title: "FairQuant: Certifying and Quantifying Fairness of Deep Neural Networks",
    },
  ],
  options,
  needs: ["model", "weights"],
  timed: true,
  measures: [
    {
      ...share,
      name: "unfair_share",
      title: "Unfair share",
      definition:
        "Over all combinations of the other inputs, the share whose decision changes with the protected values alone. Its limits are proved, and its value is a sampled estimate.",
    },
    {
      ...share,
      name: "sampled_unfair_share",
      title: "Sampled unfair share",
      definition:
        "The unfair share with a statistical interval, which is narrower than the proved limits but is not a proof.",
    },
  ],
};
