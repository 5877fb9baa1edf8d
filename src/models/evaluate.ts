/** Runs a lifted model in plain JavaScript. */
import type { Feature, Layer, Lifted, Tree, Trees } from "./lifted";
import { applyLink, sigmoid } from "./link";
import type { InputColumn } from "./types";

type Rounding = (value: number) => number;

const ACTIVATIONS: Record<Layer["activation"], (value: number) => number> = {
  relu: (value) => Math.max(0, value),
  sigmoid,
  tanh: Math.tanh,
  identity: (value) => value,
};

/**
 * The columns of `Model.predict`, for rows that meet the model's input rules. In float32 the
 * features, and so every path through a tree, are the runtime's own; sums agree to rounding.
 */
export function evaluateLifted(lifted: Lifted, columns: readonly InputColumn[]): Float64Array[] {
  const round: Rounding = lifted.precision === "float32" ? Math.fround : (value) => value;
  const rowCount = columns[0].length;
  let values = lifted.features.map((feature) =>
    featureColumn(feature, columns[feature.input], lifted.missingText?.get(feature.input), round),
  );
  const { body } = lifted;
  if (body.kind === "trees") return applyLink(lifted.link, sumTrees(body, values, rowCount, round));
  const layers =
    body.kind === "network" ? body.layers : [{ ...body, activation: "identity" as const }];
  for (const layer of layers) values = applyLayer(layer, values, rowCount, round);
  return applyLink(lifted.link, values);
}

function featureColumn(
  feature: Feature,
  column: InputColumn,
  missingText: string | undefined,
  round: Rounding,
): Float64Array {
  const values = new Float64Array(column.length);
  for (let row = 0; row < column.length; row++) {
    const cell = column[row] ?? missingText ?? NaN;
    if (feature.kind === "one-hot") values[row] = Number(cell === feature.value);
    else if (feature.kind === "coded") values[row] = feature.codes.get(cell) ?? feature.otherwise;
    else {
      const present = Number.isNaN(cell) ? (feature.imputed ?? NaN) : Number(cell);
      values[row] = round(round(round(present) - feature.offset) * feature.scale);
    }
  }
  return values;
}

function applyLayer(
  { weights, bias, activation }: Layer,
  inputs: readonly Float64Array[],
  rowCount: number,
  round: Rounding,
): Float64Array[] {
  const activate = ACTIVATIONS[activation];
  return Array.from(bias, (start, unit) => {
    const sums = new Float64Array(rowCount).fill(start);
    inputs.forEach((column, input) => {
      const weight = weights[unit * inputs.length + input];
      for (let row = 0; row < rowCount; row++) sums[row] += weight * column[row];
    });
    for (let row = 0; row < rowCount; row++) sums[row] = round(activate(sums[row]));
    return sums;
  });
}

function sumTrees(
  { base, trees }: Trees,
  features: readonly Float64Array[],
  rowCount: number,
  round: Rounding,
): Float64Array[] {
  const sums = base.map((start) => new Float64Array(rowCount).fill(start));
  for (const tree of trees) {
    const column = sums[tree.output];
    const sets = Array.from(tree.feature, (_, node) => tree.categories.get(node));
    for (let row = 0; row < rowCount; row++) {
      column[row] = round(column[row] + leafValue(tree, sets, features, row));
    }
  }
  return sums;
}

function leafValue(
  tree: Tree,
  sets: readonly (ReadonlySet<number> | undefined)[],
  features: readonly Float64Array[],
  row: number,
): number {
  let node = 0;
  while (tree.feature[node] >= 0) {
    const value = features[tree.feature[node]][row];
    const set = sets[node];
    let left = value <= tree.threshold[node];
    if (Number.isNaN(value)) left = tree.missingLeft[node] === 1;
    else if (set) left = set.has(value);
    node = left ? tree.left[node] : tree.right[node];
  }
  return tree.value[node];
}
