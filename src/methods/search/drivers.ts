/** Which inputs to drop first: those that a `drivers` audit of the fitting rows ranks highest. */
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { auditDrivers } from "../drivers/audit";
import type { Problem } from "./problem";

/** By their part of the widest gap; without a model, by how well they stand in for the group. */
export async function rankInputs(
  { context, fit, gap, inputs }: Problem,
  monitor: Monitor,
): Promise<string[]> {
  const { task, scorer, dataset, readInput } = context;
  const { measures, slices = [] } = await auditDrivers({
    ...{ ...monitor, scorer, dataset, readInput },
    task: { ...task, companion: true },
    options: {},
    data: fit.data,
    groupings: [gap.by],
    outcomes: async () => fit.outcomes,
    baseline: async () => undefined,
    scorerOf: () => Promise.reject(new Error("A drivers audit names no other model.")),
    publish: () => {},
  });
  const size = ({ value }: Measure): number => Math.abs(value ?? 0);
  const [widest] = measures
    .filter(({ name }) => name === "output_gap")
    .sort((a, b) => size(b) - size(a));
  const merit = (input: string): number => {
    const own = slices.find(({ at }) => at.feature === input)?.measures ?? [];
    if (!widest) return Math.max(0, ...own.map(size));
    const part = own.find(
      ({ name, group }) => name === "gap_part" && String(group) === String(widest.group),
    );
    return (part?.value ?? 0) * Math.sign(widest.value ?? 0);
  };
  return inputs.toSorted((a, b) => merit(b) - merit(a));
}
