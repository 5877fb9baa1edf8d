/** Arithmetic: layers, activations and linear models. */
import { numberOf, numbersOf, textOf } from "./graph";
import {
  constant,
  denseOf,
  numbers,
  rowAxis,
  spread,
  variable,
  type Call,
  type Rule,
} from "./operator";
import {
  activated,
  bothClasses,
  mapped,
  scaled,
  softmaxed,
  Unliftable,
  withSteps,
  type Dense,
  type Step,
  type Value,
} from "./values";

export const DENSE_RULES: Record<string, Rule> = {
  Add: arithmetic,
  Sub: arithmetic,
  Mul: arithmetic,
  Div: arithmetic,
  Neg: ({ inputs, usage }) => {
    const dense = denseOf(inputs[0], usage);
    return scaled(dense, spread([-1], dense), spread([0], dense));
  },
  MatMul: ({ inputs, usage }) => {
    const dense = denseOf(inputs[0], usage);
    const product = mapped(dense, unitsOf(inputs[1], false));
    return constant(inputs[1]).dims.length === 1
      ? { ...product, dims: product.dims.slice(0, -1) }
      : product;
  },
  Gemm: ({ inputs, node, usage }) => {
    const dense = denseOf(inputs[0], usage);
    if (numberOf(node, "transA", 0) !== 0) throw new Unliftable("across rows");
    const product = mapped(dense, unitsOf(inputs[1], numberOf(node, "transB", 0) !== 0));
    const shifts = (inputs[2] ? numbers(inputs[2]) : [0]).map(
      (shift) => shift * numberOf(node, "beta", 1),
    );
    return scaled(product, spread([numberOf(node, "alpha", 1)], product), spread(shifts, product));
  },
  BatchNormalization: ({ inputs, node, usage }) => {
    const dense = denseOf(inputs[0], usage);
    if (numberOf(node, "training_mode", 0) !== 0) throw new Unliftable("in training mode");
    const [gain, shift, mean, variance] = [1, 2, 3, 4].map((at) =>
      spread(numbers(inputs[at]), dense),
    );
    const factors = gain.map(
      (value, unit) => value / Math.sqrt(variance[unit] + numberOf(node, "epsilon", 1e-5)),
    );
    return scaled(
      dense,
      factors,
      shift.map((value, unit) => value - mean[unit] * factors[unit]),
    );
  },
  Relu: ({ inputs, usage }) => activated(denseOf(inputs[0], usage), "relu"),
  Sigmoid: ({ inputs, usage }) => squashed(denseOf(inputs[0], usage)),
  Tanh: ({ inputs, usage }) => activated(denseOf(inputs[0], usage), "tanh"),
  Softmax: softmax,
  LogSoftmax: (call) => logarithm(softmax(call)),
  Log: ({ inputs, usage }) => logarithm(denseOf(inputs[0], usage)),
  Exp: ({ inputs, usage }) => {
    const dense = denseOf(inputs[0], usage);
    if (dense.ending === "softmax" || dense.ending === "exp")
      throw new Unliftable(`after ${dense.ending}`);
    return {
      ...dense,
      ending: !dense.ending ? "exp" : dense.ending === "log" ? undefined : "softmax",
    };
  },
  Normalizer: (call) => {
    if (textOf(call.node, "norm", "MAX") !== "L1")
      throw new Unliftable("with a norm other than L1");
    return probabilities(call);
  },
  // In doubles, exporters spell Normalizer out as Abs, ReduceSum and Div.
  Abs: probabilities,
  ReduceSum: (call) => {
    const rank = probabilities(call).dims.length;
    const axes = call.inputs[1] ? numbers(call.inputs[1]) : (numbersOf(call.node, "axes") ?? []);
    if (axes.length !== 1 || rowAxis(axes[0], rank, call.layout) !== rank - 1)
      throw new Unliftable("on another axis");
    return { kind: "constant", dims: [1], values: [1] };
  },
  LinearRegressor: (call) => transformed(call, linear(call, numberOf(call.node, "targets", 1))),
  LinearClassifier: (call) => {
    const scores = linear(call, numbersOf(call.node, "intercepts")?.length ?? 1);
    if (scores.bias.length === 1) throw new Unliftable("with one row of coefficients");
    return transformed(call, scores);
  },
};

/** Applies the `post_transform` of an operator of the ML domain. */
export function transformed({ node }: Call, scores: Dense): Dense {
  const transform = textOf(node, "post_transform", "NONE");
  if (transform === "NONE") return scores;
  if (node.opType.endsWith("Classifier") && transform === "LOGISTIC") return squashed(scores);
  if (node.opType.endsWith("Classifier") && transform === "SOFTMAX") return softmaxed(scores);
  throw new Unliftable(`with the transform ${transform}`);
}

