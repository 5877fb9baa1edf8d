/** The cells that a model cannot score. */
import type { ModelInput } from "../contract/facts";
import { codingOf } from "./coded-text";
import type { InputColumn, InputRule, Model } from "./types";

export type Fault = "missing" | "unseen" | "not whole";

/** 1 for each row that breaks an input's rule. Undefined when none does. */
export function faultyRows(
  { inputs, rules }: Pick<Model, "inputs" | "rules">,
  columns: readonly InputColumn[],
): Uint8Array | undefined {
  let faulty: Uint8Array | undefined;
  columns.forEach((column, index) => {
    const rule = rules?.[index];
    if (!rule?.required && !rule?.closed && !rule?.whole) return;
    const faultOf = faultFinder(inputs[index], rule);
    if (column instanceof Float64Array) {
      if (!rule.closed && !rule.whole && !column.includes(NaN)) return;
      for (let row = 0; row < column.length; row++) {
        if (faultOf(column[row])) (faulty ??= new Uint8Array(column.length))[row] = 1;
      }
      return;
    }
    const { values, codes } = codingOf(column);
    const faults = values.map(faultOf);
    if (!faults.some(Boolean)) return;
    for (let row = 0; row < codes.length; row++) {
      if (faults[codes[row]]) (faulty ??= new Uint8Array(column.length))[row] = 1;
    }
  });
  return faulty;
}

/** Tells which part of `rule` a value breaks, if any. */
export function faultFinder(
  input: ModelInput,
  { required, closed, whole }: InputRule = {},
): (value: string | number | null) => Fault | undefined {
  const known = closed ? knownValues(input) : undefined;
  return (value) => {
    if (value === null || Number.isNaN(value)) return required ? "missing" : undefined;
    if (whole && typeof value === "number") {
      if (!Number.isInteger(value) || value < whole[0] || value > whole[1]) return "not whole";
    }
    return known && !known.has(value) ? "unseen" : undefined;
  };
}

/** An input's categories in the type of its column. */
export function knownValues(input: ModelInput): Set<string | number> | undefined {
  if (!input.categories) return undefined;
  return new Set<string | number>(
    input.type === "text" ? input.categories : input.categories.map(Number),
  );
}
