import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as ops from "../../src/learn/ops";
import { initialBody, Perceptron } from "../../src/learn/perceptron";
import { Tape, type Tensor } from "../../src/learn/tape";
import { seededRandom } from "../../src/numerics/random";

type Fn = (...inputs: Tensor[]) => Tensor;

function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance: number) {
  expect(actual.length).toBe(expected.length);
  const errors = Array.from(
    expected,
    (value, at) => Math.abs(actual[at] - value) / (1 + Math.abs(value)),
  );
  expect(errors.reduce((a, b) => Math.max(a, b), 0)).toBeLessThan(tolerance);
}

/** From 0.2 to 1.2 in size, with none near 0.7, so that no difference crosses a kink. */
function draw(tape: Tape, rows: number, columns: number, random: () => number) {
  const values = Array.from({ length: rows * columns }, () => {
    return (random() < 0.5 ? -1 : 1) * ((random() < 0.5 ? 0.2 : 0.8) + 0.4 * random());
  });
  return tape.tensor(values, rows, columns);
}

/** A five-point stencil, since float32 needs a long step. */
function checkGradient(scalar: () => Tensor, inputs: Tensor[]) {
  const step = 1 / 64;
  ops.gradients(scalar(), inputs).forEach((gradient, index) => {
    const input = inputs[index];
    const differences = input.read().map((value, at) => {
      const [a, b, c, d] = [-2, -1, 1, 2].map((steps) => {
        input.view()[at] = value + steps * step;
        return input.tape.scope(() => scalar().item());
      });
      input.view()[at] = value;
      return (a - 8 * b + 8 * c - d) / (12 * step);
    });
    expect([gradient.rows, gradient.columns]).toEqual([input.rows, input.columns]);
    expect(differences.some((value) => Math.abs(value) > 0.01)).toBe(true);
    expectClose(gradient.read(), differences, 1e-3);
  });
}

const positive = (x: Tensor) => ops.add(x, 2);
const M = [3, 5];

const CASES: [name: string, shapes: number[][], fn: Fn][] = [
  ...[M, [1, 5], [3, 1], [1, 1]].flatMap((shape): typeof CASES => [
    [`add ${shape}`, [M, shape], ops.add],
    [`subtract ${shape}`, [shape, M], ops.subtract],
    [`multiply ${shape}`, [shape, M], ops.multiply],
    [`divide ${shape}`, [M, shape], (a, b) => ops.divide(a, positive(b))],
  ]),
  [
    "a column less a row",
    [
      [3, 1],
      [4, 1],
    ],
    (a, b) => ops.subtract(a, ops.transpose(b)),
  ],
  ["maximum", [M], (x) => ops.maximum(x, ops.multiply(x, -0.5))],
  ...(["relu", "sigmoid", "tanh", "softplus", "exp", "abs", "square", "negate"] as const).map(
    (name): (typeof CASES)[0] => [name, [M], ops[name]],
  ),
  ["log", [M], (x) => ops.log(positive(x))],
  ["sqrt", [M], (x) => ops.sqrt(positive(x))],
  ["clamp", [M], (x) => ops.clamp(x, -0.7, 0.7)],
  ["dropout", [M], (x) => ops.dropout(x, 0.4, seededRandom(1))],
  ["matmul", [M, [5, 2]], ops.matmul],
  ["matmul by a column", [M, [5, 1]], ops.matmul],
  [
    "matmul of a row",
    [
      [1, 5],
      [5, 3],
    ],
    ops.matmul,
  ],
  [
    "an outer product",
    [
      [3, 1],
      [1, 4],
    ],
    ops.matmul,
  ],
  ["transpose", [[6, 3]], ops.transpose],
  ["gatherRows", [M], (x) => ops.gatherRows(x, [2, 0, 2, 2])],
  ["scatterRows", [M], (x) => ops.scatterRows(x, [3, 0, 3], 4)],
  ["sliceColumns", [M], (x) => ops.sliceColumns(x, 1, 3)],
  ["concatColumns", [M, [3, 1]], (a, b) => ops.concatColumns([a, b, a])],
  ["sum", [M], (x) => ops.sum(x)],
  ["sum of each row", [M], (x) => ops.sum(x, "each row")],
  ["mean of each column", [M], (x) => ops.mean(x, "each column")],
  ["weightedMean", [M, [3, 1]], (x, w) => ops.weightedMean(x, positive(w))],
  ["logSumExp", [M], ops.logSumExp],
  ["softmax", [M], ops.softmax],
  [
    "binaryCrossEntropy",
    [
      [4, 1],
      [4, 1],
    ],
    ops.binaryCrossEntropy,
  ],
  [
    "squaredError",
    [
      [4, 1],
      [4, 1],
    ],
    ops.squaredError,
  ],
  ["softmaxCrossEntropy", [M], (x) => ops.softmaxCrossEntropy(x, x.tape.tensor([4, 0, 1]))],
];

