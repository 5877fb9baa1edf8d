/** Options that every trainer declares. This file loads no engine code. */
import * as z from "zod";

export interface TrainingDefaults {
  readonly hidden?: "none" | number[];
  readonly batchSize?: number;
}

/** Spread into a method's `z.strictObject`. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- zod infers the options from it
export function trainingOptions({ hidden = [32], batchSize = 512 }: TrainingDefaults = {}) {
  return {
    hidden: z
      .union([z.literal("none"), z.array(z.int().min(1).max(1024)).min(1).max(8)])
      .default(hidden)
      .describe(
        "The units in each hidden layer of the network, such as `64, 32`. `none` gives a logistic or linear model.",
      ),
    epochs: z
      .int()
      .min(1)
      .max(100_000)
      .optional()
      .describe(
        "The most passes over the rows in one training. By default it follows their number.",
      ),
    batch_size: z.int().min(2).default(batchSize).describe("The most rows in one step."),
    learning_rate: z
      .number()
      .positive()
      .optional()
      .describe("Adam's first step size. By default 0.01 for a network and 0.03 without one."),
    rate_decay: z
      .number()
      .positive()
      .max(1)
      .optional()
      .describe(
        "Multiplies the learning rate after each epoch. By default the rate falls to a twentieth by the last.",
      ),
    weight_decay: z
      .number()
      .min(0)
      .optional()
      .describe(
        "Pulls each weight towards zero. By default 10 over the number of rows for a network, and 1 over it without one.",
      ),
  };
}

export type TrainingOptions = z.infer<z.ZodObject<ReturnType<typeof trainingOptions>>>;

/** `meaning` is a sentence on what the number multiplies. */
export function strengthOption(meaning: string): z.ZodOptional<z.ZodNumber> {
  return z
    .number()
    .min(0)
    .optional()
    .describe(
      `Fixes the penalty's strength, which by default is found from the requirements. ${meaning}`,
    );
}
