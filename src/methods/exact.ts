import type { Measure } from "../contract/report";

/** A figure with no sampling error. `reason` is kept only where there is no value. */
export function exactMeasure(
  name: string,
  by: readonly string[],
  value: number | null,
  reason?: string,
): Measure {
  return {
    name,
    by: [...by],
    value,
    lower: value,
    upper: value,
    basis: "exact",
    ...(value === null && { reason }),
  };
}
