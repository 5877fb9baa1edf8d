/** Turns a table's columns into variables with few states, keeping every row's own value. */
import type { InputColumn } from "../../../models/types";
import { evenSpread, type Spread, type Value } from "./types";

/** A column's distinct values: ascending, with null last. */
export interface Distinct {
  readonly name: string;
  readonly values: readonly Value[];
  readonly valueOfRow: Int32Array;
  readonly uniform: Spread;
}

export interface Column extends Distinct {
  readonly states: readonly (string | null)[];
  readonly stateOfRow: Int32Array;
}

/** A column with no more distinct values than this has a state for each. */
export const FEW_VALUES = 16;

export function distinctOf(name: string, cells: InputColumn): Distinct {
  const own = Array.from<Value, Value>(cells, (cell) => (Number.isNaN(cell) ? null : cell));
  const values = [...new Set(own)].sort((a, b) => (a === null ? 1 : b === null || a < b ? -1 : 1));
  const positions = new Map(values.map((value, position) => [value, position]));
  const valueOfRow = Int32Array.from(own, (value) => positions.get(value)!);
  return { name, values, valueOfRow, uniform: uniformOver(values) };
}

/** Equal shares for categories and few numbers; else each number stands for the stretch nearest it. */
function uniformOver(values: readonly Value[]): Spread {
  const numbers = values.filter((value) => typeof value === "number");
  const known = values.flatMap((value, position) => (value === null ? [] : [position]));
  if (numbers.length <= FEW_VALUES) return evenSpread(known.length > 0 ? known : [0]);
  const last = numbers.length - 1;
  const shares = numbers.map(
    (_, i) =>
      (numbers[Math.min(i + 1, last)] - numbers[Math.max(i - 1, 0)]) /
      (2 * (numbers[last] - numbers[0])),
  );
  return { values: known, shares };
}

/** `codes` are positions in `groups`, and -1 where the group is unknown. */
export function grouped(column: Distinct, groups: readonly string[], codes: Int32Array): Column {
  return {
    ...column,
    states: codes.includes(-1) ? [...groups, null] : groups,
    stateOfRow: codes.map((code) => (code < 0 ? groups.length : code)),
  };
}

export interface Binning {
  /** The most bins for a numeric column. */
  readonly bins: number;
  /** A numeric column with no more distinct values than this is not binned. */
  readonly few: number;
  /** For trees: which values the model cannot tell apart, by position. */
  readonly cellOfValue?: ArrayLike<number>;
  /** Whether no state may hold two cells, however many states that takes. */
  readonly keepCellsApart: boolean;
}

/** Numbers go in bins of about equal weight. The rarest categories share one state. */
export function binned(column: Distinct, weights: Float64Array, binning: Binning): Column {
  const { values, valueOfRow } = column;
  const known = values.filter((value) => value !== null);
  const mass = known.map(() => 0);
  weights.forEach((weight, row) => {
    if (valueOfRow[row] < known.length) mass[valueOfRow[row]] += weight;
  });
  const numeric = typeof known[0] === "number";
  const members = numeric ? numericBins(mass, binning) : pooled(mass, binning);
  const states: (string | null)[] = members.map((own) => {
    if (own.length === 1) return String(known[own[0]]);
    return numeric ? `${known[own[0]]}..${known[own[own.length - 1]]}` : "(other)";
  });
  if (known.length < values.length) states.push(null);
  const stateOfValue = new Int32Array(values.length).fill(members.length);
  members.forEach((own, state) => own.forEach((value) => (stateOfValue[value] = state)));
  return { ...column, states, stateOfRow: valueOfRow.map((value) => stateOfValue[value]) };
}

function pooled(mass: readonly number[], { keepCellsApart }: Binning): number[][] {
  const all = [...mass.keys()];
  if (keepCellsApart || all.length <= FEW_VALUES) return all.map((value) => [value]);
  all.sort((a, b) => mass[b] - mass[a]);
  return [...all.slice(0, FEW_VALUES - 1).map((value) => [value]), all.slice(FEW_VALUES - 1)];
}

function numericBins(mass: readonly number[], binning: Binning): number[][] {
  const { bins, few, cellOfValue, keepCellsApart } = binning;
  const all = [...mass.keys()];
  if (all.length <= few) return all.map((value) => [value]);
  const splits = cellOfValue
    ? all.filter((i) => i > 0 && cellOfValue[i] !== cellOfValue[i - 1])
    : [];
  const kept = keepCellsApart || splits.length < bins ? splits : [];
  const starts = [...new Set([...equalMassStarts(mass, bins - kept.length), ...kept])];
  return starts.sort((a, b) => a - b).map((start, i) => all.slice(start, starts[i + 1]));
}

/** Where each bin starts. A value that outweighs a bin, such as a capital gain of 0, has its own. */
function equalMassStarts(mass: readonly number[], bins: number): number[] {
  if (bins <= 1) return [0];
  let light = mass.reduce((total, own) => total + own, 0);
  let shared = bins;
  for (const own of mass.toSorted((a, b) => b - a)) {
    if (shared === 1 || own < light / shared) break;
    light -= own;
    shared--;
  }
  const target = light / shared;
  const runs: { start: number; mass: number }[] = [];
  mass.forEach((own, value) => {
    const last = runs.at(-1);
    if (last && own < target && last.mass + own / 2 <= target) last.mass += own;
    else runs.push({ start: value, mass: own });
  });
  while (runs.length > bins) {
    const pairs = runs.slice(1).map((run, i) => run.mass + runs[i].mass);
    const lightest = pairs.indexOf(Math.min(...pairs));
    runs.splice(lightest, 2, { start: runs[lightest].start, mass: pairs[lightest] });
  }
  return runs.map(({ start }) => start);
}
