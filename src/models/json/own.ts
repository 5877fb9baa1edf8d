/** Evenhand's own linear models and networks. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { didYouMean, plural, quoted } from "../../contract/words";
import type { Feature, Layer, Lifted } from "../lifted";
import type { InputRule, Model } from "../types";
import { checked, modelFrom, numberedClasses } from "./model";
import { OwnFile, type OwnInput, type OwnLayer, type Weights } from "./own-schema";
import { inputsOfRules, liftRules } from "./rules";

export type Refuse = (place: string, problem: string) => never;

const ADVICE = "See docs/models.md for the format.";

export function ownModel(path: string, json: unknown): Model {
  const file = checked(OwnFile, json, path, ADVICE);
  const refuse: Refuse = (place, problem) => {
    throw new InputError(`${path}, at ${place}: ${problem} ${ADVICE}`);
  };
  const layers = layersOf(file);
  const declared =
    file.inputs?.map((input) => (typeof input === "string" ? { name: input } : input)) ??
    (file.kind === "rules" ? undefined : inputsOfWeights(layers[0].weights, refuse));
  const own = file.kind === "rules" ? inputsOfRules(file.clauses, declared) : (declared ?? []);
  const inputs = own.map((input, index) => describe(input, `inputs[${index}]`, file.kind, refuse));
  const repeated = firstRepeat(inputs.map((input) => input.name));
  if (repeated !== undefined) refuse("inputs", `${quoted(repeated)} is listed twice.`);

  const lifted =
    file.kind === "rules"
      ? liftRules(file.clauses, inputs, refuse)
      : liftLayers(file, own, inputs, refuse);
  const outputs = layers.at(-1)?.weights.length ?? 1;
  const numbered = numberedClasses(lifted.link, outputs);
  const classes = file.classes?.map(String) ?? numbered;
  if (classes?.length !== numbered?.length || firstRepeat(classes ?? []) !== undefined) {
    refuse(
      "classes",
      numbered ? `the model needs ${numbered.length} different classes.` : "a regression has none.",
    );
  }
  const rules = own.map(({ missing, categories }, index): InputRule => ({
    required: missing === undefined,
    closed: categories !== undefined && file.inputs !== undefined,
    ...(inputs[index].type === "integer" && { whole: [-Infinity, Infinity] }),
  }));
  return modelFrom({ path, format: "Evenhand JSON", classes, inputs, rules, named: true }, lifted);
}

function firstRepeat(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.has(name) || !seen.add(name));
}

function layersOf(file: OwnFile): OwnLayer[] {
  if (file.kind !== "linear") return file.kind === "network" ? file.layers : [];
  const several = Array.isArray(file.weights) && typeof file.weights[0] === "object";
  return [{ weights: (several ? file.weights : [file.weights]) as Weights[], bias: file.bias }];
}

/** Weights by name say what the inputs are. */
function inputsOfWeights(units: readonly Weights[], refuse: Refuse): OwnInput[] {
  const found = new Map<string, string[] | undefined>();
  for (const unit of units) {
    if (Array.isArray(unit)) refuse("inputs", "weights in a list need a list of inputs.");
    for (const [name, weight] of Object.entries(unit)) {
      const categories = typeof weight === "number" ? undefined : Object.keys(weight);
      found.set(name, categories && [...new Set([...(found.get(name) ?? []), ...categories])]);
    }
  }
  if (found.size === 0) refuse("weights", "the model reads no input.");
  return [...found].map(([name, categories]) => ({ name, categories }));
}

function describe(
  input: OwnInput,
  place: string,
  kind: OwnFile["kind"],
  refuse: Refuse,
): ModelInput {
  const { name, categories } = input;
  const textual = categories?.some((value) => typeof value === "string");
  const type =
    input.type ?? (textual ? "text" : categories?.every(Number.isInteger) ? "integer" : "real");
  if (textual && type !== "text")
    refuse(place, `${quoted(name)} is ${type}, so its categories must be numbers.`);
  if (type === "text" && !categories && kind !== "rules")
    refuse(place, `${quoted(name)} is text, so it needs its categories.`);
  if (
    (categories || kind === "rules") &&
    (input.mean ?? input.std ?? input.missing) !== undefined
  ) {
    refuse(
      place,
      "mean, std and missing are for the numbers that a linear model or a network weighs.",
    );
  }
  const repeated = firstRepeat(categories?.map(String) ?? []);
  if (repeated !== undefined) refuse(place, `the category ${quoted(repeated)} is listed twice.`);
  return { name, type, ...(categories && { categories: categories.map(String) }) };
}

