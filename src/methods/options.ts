/** The kinds of option that many methods declare. Add `.describe()` to each use. */
import * as z from "zod";

export const share = z.number().min(0).max(1);

export const column = z.string().optional().meta({ names: "column" });
export const columns = z.array(z.string()).min(1).optional().meta({ names: "column" });
export const dataBlock = z.string().optional().meta({ names: "data" });
export const inputFile = z.string().optional().meta({ names: "file" });
export const outputFile = z.string().optional().meta({ names: "output" });

/** Already described. */
export function mostRows(usual: number): z.ZodDefault<z.ZodInt> {
  return z
    .int()
    .min(100)
    .default(usual)
    .describe("The most rows to use. A larger table is sampled.");
}
