/** A lifted model as ONNX nodes that round wherever `evaluateLifted` does. */
import type { Feature, Layer, Lifted } from "../lifted";
import { layersOf } from "../repair/stored-weights";
import type { Arithmetic, Column } from "./arithmetic";
import { writeTrees } from "./trees";

/** Gives column `output` of `Model.predict`. */
export function writeLifted(
  math: Arithmetic,
  lifted: Lifted,
  columnAt: (input: number) => Column,
  output: number,
): string {
  const { body, link, precision } = lifted;
  const round = (value: string): string => (precision === "float32" ? math.round(value) : value);
  const features = writeFeatures(math, lifted, columnAt, round);
  if (body.kind === "trees") {
    return writeLink(math, link, writeTrees(math, body, features, precision), output);
  }
  const layers = layersOf(body);
  const matrix = layers.reduce(
    (values, layer) => round(writeLayer(math, layer, values)),
    math.matrix(features),
  );
  const raw = Array.from(layers.at(-1)!.bias, (_, at) => math.column(matrix, at));
  return writeLink(math, link, raw, output);
}

export function writeLink(
  math: Arithmetic,
  link: Lifted["link"],
  raw: readonly string[],
  output: number,
): string {
  switch (link) {
    case "identity":
      return raw[output];
    case "exp":
      return math.op("Exp", raw[output]);
    case "probability":
      return output === 1 ? raw[0] : math.op("Sub", 1, raw[0]);
    case "sigmoid":
      return math.sigmoid(output === 1 ? raw[0] : math.op("Neg", raw[0]));
    case "softmax": {
      const odds = raw.map((each) => math.op("Exp", math.op("Sub", each, raw[output])));
      return math.op(
        "Div",
        1,
        odds.reduce((sum, each) => math.op("Add", sum, each)),
      );
    }
  }
}

function writeFeatures(
  math: Arithmetic,
  { features, missingText }: Lifted,
  columnAt: (input: number) => Column,
  round: (value: string) => string,
): string[] {
  const lookUps = new Map<number, { values: (string | number)[]; position: string }>();
  const lookUpOf = (input: number): { values: (string | number)[]; position: string } => {
    if (lookUps.has(input)) return lookUps.get(input)!;
    const values = [...new Set(features.filter((each) => each.input === input).flatMap(valuesOf))];
    const column = columnAt(input);
    const found = math.positionIn({ ...column, float32: false }, values);
    const imputed = values.indexOf(missingText?.get(input) ?? NaN);
    const position =
      imputed < 0 ? found : math.where(math.isMissing(column), math.whole(imputed), found);
    return lookUps.set(input, { values, position }).get(input)!;
  };
  return features.map((feature) => {
    if (feature.kind === "scaled") {
      const { imputed, offset, scale } = feature;
      const { value } = columnAt(feature.input);
      const present = round(
        imputed === undefined ? value : math.where(math.op("IsNaN", value), imputed, value),
      );
      if (offset === 0 && scale === 1) return present;
      return round(math.op("Mul", round(math.op("Sub", present, offset)), scale));
    }
    const { values, position } = lookUpOf(feature.input);
    if (feature.kind === "one-hot") {
      return math.cast(
        math.op("Equal", position, math.whole(values.indexOf(feature.value))),
        "double",
      );
    }
    const codes = values.map((value) => feature.codes.get(value) ?? feature.otherwise);
    return math.lookUp([...codes, feature.otherwise], position);
  });
}

function valuesOf(feature: Feature): (string | number)[] {
  if (feature.kind === "scaled") return [];
  return feature.kind === "one-hot" ? [feature.value] : [...feature.codes.keys()];
}

function writeLayer(
  math: Arithmetic,
  { weights, bias, activation }: Layer,
  values: string,
): string {
  const [units, inputs] = [bias.length, weights.length / bias.length];
  const transposed = weights.map(
    (_, at) => weights[(at % units) * inputs + Math.floor(at / units)],
  );
  const product = math.op(
    "MatMul",
    values,
    math.graph.constant("double", [inputs, units], transposed),
  );
  const sums = math.op("Add", product, math.graph.constant("double", [units], bias));
  switch (activation) {
    case "identity":
      return sums;
    // Runtimes differ on what Relu makes of NaN, and their Tanh is an approximation.
    case "relu":
      return math.where(math.op("Less", sums, 0), 0, sums);
    case "sigmoid":
      return math.sigmoid(sums);
    case "tanh":
      return math.op("Sub", math.op("Mul", math.sigmoid(math.op("Mul", sums, 2)), 2), 1);
  }
}
