/** The margins' own options, which other trainers may declare too. This file loads no engine code. */
import * as z from "zod";

export const marginOptions = {
  class_margin: z
    .number()
    .min(0)
    .max(2)
    .optional()
    .describe(
      "The margin of the class with the smaller adjusted size: the paper's C. The other class gets less.",
    ),
  cell_margin: z
    .number()
    .min(0)
    .max(2)
    .optional()
    .describe(
      "A cell's extra margin is this times 1 - (its rows / those of its class's largest cell) ^ (1/4).",
    ),
  alpha: z
    .number()
    .min(0)
    .default(0.5)
    .describe(
      "How far small cells shrink their class's adjusted size. At 0 only the class's own size counts.",
    ),
  scale: z.number().positive().max(1000).default(30).describe("Turns a margin into log-odds."),
};

export type MarginOptions = z.infer<z.ZodObject<typeof marginOptions>>;
