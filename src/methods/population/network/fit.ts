import { sum } from "../../../numerics/vectors";
import type { Column } from "./columns";
import { settingCount, settingOf, type Compound, type Population, type Spread } from "./types";

/** Rows as the network sees them. Protected columns come first. */
export interface Sample {
  readonly columns: readonly Column[];
  readonly protectedCount: number;
  /** Zero for a row that is left out. */
  readonly weights: Float64Array;
}

/** Weighted counts of a variable's states for each setting of `parents`, laid out as its table. */
export function countStates(
  { columns, weights }: Sample,
  variable: number,
  parents: readonly number[],
): Float64Array {
  const sizes = columns.map(({ states }) => states.length);
  const family = [...parents, variable];
  const counts = new Float64Array(settingCount(family, sizes));
  const cells = new Int32Array(weights.length);
  for (const member of family) {
    const { stateOfRow } = columns[member];
    const size = sizes[member];
    for (let row = 0; row < cells.length; row++) cells[row] = cells[row] * size + stateOfRow[row];
  }
  for (let row = 0; row < cells.length; row++) counts[cells[row]] += weights[row];
  return counts;
}

/**
 * Maximum-likelihood tables, with `smoothing` imaginary rows in each setting. A setting that no row
 * has takes the variable's overall distribution.
 */
export function fitPopulation(
  sample: Sample,
  parents: readonly (readonly number[])[],
  smoothing: number,
): Population {
  const { columns, protectedCount, weights } = sample;
  const total = sum(weights);
  const variables = columns.map((column, variable) => {
    const { name, states, values, uniform } = column;
    const overall = countStates(sample, variable, []).map((count) => count / total);
    const table = countStates(sample, variable, parents[variable]);
    for (let start = 0; start < table.length; start += states.length) {
      const row = table.subarray(start, start + states.length);
      const count = sum(row) + smoothing;
      row.set(
        count > 0 ? row.map((own, state) => (own + smoothing * overall[state]) / count) : overall,
      );
    }
    const within = spreadsOf(column, weights);
    return { name, states, values, uniform, parents: parents[variable], table, within };
  });
  return { variables, protectedCount, compounds: compoundsOf(sample, total) };
}

/** How the weighted rows of each state are spread over its values; empty for a state without rows. */
export function spreadsOf(column: Column, weights: Float64Array): Spread[] {
  const masses = column.states.map(() => new Map<number, number>());
  weights.forEach((weight, row) => {
    if (weight === 0) return;
    const mass = masses[column.stateOfRow[row]];
    mass.set(column.valueOfRow[row], (mass.get(column.valueOfRow[row]) ?? 0) + weight);
  });
  return masses.map((mass) => {
    const total = sum(mass.values());
    return { values: [...mass.keys()], shares: [...mass.values()].map((own) => own / total) };
  });
}

function compoundsOf({ columns, protectedCount, weights }: Sample, total: number): Compound[] {
  const own = columns.slice(0, protectedCount);
  const sizes = own.map(({ states }) => states.length);
  const all = own.map((_, variable) => variable);
  const found = new Map<number, { states: number[]; weight: number }>();
  weights.forEach((weight, row) => {
    if (weight === 0) return;
    const states = own.map(({ stateOfRow }) => stateOfRow[row]);
    const key = settingOf(all, sizes, states);
    found.set(key, { states, weight: weight + (found.get(key)?.weight ?? 0) });
  });
  return [...found]
    .sort(([a], [b]) => a - b)
    .map(([, { states, weight }]) => ({ states, share: weight / total }));
}