function liftLayers(
  file: Exclude<OwnFile, { kind: "rules" }>,
  own: readonly OwnInput[],
  inputs: readonly ModelInput[],
  refuse: Refuse,
): Lifted {
  const features = own.flatMap(({ categories, mean = 0, std = 1, missing }, input): Feature[] => {
    if (!categories)
      return [{ kind: "scaled", input, offset: mean, scale: 1 / std, imputed: missing }];
    const text = inputs[input].type === "text";
    return categories.map((value) => ({
      kind: "one-hot",
      input,
      value: text ? String(value) : value,
    }));
  });
  const written = layersOf(file);
  const layers = written.map(({ weights, bias = 0, activation }, depth): Layer => {
    const at = file.kind === "network" ? `layers[${depth}].` : "";
    const width = depth === 0 ? features.length : written[depth - 1].weights.length;
    const rows = weights.map((unit, index) => {
      const place = `${at}weights${at || weights.length > 1 ? `[${index}]` : ""}`;
      if (!Array.isArray(unit) && depth === 0) return byName(unit, features, inputs, place, refuse);
      if (Array.isArray(unit) && unit.length === width) return unit;
      const each =
        depth === 0 ? "number and each category of the inputs" : "unit of the layer before";
      return refuse(place, `a list of ${plural(width, "weight")} is needed, one for each ${each}.`);
    });
    const biases = typeof bias === "number" ? rows.map(() => bias) : bias;
    if (biases.length !== rows.length)
      refuse(`${at}bias`, `the list needs ${plural(rows.length, "number")}.`);
    const last = depth === written.length - 1;
    if (last && activation && activation !== "identity") {
      refuse(`${at}activation`, 'the last layer has none: "link" says what follows it.');
    }
    return {
      weights: Float64Array.from(rows.flat()),
      bias: Float64Array.from(biases),
      activation: activation ?? (last ? "identity" : "relu"),
    };
  });
  const { weights, bias } = layers[layers.length - 1];
  const link = file.link ?? (bias.length > 1 ? "softmax" : "sigmoid");
  if (bias.length > 1 !== (link === "softmax")) {
    refuse(
      "link",
      `${link} does not fit ${plural(bias.length, "output")}: softmax takes one per class, the others just one.`,
    );
  }
  const body: Lifted["body"] =
    layers.length === 1 ? { kind: "linear", weights, bias } : { kind: "network", layers };
  return { features, body, link, precision: "float64" };
}

/** Whatever is not named weighs nothing. */
function byName(
  unit: Exclude<Weights, number[]>,
  features: readonly Feature[],
  inputs: readonly ModelInput[],
  place: string,
  refuse: Refuse,
): number[] {
  const row = features.map(() => 0);
  const names = inputs.map((input) => input.name);
  for (const [name, weight] of Object.entries(unit)) {
    const input = names.indexOf(name);
    if (input < 0)
      refuse(place, `${quoted(name)} is not among the inputs.${didYouMean(name, names)}`);
    const { categories } = inputs[input];
    const first = features.findIndex((feature) => feature.input === input);
    if (typeof weight === "number" && !categories) row[first] = weight;
    else if (typeof weight === "number" || !categories) {
      refuse(
        `${place}.${name}`,
        categories ? "a weight for each category is needed." : "one number is needed.",
      );
    } else {
      for (const [category, value] of Object.entries(weight)) {
        if (!categories.includes(category)) {
          refuse(
            `${place}.${name}`,
            `${quoted(category)} is not among its categories.${didYouMean(category, categories)}`,
          );
        }
        row[first + categories.indexOf(category)] = value;
      }
    }
  }
  return row;
}
