import type { ModelInput } from "../../../src/contract/facts";
import type { Value, Variable } from "../../../src/methods/individual/proof/problem";
import { evaluateLifted } from "../../../src/models/evaluate";
import type { Feature, Layer, Lifted, Tree } from "../../../src/models/lifted";
import { seededRandom } from "../../../src/numerics/random";
import { everyInput, layer, scorerOf, type Case } from "./support";

export const BODIES = ["linear", "relu", "sigmoid", "tanh", "trees"] as const;

/** A model of one kind, with inputs of every kind, a random link, and a threshold among its scores. */
export function randomCase(seed: number, kind: (typeof BODIES)[number], points = 1200): Case {
  const random = seededRandom(seed);
  const between = (low: number, high: number) => low + Math.floor(random() * (high - low + 1));
  const pick = <T>(items: readonly T[]) => items[between(0, items.length - 1)];
  const weight = () => Math.fround(2 * random() - 1);
  const list = <T>(length: number, make: (k: number) => T) =>
    Array.from({ length }, (_, k) => make(k));

  const protectedInputs = random() < 0.25 ? [0, 1] : [0];
  const variables: Variable[] = [];
  const inputs: ModelInput[] = [];
  const features: Feature[] = [];
  for (let size = 1, input = 0; size < points; input++) {
    const name = `x${input}`;
    const isProtected = protectedInputs.includes(input);
    const count = isProtected
      ? pick([2, 2, 3])
      : Math.min(pick([2, 3, 4, 5, 7, 12, 40]), 1 + Math.ceil(points / size));
    const type = pick(["range", "range", "range", "numbers", "one-hot", "coded"]);
    const low = between(-9, 30);
    const weights = list(count, () => 0.05 + random() ** 2);
    const listed = (values: Value[]) =>
      variables.push({
        name,
        input,
        kind: "list",
        values,
        chances: weights.map((w) => w / weights.reduce((a, b) => a + b)),
      });
    if (!isProtected) size *= count;
    inputs.push({ name, type: type === "one-hot" || type === "coded" ? "text" : "real" });
    const texts = list(count, (k) => `v${k}`);
    if (type === "one-hot") {
      listed(texts);
      features.push(
        ...texts.slice(between(0, 1)).map((value) => ({ kind: "one-hot" as const, input, value })),
      );
    } else if (type === "coded") {
      listed([...texts.slice(1), null]);
      const codes = new Map(texts.map((text) => [text, between(-2, 2)]));
      features.push({ kind: "coded", input, codes, otherwise: kind === "trees" ? NaN : 0 });
    } else {
      if (type === "range")
        variables.push({ name, input, kind: "integer", low, high: low + count - 1 });
      else listed(list(count, (k) => (k === 1 ? null : low + count * random())));
      const scale = Math.fround((pick([-3, 3]) * (0.5 + random())) / count);
      features.push({
        kind: "scaled",
        input,
        offset: low + count / 2,
        scale,
        imputed: kind === "trees" ? undefined : low,
      });
    }
  }

  const link = pick([
    "sigmoid",
    "sigmoid",
    "sigmoid",
    "softmax",
    "softmax",
    "identity",
    "probability",
    "exp",
  ] as const);
  const outputs = link === "softmax" ? between(2, 4) : 1;
  const dense = (from: number, to: number, activation?: Layer["activation"]) =>
    layer(
      list(to, () => list(from, () => (random() < 0.1 ? 0 : weight()))),
      list(to, () => weight() / 2),
      activation,
    );
  const tree = (output: number): Tree => {
    const size = 2 ** between(2, 5) - 1;
    const feature = Int32Array.from(
      list(size, (node) => (2 * node + 1 < size ? between(0, features.length - 1) : -1)),
    );
    const coded = list(size, (node) => node).filter(
      (node) => features[feature[node]]?.kind === "coded" && random() < 0.5,
    );
    return {
      output,
      feature,
      threshold: Float64Array.from(feature, (f) =>
        features[f]?.kind === "one-hot" ? 0.5 : pick([0, weight(), weight()]),
      ),
      categories: new Map(coded.map((node) => [node, new Set([between(-2, 2), between(-2, 2)])])),
      missingLeft: Uint8Array.from(feature, () => between(0, 1)),
      left: feature.map((_, node) => 2 * node + 1),
      right: feature.map((_, node) => 2 * node + 2),
      value: Float64Array.from(feature, weight),
    };
  };
  const widths = [features.length, ...list(between(1, 3), () => between(2, 9)), outputs];
  const body: Lifted["body"] =
    kind === "linear"
      ? { ...dense(features.length, outputs), kind }
      : kind === "trees"
        ? {
            kind,
            base: list(outputs, weight),
            trees: list(between(4, 16), (k) => tree(k % outputs)),
          }
        : {
            kind: "network",
            layers: widths
              .slice(1)
              .map((to, k) => dense(widths[k], to, k < widths.length - 2 ? kind : "identity")),
          };
  const lifted: Lifted = { features, body, link, precision: pick(["float32", "float64"]) };

  const shape = {
    classes: Math.max(2, outputs),
    scoreColumn: between(0, Math.max(1, outputs - 1)),
  };
  const example = {
    scorer: scorerOf(lifted, inputs, undefined, shape),
    variables,
    protectedInputs,
  };
  if (outputs > 2 && random() < 0.6)
    return { ...example, scorer: scorerOf(lifted, inputs, null, shape) };
  // A threshold that is one of the scores makes ties.
  const { columns, chances } = everyInput(example);
  const row = between(0, chances.length - 1);
  const [value] = evaluateLifted(
    lifted,
    columns.map((column) => column.slice(row, row + 1)),
  )[example.scorer.scoreColumn!];
  return {
    ...example,
    scorer: scorerOf(lifted, inputs, { op: pick([">=", ">", "<=", "<"]), value }, shape),
  };
}
