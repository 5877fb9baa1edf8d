import type { ColumnFacts, ModelFacts, TableFacts } from "../../src/contract/facts";

/** A list is a column's values, once each; `{ from, to }` is a column of many numbers. */
export function tableOf(
  columns: Record<string, (string | number)[] | { from: number; to: number }>,
): TableFacts {
  const facts = Object.entries(columns).map(([name, cells]): ColumnFacts => {
    if (!Array.isArray(cells)) {
      const type = cells.to > 1 ? "integer" : "real";
      return { name, type, missing: 0, distinct: 500, values: [], range: [cells.from, cells.to] };
    }
    const values = cells.map((value) => ({ value: String(value), count: 10 }));
    const counted = { name, missing: 0, distinct: cells.length, values };
    if (cells.some((cell) => typeof cell === "string")) return { ...counted, type: "text" };
    const numbers = cells.map(Number);
    return { ...counted, type: "integer", range: [Math.min(...numbers), Math.max(...numbers)] };
  });
  return { rowCount: 1000, columns: facts };
}

export function modelOf(inputs: string[], overrides: Partial<ModelFacts> = {}): ModelFacts {
  const typed = inputs.map((name) => ({ name, type: name === "sex" ? "text" : "real" }) as const);
  return {
    format: "ONNX",
    task: "binary",
    classes: ["0", "1"],
    named: true,
    inputs: typed,
    ...overrides,
  };
}

export const PROBABILITY = { from: 0.01, to: 0.99 };
export const AMOUNT = { from: 17, to: 90 };
export const SEXES = ["Male", "Female"];
export const DECILES = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
