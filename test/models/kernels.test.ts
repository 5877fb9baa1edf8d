import { expect, test } from "vitest";
import { evaluateLifted } from "../../src/models/evaluate";
import type { Feature, Layer, Lifted } from "../../src/models/lifted";
import { sigmoid } from "../../src/models/link";
import { buildTree } from "../../src/models/trees";
import { seededRandom } from "../../src/numerics/random";

const ACTIVATIONS = {
  relu: (value: number) => Math.max(0, value),
  identity: (value: number) => value,
  tanh: Math.tanh,
  sigmoid,
};

/** One row, straight from the definitions in lifted.ts. */
function plainly({ features, body, precision, missingText }: Lifted, row: unknown[]): number[] {
  const round = precision === "float32" ? Math.fround : Number;
  let values = features.map((feature) => {
    const cell = (row[feature.input] ?? missingText?.get(feature.input) ?? NaN) as number;
    if (feature.kind === "one-hot") return Number(cell === feature.value);
    if (feature.kind === "coded") return feature.codes.get(cell) ?? feature.otherwise;
    const present = Number.isNaN(cell) ? (feature.imputed ?? NaN) : cell;
    return round(round(round(present) - feature.offset) * feature.scale);
  });
  if (body.kind === "trees") {
    const sums = [...body.base];
    for (const tree of body.trees) {
      let node = 0;
      while (tree.feature[node] >= 0) {
        const value = values[tree.feature[node]];
        const holds = tree.categories.get(node)?.has(value) ?? value <= tree.threshold[node];
        const left = Number.isNaN(value) ? tree.missingLeft[node] : holds;
        node = left ? tree.left[node] : tree.right[node];
      }
      sums[tree.output] = round(sums[tree.output] + tree.value[node]);
    }
    return sums;
  }
  for (const { weights, bias, activation } of (body as { layers: readonly Layer[] }).layers) {
    const inputs = values;
    values = Array.from(bias, (start, unit) => {
      const sum = inputs.reduce(
        (all, x, at) => all + weights[unit * inputs.length + at] * x,
        start,
      );
      return round(ACTIVATIONS[activation](sum));
    });
  }
  return values;
}

function randomCase(seed: number, kind: "network" | "trees") {
  const random = seededRandom(seed);
  const below = (count: number) => Math.floor(random() * count);
  const oneOf = <T>(...choices: T[]) => choices[below(choices.length)];
  const list = <T>(length: number, make: () => T) => Array.from({ length }, make);
  const rowCount = oneOf(0, 1, 129, 300);
  const columns = [
    Float64Array.from(list(rowCount, () => oneOf(0, 0.1, 0.7, 1, -2, random(), NaN))),
    Float64Array.from(list(rowCount, () => oneOf(0, 1, 2, 3, NaN))),
    list(rowCount, () => oneOf("a", "b", "c", "unseen", null)),
  ];
  const features = list(1 + below(6), (): Feature[] =>
    oneOf<Feature[]>(
      [{ kind: "scaled", input: below(2), offset: 0, scale: 1, imputed: oneOf(0.1, undefined) }],
      [{ kind: "scaled", input: 0, offset: random(), scale: random(), imputed: 1 }],
      list(1 + below(4), () => ({ kind: "one-hot", input: 2, value: oneOf("a", "b", "c") })),
      list(1 + below(4), () => ({ kind: "one-hot", input: 1, value: oneOf(0, 1, 2, NaN) })),
      [{ kind: "coded", input: 2, codes: new Map([["a", 2]]), otherwise: oneOf(1, NaN) }],
    ),
  ).flat();
  let width = features.length;
  const layer = (): Layer => {
    const inputs = width;
    width = 1 + below(20);
    return {
      weights: Float64Array.from(list(inputs * width, () => random() - 0.5)),
      bias: Float64Array.from(list(width, () => random() - 0.5)),
      activation: oneOf("relu", "relu", "identity", "tanh", "sigmoid"),
    };
  };
  const read = (depth: number) =>
    depth > 5 || random() < 0.2
      ? random()
      : {
          feature: below(features.length),
          test: oneOf<number | Set<number>>(0, 0.1, 0.7, 1, -1, new Set([below(3), below(3)])),
          ...{ missingLeft: random() < 0.5, left: depth + 1, right: depth + 1 },
        };
  const tree = () => buildTree(below(2), { root: 0, limit: 1000, read })!;
  const lifted: Lifted = {
    features,
    body:
      kind === "trees"
        ? { kind, base: [random(), random()], trees: list(below(8), tree) }
        : { kind, layers: list(below(4), layer) },
    link: "identity",
    precision: oneOf("float32", "float64"),
    missingText: oneOf(undefined, new Map([[2, "b"]])),
  };
  return { lifted, columns, rowCount };
}

test.each(["network", "trees"] as const)("the kernel for %s equals the plain loop", (kind) => {
  for (let seed = 0; seed < 150; seed++) {
    const { lifted, columns, rowCount } = randomCase(seed, kind);
    const outputs = evaluateLifted(lifted, columns);
    const at = (table: ArrayLike<unknown>[], row: number) => table.map((column) => column[row]);
    const wrong = [...new Array(rowCount).keys()].find(
      (row) => at(outputs, row).join() !== plainly(lifted, at(columns, row)).join(),
    );
    expect(wrong, `seed ${seed}`).toBeUndefined();
  }
});

test("a weight that is not a number is not hidden by an input of zero", () => {
  const lifted: Lifted = {
    features: [{ kind: "scaled", input: 0, offset: 0, scale: 1 }],
    body: { kind: "linear", weights: Float64Array.of(NaN), bias: Float64Array.of(1) },
    ...{ link: "identity", precision: "float64" },
  };
  expect(evaluateLifted(lifted, [Float64Array.of(0)])).toEqual([Float64Array.of(NaN)]);
});
