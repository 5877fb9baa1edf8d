import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import * as option from "../options";
import { ANTIDOTE_PAPER, GENERATORS, PAIR_MEASURES, likeness } from "../pairs/declaration";
import { trainingOptions } from "../training/options";

export const generation = z.strictObject({
  generator: z
    .enum(GENERATORS)
    .default("transplant")
    .describe(
      "`transplant` copies the edit seen in a real pair. `gan` is the paper's network, and slower. `random` is its control.",
    ),
  context: option.columns.describe(
    "The categories that a row must share with the pair whose edit it takes. By default the two that say most about the group.",
  ),
  gan_steps: z
    .int()
    .min(1)
    .default(400)
    .describe("How many batches of real pairs the network learns from."),
  gan_batch: z
    .int()
    .min(2)
    .default(128)
    .describe("The pairs in one such batch. The paper has 4,096."),
  gan_width: z
    .int()
    .min(2)
    .max(1024)
    .default(64)
    .describe("The units in each of its blocks. The noise is half as wide. The paper has 256."),
  gan_rate: z
    .number()
    .positive()
    .default(0.003)
    .describe("Adam's step size for generator and critic. The paper has 0.0002."),
  gan_guidance: z
    .number()
    .min(0)
    .default(5)
    .describe(
      "Starts the generator as a copy of the row, and weighs a loss on the real partner's cells. 0 is the paper's, and needs far more steps.",
    ),
});
export type GenerationOptions = z.infer<typeof generation>;

export const dropProtected = z
  .boolean()
  .default(false)
  .describe("Keeps the protected columns out of the model's inputs.");

const options = z.strictObject({
  ...trainingOptions(),
  ...likeness.shape,
  ...generation.shape,
  use: z
    .enum(["append", "worst_case"])
    .default("append")
    .describe(
      "`append` adds the synthetic rows to the real ones. `worst_case` adds to each row's loss the largest among its own synthetic rows.",
    ),
  amount: z
    .number()
    .min(0)
    .max(20)
    .optional()
    .describe(
      "Synthetic rows for each real one. By default it is found from the requirements; without any, 45%, or 226% for `worst_case`.",
    ),
  drop_protected: dropProtected,
  save_rows: option.outputFile.describe(
    "A CSV file to write the synthetic rows to, for any other learner.",
  ),
});
export type AntidoteOptions = z.infer<typeof options>;

export const antidote: MethodDeclaration<typeof options> = {
  kind: "train",
  name: "antidote",
  summary: "Learn from realistic comparable rows",
  papers: [ANTIDOTE_PAPER],
  options,
  needs: ["data", "labels"],
  produces: "model",
  measures: [...GROUP_MEASURES, ...PAIR_MEASURES],
};
