import * as z from "zod";
import type { MethodDeclaration } from "../../contract/method";
import { GROUP_MEASURES } from "../../contract/measures";
import { SCORE_MOVEMENT } from "../monotone/declared";
import * as option from "../options";
import { quantiles } from "../quantiles/declaration";

const options = z.strictObject({
  phase: option.column.describe(
    "A column whose values name the phases of the stream, in the order in which they first appear. The model is chosen for the last.",
  ),
  resume: option.inputFile.describe(
    "A saved JSON report of this method. Its weights, potentials and target are carried on to this table.",
  ),
  target: z
    .enum(["barycenter", "reference"])
    .default("barycenter")
    .describe(
      "The scores that every group moves to: the `barycenter` of the first phase, or those of its `reference` group, by default the largest.",
    ),
  weighting: z
    .enum(["equal", "size"])
    .default("equal")
    .describe("How groups count in the barycenter."),
  transport: z
    .enum(["continuous", "discrete"])
    .default("continuous")
    .describe(
      "`continuous` learns potentials across batches. `discrete` matches each sorted batch, which is biased when batches are small.",
    ),
  batch_size: z.int().min(1).max(10_000).default(20).describe("Rows of each group in one update."),
  updates: z
    .int()
    .min(0)
    .max(10_000_000)
    .default(20_000)
    .describe("Updates in each phase. Its rows are read in order, and then again, shuffled."),
  step_model: z.number().positive().default(0.01).describe("The step size of the weights."),
  step_dual: z.number().positive().default(0.1).describe("The step size of the potentials."),
  regulariser: z
    .enum(["entropy", "l2"])
    .default("entropy")
    .describe("What smooths the transport plan."),
  lambda: z
    .number()
    .positive()
    .default(0.1)
    .describe("How much it is smoothed. Less is closer to the exact distance, and less stable."),
  features: z.int().min(1).max(2000).default(50).describe("Random cosines in each potential."),
  kernel_variance: z
    .number()
    .positive()
    .default(0.1)
    .describe("Less lets the potentials bend more sharply."),
  tied: z
    .boolean()
    .default(true)
    .describe("The target's potential is the negative of the group's, which steadies the updates."),
  paired: z
    .boolean()
    .default(false)
    .describe(
      "Compares each score with one target score instead of a whole batch, as the paper's experiments do.",
    ),
});
export type StreamOptions = z.infer<typeof options>;

export const stream: MethodDeclaration<typeof options> = {
  kind: "repair",
  name: "stream",
  summary: "Stay fair on small batches under drift",
  papers: [
    {
      id: "continuous-transport",
      authors: "Chiappa and Pacchiano",
      title: "Fairness with Continuous Optimal Transport",
    },
  ],
  options,
  needs: ["data", "model", "weights"],
  produces: "model",
  measures: [
    ...GROUP_MEASURES,
    {
      name: "target_distance",
      title: "Distance to the target (Wass1)",
      definition:
        "The area between a group's score distribution and the stream's target, summed over the groups. It is exact, never the regularised distance.",
      scope: "between",
      range: [0, Infinity],
      format: "number",
      needs: ["scores"],
    },
    ...quantiles.measures.filter(({ name }) => name === "spdd" || name === "sdd"),
    SCORE_MOVEMENT,
  ],
};