describe("gradients agree with finite differences", () => {
  it.each(CASES)("%s, in the first and second order", (_, shapes, fn) => {
    const [tape, random] = [new Tape(), seededRandom(2)];
    const inputs = shapes.map(([rows, columns]) => draw(tape, rows, columns, random));
    const { rows, columns } = fn(...inputs);
    const mix = draw(tape, rows, columns, random);
    // Squared, so that a linear operation's backward rule is differentiated too.
    const scalar = () => ops.sum(ops.multiply(ops.square(ops.add(fn(...inputs), 1)), mix));
    checkGradient(scalar, inputs);
    const directions = inputs.map((input) => draw(tape, input.rows, input.columns, random));
    const slope = () =>
      ops
        .gradients(scalar(), inputs)
        .map((gradient, at) => ops.sum(ops.multiply(gradient, directions[at])))
        .reduce((a, b) => ops.add(a, b));
    checkGradient(slope, inputs);
  });

  it("a network's gradient penalty", () => {
    const [tape, random] = [new Tape(), seededRandom(3)];
    const body = initialBody({ inputs: 3, hidden: [5, 4], activation: "tanh" }, random);
    const critic = new Perceptron(tape, body);
    const x = draw(tape, 6, 3, random);
    const penalty = () => {
      const [slopes] = ops.gradients(ops.sum(critic.forward(x)), [x]);
      return ops.sum(
        ops.square(ops.subtract(ops.sqrt(ops.sum(ops.square(slopes), "each row")), 2)),
      );
    };
    checkGradient(penalty, critic.parameters.slice(0, -1));
  });

  it("a custom function, which refuses the second order", () => {
    const x = draw(new Tape(), 4, 1, seededRandom(4));
    const cubes = () =>
      ops.square(
        ops.custom(ops.sigmoid(x), (scores) => ({
          value: scores.reduce((sum, score) => sum + score ** 3, 0),
          gradient: scores.map((score) => 3 * score ** 2),
        })),
      );
    checkGradient(cubes, [x]);
    const [slopes] = ops.gradients(cubes(), [x]);
    expect(() => ops.gradients(ops.sum(slopes), [x])).toThrow("no second derivative");
  });
});

describe("values", () => {
  it("multiplies matrices of every shape and density, and their gradients", () => {
    const [tape, random] = [new Tape(), seededRandom(5)];
    const side = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constantFrom(32, 33, 64, 70, 131));
    const product = (a: Tensor, b: Tensor) => {
      const [x, y, depth, width] = [a.read(), b.read(), a.columns, b.columns];
      return new Float64Array(a.rows * width).map((_, at) => {
        let sum = 0;
        const start = Math.floor(at / width) * depth;
        for (let p = 0; p < depth; p++) sum += x[start + p] * y[p * width + (at % width)];
        return sum;
      });
    };
    const check = (m: number, n: number, k: number, zeros: number) =>
      tape.scope(() => {
        // Whatever a kernel reads past an edge is then NaN.
        tape.scope(() => tape.filled(NaN, 300_000));
        const a = ops.dropout(draw(tape, m, k, random), zeros, random);
        const [b, mix] = [draw(tape, k, n, random), draw(tape, m, n, random)];
        const result = ops.matmul(a, b);
        const [inA, inB] = ops.gradients(ops.sum(ops.multiply(result, mix)), [a, b]);
        expectClose(result.read(), product(a, b), 1e-4);
        expectClose(inA.read(), product(mix, ops.transpose(b)), 1e-4);
        expectClose(inB.read(), product(ops.transpose(a), mix), 1e-4);
      });
    fc.assert(fc.property(side, side, side, fc.constantFrom(0, 0.5, 0.9), check), { numRuns: 150 });
  });

  it.each([
    ["exp", Math.exp],
    ["sigmoid", (x: number) => 1 / (1 + Math.exp(-x))],
    ["softplus", (x: number) => Math.log1p(Math.exp(x))],
    ["tanh", Math.tanh],
    ["relu", (x: number) => Math.max(x, 0)],
  ] as const)("%s is accurate over its range, and keeps NaN", (name, exact) => {
    const tape = new Tape();
    const x = tape.tensor(Array.from({ length: 1001 }, (_, at) => (at - 500) * 0.1731));
    expectClose(ops[name](x).read(), x.read().map(exact), 3e-7);
    expect(ops[name](tape.filled(NaN)).item()).toBeNaN();
  });

  it("survives extreme logits", () => {
    const x = new Tape().tensor([-1000, 1000]);
    expect([...ops.sigmoid(x).read(), ...ops.softplus(x).read()]).toEqual([0, 1, 0, 1000]);
    expect([...ops.tanh(x).read(), ...ops.exp(x).read()]).toEqual([-1, 1, 0, Infinity]);
    expect(ops.logSumExp(ops.transpose(x)).item()).toBe(1000);
  });

  it("drops the stated share, and keeps the mean", () => {
    const values = ops.dropout(new Tape().filled(1, 40_000), 0.3, seededRandom(6));
    expect(values.read().filter((value) => value === 0).length / 40_000).toBeCloseTo(0.3, 2);
    expect(ops.mean(values).item()).toBeCloseTo(1, 1);
  });
});

describe("the tape", () => {
  it("reuses a scope's memory, and keeps values when it grows", () => {
    const tape = new Tape();
    const kept = tape.tensor([1, 2]);
    const addresses = [1, 2].map(() => tape.scope(() => tape.filled(7, 3_000_000).address));
    expect(addresses[0]).toBe(addresses[1]);
    expect([...kept.read()]).toEqual([1, 2]);
  });

  it("refuses freed tensors, wrong shapes, other tapes and absent rows", () => {
    const tape = new Tape();
    const x = tape.filled(1, 2, 3);
    expect(() => tape.scope(() => ops.relu(x)).read()).toThrow("after its scope");
    expect(() => ops.add(x, ops.transpose(x))).toThrow("Cannot add 2 by 3 and 3 by 2");
    expect(() => ops.matmul(x, x)).toThrow("Cannot multiply");
    expect(() => ops.add(x, new Tape().filled(1))).toThrow("different tapes");
    expect(() => ops.gatherRows(x, [2])).toThrow("Row 2");
    expect(ops.gradients(ops.sum(ops.detach(x)), [x])[0].read()).toEqual(new Float64Array(6));
  });
});
