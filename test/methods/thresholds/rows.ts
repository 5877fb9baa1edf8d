import type { Cutoff } from "../../../src/measures/outcomes";
import type { FitRows } from "../../../src/methods/fitting";

export interface Row {
  group: number;
  score: number;
  label?: number;
  weight?: number;
}

/** Rows grouped by a column `g`, with no table behind them. */
export function fitRows(rows: Row[], cutoff: Cutoff = { op: ">=", value: 0.5 }): FitRows {
  const count = Math.max(...rows.map(({ group }) => group)) + 1;
  const keys = Array.from({ length: count }, (_, at) => ["ABCD"[at]]);
  const { op, value } = cutoff;
  const decide = (score: number) =>
    score === value ? op.endsWith("=") : score > value === op.startsWith(">");
  return {
    data: { path: "t.csv" },
    outcomes: { score: {}, cutoff, favourable: "positive" },
    count: rows.length,
    score: Float64Array.from(rows, ({ score }) => score),
    decision: Float64Array.from(rows, ({ score }) => Number(decide(score))),
    label: Float64Array.from(rows, ({ label }) => label ?? NaN),
    weight: Float64Array.from(rows, ({ weight }) => weight ?? 1),
    groups: { columns: ["g"], keys },
    group: Int32Array.from(rows, ({ group }) => group),
    groupings: [{ by: ["g"], keys, of: Int32Array.from(keys.keys()) }],
  } as unknown as FitRows;
}
