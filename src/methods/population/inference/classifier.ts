import { InputError } from "../../../contract/errors";
import { quoted } from "../../../contract/words";
import type { Feature, Lifted, Linear, Trees } from "../../../models/lifted";
import type { Value } from "../network/types";
import { outcomeOf, rawRuleOf, roundingUnit, type DecisionRule } from "./cutoff";
import { leafSummer, NodePool, type Node, type Test } from "./nodes";

/** A variable as a model sees it. */
export interface Reading {
  readonly name: string;
  readonly values: readonly Value[];
  /** The model's input that it feeds, if any. */
  readonly input: number | undefined;
}

/**
 * A model over a network's variables. A cell is a set of one variable's values that the model cannot
 * tell apart. The sum is `base`, a term for each variable's cell and a leaf from each tree; higher
 * sums are more positive.
 */
export interface Classifier extends Body {
  readonly kind: "linear" | "trees";
  readonly level: number;
  outcome(sum: number): number;
  /** The outcome for one cell of each variable. */
  classify(cells: Int32Array): number;
}

interface Body {
  readonly cellOfValue: readonly Int32Array[];
  readonly base: number;
  /** By variable and cell. */
  readonly terms: readonly Float64Array[];
  readonly trees: readonly Node[];
  readonly nodeCount: number;
}

/** For each part of the runtime's sum, the numbers that it may be. */
type Addends = Iterable<number>[];
type FeatureValues = readonly { readonly variable: number; readonly values: Float64Array }[];

export function classifierOf(
  lifted: Lifted,
  rule: DecisionRule,
  readings: readonly Reading[],
): Classifier {
  const { body } = refuseNetwork(lifted, rule.path);
  const raw = rawRuleOf(lifted, (body.kind === "linear" ? body.bias : body.base).length, rule);
  const features = lifted.features.map((feature) => {
    const variable = readings.findIndex(({ input }) => input === feature.input);
    const { values } = readings[variable];
    return {
      variable,
      values: Float64Array.from(values, (own) => featureOf(feature, own, lifted)),
    };
  });
  const addends: Addends = [];
  const compiled =
    body.kind === "linear"
      ? linearBody(body, raw.factors, features, readings, addends, rule.path)
      : treesBody(body, raw.factors, features, readings, addends);

  let [parts, magnitude, coarse] = [0, 0, true];
  for (const numbers of addends) {
    let largest = 0;
    for (const number of numbers) {
      largest = Math.max(largest, Math.abs(number));
      coarse &&= Number.isInteger(number * 2 ** 10);
    }
    if (largest > 0) parts++;
    magnitude += largest;
  }
  const unit = roundingUnit(lifted);
  coarse &&= magnitude * unit < 2 ** -10;
  const sumIsExact = coarse || (body.kind === "trees" && parts === 1);
  const isExact = sumIsExact && (raw.keeps === "any" || (raw.keeps === "coarse" && coarse));
  const error = isExact ? 0 : raw.linkError + (parts + 2) * unit * magnitude;
  const outcome = outcomeOf(raw, error);
  const { base, terms, trees } = compiled;
  const leaves = leafSummer(trees);
  const classify = (cells: Int32Array): number => {
    let sum = base + leaves(cells);
    for (let variable = 0; variable < cells.length; variable++)
      sum += terms[variable][cells[variable]];
    return outcome(sum);
  };
  return { ...compiled, kind: body.kind, level: raw.level, outcome, classify };
}

export function refuseNetwork(lifted: Lifted, path: string): { body: Linear | Trees } {
  if (lifted.body.kind !== "network") return { body: lifted.body };
  throw new InputError(
    `${path} is a neural network, and certify population takes linear models, trees and rules. ` +
      "Use certify individual for a proof, or audit groups for its rates on a table.",
  );
}

function featureOf(feature: Feature, cell: Value, { precision, missingText }: Lifted): number {
  const value = cell ?? missingText?.get(feature.input) ?? null;
  if (feature.kind === "one-hot") return Number(value === feature.value);
  if (feature.kind === "coded") {
    return (value === null ? undefined : feature.codes.get(value)) ?? feature.otherwise;
  }
  const round = precision === "float32" ? Math.fround : Number;
  return round(
    round(round(Number(value ?? feature.imputed ?? NaN)) - feature.offset) * feature.scale,
  );
}

