import type { NumberFormat } from "../contract/format";
import type { Measure } from "../contract/report";
import type { Cell } from "../contract/views";

/** A measure as a table shows it: its value and interval, or why it has none. */
export function measureCell(
  { value, lower, upper, basis, reason }: Measure,
  format: NumberFormat,
): Extract<Cell, { format: NumberFormat }> {
  if (value === null) return { value, format, note: reason };
  return basis === "exact" ? { value, format } : { value, lower, upper, format };
}
