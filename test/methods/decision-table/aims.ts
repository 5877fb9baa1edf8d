import type { Comparison } from "../../../src/contract/plan";
import type { Aim } from "../../../src/methods/fitting";

/** An aim from text such as "accuracy >= 0.8". `aimed` is the limit after the margin. */
export function aim(text: string, by = ["g"], aimed?: number): Aim {
  const [measure, op, limit] = text.split(" ") as [string, Comparison, string];
  const requirement = { text, level: "require", measure, op, limit: Number(limit) } as const;
  return { requirement, measure, by, op, limit: aimed ?? requirement.limit };
}
