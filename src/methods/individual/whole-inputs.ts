/** Among equally likely inputs the unfair ones are a whole number, so limits can be rounded inwards. */
import type { Variable } from "./proof/problem";

/** More than a sum of shares can be out by. */
export const DRIFT = 1e-10;
/** Beyond this, one input's share is too near the drift. */
const MOST_INPUTS = 1e9;

/** How many inputs the domain holds, if they are equally likely and few enough to count. */
export function equalInputs(free: readonly Variable[]): number | undefined {
  const inputs = free.reduce((product, variable) => product * equalValues(variable), 1);
  return inputs <= MOST_INPUTS ? inputs : undefined;
}

export function inWholeInputs(lower: number, upper: number, inputs: number): [number, number] {
  return [
    Math.max(0, Math.ceil((lower - DRIFT) * inputs)) / inputs,
    Math.floor((upper + DRIFT) * inputs) / inputs,
  ];
}

function equalValues(variable: Variable): number {
  if (variable.kind === "list") {
    const { chances } = variable;
    return chances.every((chance) => chance === chances[0]) ? chances.length : Infinity;
  }
  if (variable.kind === "integer") return variable.high - variable.low + 1;
  return variable.low === variable.high ? 1 : Infinity;
}
