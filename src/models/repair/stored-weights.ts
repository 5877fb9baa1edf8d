/** A lifted model as JSON holds it. Stored files must keep opening: add fields, never change them. */
import * as z from "zod";
import type { Feature, Layer, Lifted, Tree } from "../lifted";

const Index = z.int().min(0);
const Value = z.union([z.string(), z.number()]);
/** JSON has no spelling for these numbers. */
const AnyNumber = z.union([z.number(), z.enum(["NaN", "Infinity", "-Infinity"])]);

export const StoredFeature = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("scaled"),
    input: Index,
    offset: z.number(),
    scale: z.number(),
    imputed: z.number().optional(),
  }),
  z.strictObject({ kind: z.literal("one-hot"), input: Index, value: Value }),
  z.strictObject({
    kind: z.literal("coded"),
    input: Index,
    codes: z.array(z.tuple([Value, AnyNumber])),
    otherwise: AnyNumber,
  }),
]);
export type StoredFeature = z.infer<typeof StoredFeature>;

export const StoredLayer = z.strictObject({
  weights: z.array(z.number()),
  bias: z.array(z.number()).min(1),
  activation: z.enum(["relu", "sigmoid", "tanh", "identity"]),
});
export type StoredLayer = z.infer<typeof StoredLayer>;

const StoredTree = z.strictObject({
  feature: z.array(z.int()).min(1),
  threshold: z.array(AnyNumber),
  categories: z.array(z.tuple([Index, z.array(z.number())])),
  missingLeft: z.array(z.int()),
  left: z.array(z.int()),
  right: z.array(z.int()),
  value: z.array(z.number()),
});
type StoredTree = z.infer<typeof StoredTree>;

/** It has one raw output. */
export const StoredWeights = z.strictObject({
  features: z.array(StoredFeature).min(1),
  body: z.discriminatedUnion("kind", [
    z.strictObject({ kind: z.literal("network"), layers: z.array(StoredLayer).min(1) }),
    z.strictObject({ kind: z.literal("trees"), base: z.number(), trees: z.array(StoredTree) }),
  ]),
  link: z.enum(["sigmoid", "probability", "identity", "exp"]),
  precision: z.enum(["float32", "float64"]),
  missingText: z.array(z.tuple([Index, z.string()])).optional(),
});
export type StoredWeights = z.infer<typeof StoredWeights>;

export function storeWeights(lifted: Lifted): StoredWeights {
  const { body, link, precision, missingText } = lifted;
  if (link === "softmax") throw new Error("A fitted model has one output, so it has no softmax.");
  return {
    features: lifted.features.map(storeFeature),
    body:
      body.kind === "trees"
        ? { kind: "trees", base: body.base[0], trees: body.trees.map(storeTree) }
        : { kind: "network", layers: layersOf(body).map(storeLayer) },
    link,
    precision,
    ...(missingText?.size && { missingText: [...missingText] }),
  };
}

export function restoreWeights(stored: StoredWeights): Lifted {
  const { body, link, precision, missingText } = stored;
  const features = stored.features.map(restoreFeature);
  const common = { features, link, precision, missingText: new Map(missingText) };
  if (body.kind === "trees") {
    const trees = body.trees.map(restoreTree);
    return { ...common, body: { kind: "trees", base: [body.base], trees } };
  }
  const layers = body.layers.map(restoreLayer);
  const [{ weights, bias, activation }] = layers;
  const linear = layers.length === 1 && activation === "identity";
  return {
    ...common,
    body: linear ? { kind: "linear", weights, bias } : { kind: "network", layers },
  };
}

export function layersOf(body: Exclude<Lifted["body"], { kind: "trees" }>): readonly Layer[] {
  return body.kind === "network" ? body.layers : [{ ...body, activation: "identity" }];
}

export function storeFeature(feature: Feature): StoredFeature {
  if (feature.kind !== "coded") return feature;
  return {
    ...feature,
    codes: [...feature.codes].map(([value, code]) => [value, storeNumber(code)]),
    otherwise: storeNumber(feature.otherwise),
  };
}

export function restoreFeature(feature: StoredFeature): Feature {
  if (feature.kind !== "coded") return feature;
  const codes = new Map(feature.codes.map(([value, code]) => [value, Number(code)]));
  return { ...feature, codes, otherwise: Number(feature.otherwise) };
}

export function storeLayer({ weights, bias, activation }: Layer): StoredLayer {
  return { weights: [...weights], bias: [...bias], activation };
}

export function restoreLayer({ weights, bias, activation }: StoredLayer): Layer {
  return { weights: Float64Array.from(weights), bias: Float64Array.from(bias), activation };
}

/** Whether each layer reads what the one before it gives, and the last gives one number. */
export function layersFit(layers: readonly StoredLayer[], featureCount: number): boolean {
  const widths = [featureCount, ...layers.map(({ bias }) => bias.length)];
  return (
    widths.at(-1) === 1 &&
    layers.every(({ weights }, at) => weights.length === widths[at] * widths[at + 1])
  );
}

/** Whether a tree's arrays are aligned, and every path through it ends. */
export function treeFits(tree: StoredTree, featureCount: number): boolean {
  const { feature, threshold, missingLeft, left, right, value } = tree;
  const later = (child: number, node: number): boolean => child > node && child < feature.length;
  return (
    [threshold, missingLeft, left, right, value].every(({ length }) => length === feature.length) &&
    feature.every(
      (read, node) =>
        read < 0 || (read < featureCount && later(left[node], node) && later(right[node], node)),
    )
  );
}

function storeNumber(value: number): z.infer<typeof AnyNumber> {
  return Number.isFinite(value) ? value : (String(value) as "NaN");
}

function storeTree(tree: Tree): StoredTree {
  return {
    feature: [...tree.feature],
    threshold: [...tree.threshold].map(storeNumber),
    categories: [...tree.categories].map(([node, set]) => [node, [...set]]),
    missingLeft: [...tree.missingLeft],
    left: [...tree.left],
    right: [...tree.right],
    value: [...tree.value],
  };
}

function restoreTree(tree: StoredTree): Tree {
  return {
    output: 0,
    feature: Int32Array.from(tree.feature),
    threshold: Float64Array.from(tree.threshold, Number),
    categories: new Map(tree.categories.map(([node, set]) => [node, new Set(set)])),
    missingLeft: Uint8Array.from(tree.missingLeft),
    left: Int32Array.from(tree.left),
    right: Int32Array.from(tree.right),
    value: Float64Array.from(tree.value),
  };
}