function linearBody(
  { weights, bias }: Linear,
  factors: readonly number[],
  features: FeatureValues,
  readings: readonly Reading[],
  addends: Addends,
  path: string,
): Body {
  const sums = readings.map(({ values }) => new Float64Array(values.length));
  let base = 0;
  factors.forEach((factor, output) => {
    if (factor === 0) return;
    base += factor * bias[output];
    addends.push([bias[output]]);
    features.forEach(({ variable, values }, feature) => {
      const products = values.map((value) => value * weights[output * features.length + feature]);
      products.forEach((product, value) => (sums[variable][value] += factor * product));
      addends.push(products);
    });
  });
  const cells = sums.map((own, variable) => {
    const broken = own.findIndex((term) => !Number.isFinite(term));
    if (broken >= 0) {
      const { name, values } = readings[variable];
      throw new InputError(
        `${path} gives no score when ${quoted(name)} is ${quoted(String(values[broken] ?? "missing"))}. Leave that value out.`,
      );
    }
    const positions = new Map([...new Set(own)].map((term, cell) => [term, cell]));
    const cellOfValue = Int32Array.from(own, (term) => positions.get(term)!);
    return { terms: Float64Array.from(positions.keys()), cellOfValue };
  });
  const cellOfValue = cells.map((own) => own.cellOfValue);
  return { cellOfValue, base, terms: cells.map(({ terms }) => terms), trees: [], nodeCount: 0 };
}

function treesBody(
  body: Trees,
  factors: readonly number[],
  features: FeatureValues,
  readings: readonly Reading[],
  addends: Addends,
): Body {
  const trees = body.trees.filter(({ output }) => factors[output] !== 0);
  const questions = new Map<string, { variable: number; isLeft(value: number): boolean }>();
  const keys = trees.map(({ feature, threshold, categories, missingLeft }) =>
    Array.from(feature, (tested, node) => {
      if (tested < 0) return "";
      const { variable, values } = features[tested];
      const set = categories.get(node);
      const key = `${tested} ${missingLeft[node]} ${set ? `in ${[...set]}` : threshold[node]}`;
      const isLeft = (value: number): boolean => {
        const own = values[value];
        if (Number.isNaN(own)) return missingLeft[node] === 1;
        return set ? set.has(own) : own <= threshold[node];
      };
      questions.set(key, { variable, isLeft });
      return key;
    }),
  );

  // Each question splits the cells that it cuts through. `examples` holds a value from each cell.
  const cellOfValue = readings.map(({ values }) => new Int32Array(values.length));
  const examples = readings.map(() => [0]);
  for (const { variable, isLeft } of questions.values()) {
    const cells = cellOfValue[variable];
    const renamed = new Int32Array(2 * examples[variable].length).fill(-1);
    const found: number[] = [];
    for (let value = 0; value < cells.length; value++) {
      const half = 2 * cells[value] + Number(isLeft(value));
      if (renamed[half] < 0) renamed[half] = found.push(value) - 1;
      cells[value] = renamed[half];
    }
    examples[variable] = found;
  }
  const tests = new Map<string, Test>();
  for (const [key, { variable, isLeft }] of questions) {
    const goesLeft = Uint8Array.from(examples[variable], (value) => Number(isLeft(value)));
    tests.set(key, { id: tests.size, variable, goesLeft });
  }

  const pool = new NodePool();
  const roots = trees.map(({ feature, left, right, value, output }, tree) => {
    addends.push(value.filter((_, node) => feature[node] < 0));
    const built: Node[] = [];
    const build = (node: number): Node =>
      (built[node] ??=
        feature[node] < 0
          ? pool.leaf(factors[output] * value[node])
          : pool.split(tests.get(keys[tree][node])!, build(left[node]), build(right[node])));
    return build(0);
  });
  const bases = body.base.map((own, output) => own * factors[output]);
  addends.push(...bases.map((own) => [own]));
  return {
    cellOfValue,
    base: bases.reduce((a, b) => a + b, 0),
    terms: examples.map(({ length }) => new Float64Array(length)),
    trees: roots,
    nodeCount: pool.nextId,
  };
}

export function rangeOf(numbers: Iterable<number>): [low: number, high: number] {
  let [low, high] = [Infinity, -Infinity];
  for (const number of numbers) [low, high] = [Math.min(low, number), Math.max(high, number)];
  return [low, high];
}
