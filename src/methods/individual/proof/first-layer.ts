/** Folds a model's scalers and encoders into its first layer, so that it reads the domain directly. */
import type { Layer } from "../../../models/lifted";
import { featureOf, featuresOf } from "./features";
import type { AXIS_KINDS } from "./kernel";
import type { List, Problem, Value, Variable } from "./problem";

/** What something adds to each unit's sum, and the total size of the terms that it adds. */
interface Column {
  readonly weights: number[];
  readonly sizes: number[];
}

export interface FoldedVariable {
  readonly kind: keyof typeof AXIS_KINDS;
  /** A list is put in an order in which neighbours are alike, since boxes hold runs of it. */
  readonly variable: Variable;
  /** For `points`, the number that each value stands for. */
  readonly numbers: readonly number[];
  /** A single column is multiplied by the value less this. */
  readonly centre: number;
  readonly columns: readonly Column[];
}

export interface FirstLayer {
  readonly variables: readonly FoldedVariable[];
  /** A row for each copy. */
  readonly bias: number[];
  readonly baseSizes: number[];
  /** By unit: 1 when it weighs a protected feature. */
  readonly reads: number[];
  /** The most roundings that any term of a sum goes through. */
  readonly terms: number;
}

/** Rounding the input, subtracting the offset, scaling, weighing and adding the bias. */
const ROUNDINGS_PER_TERM = 5;

export function foldFirstLayer(problem: Problem, layer: Omit<Layer, "activation">): FirstLayer {
  const { lifted, free, protectedInputs, copies } = problem;
  const units = Array.from(layer.bias, (_, unit) => unit);
  const weight = (unit: number, feature: number): number =>
    layer.weights[unit * lifted.features.length + feature];
  const combine = (amounts: readonly (readonly [feature: number, amount: number])[]): Column => {
    const used = amounts.filter(([, amount]) => amount !== 0);
    const sum = (unit: number, each: (term: number) => number): number =>
      used.reduce((total, [feature, amount]) => total + each(weight(unit, feature) * amount), 0);
    return {
      weights: units.map((unit) => sum(unit, (term) => term)),
      sizes: units.map((unit) => sum(unit, Math.abs)),
    };
  };
  const amountsAt = (input: number, value: Value): [number, number][] =>
    featuresOf(lifted, input).map((f) => [f, featureOf(lifted, f, value)]);

  const bias = Array.from(layer.bias);
  const baseSizes = bias.map(Math.abs);
  const terms = termCount(problem);
  const variables = free.map((variable): FoldedVariable => {
    const own = featuresOf(lifted, variable.input);
    const scaled = own.flatMap((index) => {
      const feature = lifted.features[index];
      return feature.kind === "scaled" ? [{ ...feature, index }] : [];
    });
    const imputed = scaled[0]?.imputed;
    const linear = scaled.length === own.length && scaled.every((f) => f.imputed === imputed);
    if (variable.kind === "list" && (!linear || own.length === 0)) {
      const columns = variable.values.map((value) => combine(amountsAt(variable.input, value)));
      const order = similarOrder(columns);
      const sorted = order.map((k) => columns[k]);
      return {
        kind: "table",
        variable: reordered(variable, order),
        numbers: [],
        centre: 0,
        columns: sorted,
      };
    }
    const centre = scaled[0]?.offset ?? 0;
    const column = combine(scaled.map(({ index, scale }) => [index, scale]));
    const atCentre = combine(scaled.map((f) => [f.index, (centre - f.offset) * f.scale]));
    for (const unit of units) {
      bias[unit] += atCentre.weights[unit];
      // An input is rounded once before its offset is taken off, and so at its full size.
      baseSizes[unit] += atCentre.sizes[unit] + (2 * column.sizes[unit] * Math.abs(centre)) / terms;
    }
    const folded = { centre, columns: [column] };
    if (variable.kind !== "list") return { ...folded, kind: variable.kind, variable, numbers: [] };
    const numbers = variable.values.map((value) => Number(value ?? imputed));
    const order = numbers.map((_, k) => k).sort((a, b) => numbers[a] - numbers[b]);
    return {
      ...folded,
      kind: "points",
      variable: reordered(variable, order),
      numbers: order.map((k) => numbers[k]),
    };
  });

  const shifts = copies.map((copy) =>
    combine(protectedInputs.flatMap((input, k) => amountsAt(input, copy[k]))),
  );
  const varied = protectedInputs
    .filter((_, k) => copies.some((copy) => copy[k] !== copies[0][k]))
    .flatMap((input) => featuresOf(lifted, input));
  return {
    variables,
    bias: shifts.flatMap((shift) => units.map((unit) => bias[unit] + shift.weights[unit])),
    baseSizes: units.map(
      (unit) => baseSizes[unit] + Math.max(...shifts.map(({ sizes }) => sizes[unit])),
    ),
    reads: units.map((unit) => Number(varied.some((feature) => weight(unit, feature) !== 0))),
    terms,
  };
}

/** Adding zero is exact, so of the indicators of one input, only those of one value count. */
function termCount({ lifted }: Problem): number {
  const counts = new Map<string, number>();
  const indicators = new Map<number, number>();
  let others = 0;
  for (const feature of lifted.features) {
    if (feature.kind !== "one-hot") {
      others++;
      continue;
    }
    const key = `${feature.input} ${feature.value}`;
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    indicators.set(feature.input, Math.max(count, indicators.get(feature.input) ?? 0));
  }
  return [...indicators.values()].reduce((sum, count) => sum + count, others + ROUNDINGS_PER_TERM);
}

function reordered(list: List, order: readonly number[]): List {
  return {
    ...list,
    values: order.map((k) => list.values[k]),
    chances: order.map((k) => list.chances[k]),
  };
}

/** Sorts columns along their first principal direction, found by power iteration. */
function similarOrder(columns: readonly Column[]): number[] {
  const mean = columns[0].weights.map(
    (_, unit) => columns.reduce((sum, { weights }) => sum + weights[unit], 0) / columns.length,
  );
  const centred = columns.map(({ weights }) => weights.map((weight, unit) => weight - mean[unit]));
  let places = columns.map((_, k) => k);
  for (let step = 0; step < 12; step++) {
    const direction = mean.map((_, unit) =>
      centred.reduce((sum, row, k) => sum + row[unit] * places[k], 0),
    );
    const length = Math.hypot(...direction) || 1;
    places = centred.map(
      (row) => row.reduce((sum, weight, unit) => sum + weight * direction[unit], 0) / length,
    );
  }
  return columns.map((_, k) => k).sort((a, b) => places[a] - places[b]);
}
