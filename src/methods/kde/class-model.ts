/** A model with an output for each class: its decisions, its file, and its view of one class. */
import type { Encoding } from "../../learn/encoding";
import type { Matrix } from "../../learn/matrix";
import { layersOf, rawOutputs, type Body } from "../../learn/perceptron";
import { OWN_VERSION, type OwnFile } from "../../models/json/own-schema";
import type { Layer } from "../../models/lifted";

/** Weights on the units of the layer below, then a bias. */
type Form = readonly number[];

/** The position of each row's likeliest class. */
export function likeliest(body: Body, matrix: Matrix): Float64Array {
  const outputs = rawOutputs(body, matrix);
  const width = outputs.length / matrix.rows;
  return new Float64Array(matrix.rows).map((_, row) => {
    const own = outputs.subarray(row * width, (row + 1) * width);
    return own.indexOf(Math.max(...own));
  });
}

/**
 * A network whose one output is a class's logit less the largest other, and so is positive where
 * that class is likeliest. Each added layer halves the rivals: min(a, b) = relu(a) - relu(-a) - relu(a - b).
 */
export function againstRest(body: Body, chosen: number): Body {
  const layers = [...layersOf(body)];
  const logits = formsOf(layers.pop()!);
  const minus = (a: Form, b: Form): Form => a.map((value, at) => value - b[at]);
  let leads = logits.filter((_, at) => at !== chosen).map((other) => minus(logits[chosen], other));
  while (leads.length > 1) {
    const units = leads.flatMap((a, at, all) =>
      at % 2 ? [] : [a, a.map((value) => -value), minus(a, all[at + 1] ?? a)],
    );
    layers.push(layerOf(units, "relu"));
    leads = Array.from({ length: units.length / 3 }, (_, pair) => [
      ...units.map((__, at) => [1, -1, -1][at - 3 * pair] ?? 0),
      0,
    ]);
  }
  return { kind: "network", layers: [...layers, layerOf(leads, "identity")] };
}

/** As Evenhand's own JSON, which `audit` and `score` read. */
export function classFile(
  body: Body,
  { inputs, features }: Encoding,
  classes: readonly string[],
): string {
  const file: OwnFile = {
    evenhand: OWN_VERSION,
    kind: "network",
    classes: [...classes],
    inputs: inputs.map(({ name, type, categories }, at) => {
      const own = features.find(({ input }) => input === at)!;
      if (own.kind !== "scaled") return { name, type, categories: [...categories!] };
      return { name, type, mean: own.offset, std: 1 / own.scale, missing: own.imputed };
    }),
    layers: layersOf(body).map((layer) => ({
      weights: formsOf(layer).map((form) => form.slice(0, -1)),
      bias: [...layer.bias],
      activation: layer.activation,
    })),
  };
  return `${JSON.stringify(file)}\n`;
}

function formsOf({ weights, bias }: Layer): Form[] {
  const width = weights.length / bias.length;
  return Array.from(bias, (own, unit) => [
    ...weights.subarray(unit * width, (unit + 1) * width),
    own,
  ]);
}

function layerOf(units: readonly Form[], activation: Layer["activation"]): Layer {
  const weights = Float64Array.from(units.flatMap((form) => form.slice(0, -1)));
  return { weights, bias: Float64Array.from(units, (form) => form.at(-1)!), activation };
}