function arithmetic({ inputs, node }: Call): Value {
  const constantFirst = inputs[0]?.kind === "constant";
  if (!constantFirst && inputs[1]?.kind !== "constant")
    throw new Unliftable("between two computed values");
  const value = variable(inputs[constantFirst ? 1 : 0]);
  const operand = inputs[constantFirst ? 0 : 1];
  const { dims, values } = constant(operand);
  if (values.length > 1 && dims.at(-1) !== values.length)
    throw new Unliftable("with a constant of another shape");
  const whole = value.kind === "cells" && value.type === "whole";
  if (node.opType === "Div" && (constantFirst || whole))
    throw new Unliftable("by a computed value, or of integers");

  if (node.opType === "Div" && values.every((by) => by === 1)) return value;

  const rounds = value.kind === "cells" && value.type === "float32";
  const steps = spread(numbers(operand), value).map((by): Step[] => {
    if (node.opType === "Mul" || node.opType === "Div")
      return [{ op: node.opType === "Mul" ? "multiply" : "divide", by, rounds }];
    if (node.opType === "Add" || !constantFirst)
      return [{ op: "add", by: node.opType === "Add" ? by : -by, rounds }];
    return [
      { op: "multiply", by: -1, rounds },
      { op: "add", by, rounds },
    ];
  });
  if (value.kind === "cells")
    return { ...value, cells: value.cells.map((cell, at) => withSteps(cell, steps[at])) };
  const lines = steps.map(lineOf);
  return scaled(
    value,
    lines.map(({ slope }) => slope),
    lines.map(({ intercept }) => intercept),
  );
}

/** The steps as one straight line, without their rounding. */
export function lineOf(steps: readonly Step[]): { slope: number; intercept: number } {
  let [slope, intercept] = [1, 0];
  for (const { op, by } of steps) {
    if (op === "add") intercept += by;
    else if (op === "multiply") [slope, intercept] = [slope * by, intercept * by];
    else [slope, intercept] = [slope / by, intercept / by];
  }
  return { slope, intercept };
}

/** Each unit's weights: the columns of a matrix, or its rows. */
function unitsOf(matrix: Value | undefined, byRow: boolean): number[][] {
  const [rows, columns = 1, ...more] = constant(matrix).dims;
  const values = numbers(matrix);
  if (more.length > 0 || values.length === 0 || values.length !== rows * columns)
    throw new Unliftable("with weights of another shape");
  if (byRow)
    return Array.from({ length: rows }, (_, row) =>
      values.slice(row * columns, (row + 1) * columns),
    );
  return Array.from({ length: columns }, (_, column) =>
    Array.from({ length: rows }, (_, row) => values[row * columns + column]),
  );
}

function linear({ inputs, node, usage }: Call, units: number): Dense {
  const dense = denseOf(inputs[0], usage);
  const values = numbersOf(node, "coefficients") ?? [];
  const matrix = unitsOf({ kind: "constant", dims: [units, values.length / units], values }, true);
  return mapped(dense, matrix, numbersOf(node, "intercepts"));
}

function softmax({ inputs, node, usage, layout }: Call): Dense {
  const dense = denseOf(inputs[0], usage);
  const rank = dense.dims.length;
  if (rowAxis(numberOf(node, "axis", -1), rank, layout) !== rank - 1)
    throw new Unliftable("on another axis");
  return softmaxed(dense);
}

function logarithm(dense: Dense): Dense {
  if (dense.ending && dense.ending !== "softmax") throw new Unliftable(`after ${dense.ending}`);
  return { ...dense, ending: dense.ending ? "log-softmax" : "log" };
}

/** The sigmoids of -m and m are one probability and its complement. */
function squashed(dense: Dense): Dense {
  if (!isMirrored(dense)) return activated(dense, "sigmoid");
  return bothClasses(activated(mapped(dense, [[0, 1]]), "sigmoid"));
}

function probabilities({ inputs, usage }: Call): Dense {
  const dense = denseOf(inputs[0], usage);
  if (addsUpToOne(dense)) return dense;
  throw new Unliftable("on values that do not already add up to 1");
}

function isMirrored({ rows, bias }: Dense): boolean {
  return (
    rows.length === 2 &&
    bias[0] === -bias[1] &&
    rows[0].every((weight, at) => weight === -rows[1][at])
  );
}

function addsUpToOne({ ending, layers, rows, bias }: Dense): boolean {
  if (ending) return ending === "softmax";
  const pair = rows.length === 2 && rows[0].length === 1 && layers.at(-1)?.activation === "sigmoid";
  return pair && rows[0][0] === -1 && rows[1][0] === 1 && bias[0] === 1 && bias[1] === 0;
}
