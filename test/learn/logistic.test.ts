import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fitLinear, fitLogistic, linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns } from "../../src/learn/matrix";
import type { Linear } from "../../src/models/lifted";
import { sigmoid } from "../../src/models/link";

const rows = Array.from({ length: 60 }, (_, row) => row);
const columns = [
  rows.map(Math.sin),
  ...[0, 1, 2].map((code) => rows.map((row) => Number(row % 3 === code))),
  rows.map((row) => Math.cos(row * row)),
];
const matrix = matrixFromColumns(columns);
const labels = rows.map(
  (row) => +(columns[0][row] + columns[1][row] + Math.sin(7 * row + 1) > 0.3),
);
const weights = rows.map((row) => 1 + (row % 4));

function expectModel({ weights, bias }: Linear, expected: number[]) {
  expect([...weights, ...bias]).toEqual(expected.map((value) => expect.closeTo(value, 6)));
}

describe("agrees with scikit-learn", () => {
  it("LogisticRegression with L2, C = 0.5", () => {
    expectModel(
      fitLogistic(matrix, labels, { weights, l2: 2 }),
      [1.604624896, 0.987556338, -0.362381909, -0.625174428, 0.186398186, -0.0025558],
    );
  });

  it("LogisticRegression with L1, C = 0.25, by saga", () => {
    expectModel(
      fitLogistic(matrix, labels, { weights, l1: 4 }),
      [1.48577977, 1.0805016, 0.0, 0.0, 0.0, -0.343367209],
    );
  });

  it("Ridge with alpha = 3", () => {
    expectModel(
      fitLinear(matrix, labels, { weights, l2: 3 }),
      [0.343840427, 0.199829701, -0.07146589, -0.128363811, 0.028332374, 0.493612092],
    );
  });
});

it("meets the conditions for an optimum from any start, with offsets", () => {
  const strength = fc.constantFrom(0, 0.01, 1, 30);
  const check = (l1: number, l2: number, from: number) => {
    const offsets = rows.map((row) => Math.cos(row));
    const start: Linear = {
      kind: "linear",
      weights: new Float64Array(5).fill(from),
      bias: Float64Array.of(from),
    };
    const model = fitLogistic(matrix, labels, { l1, l2, offsets, start });
    const errors = linearOutputs(model, matrix).map(
      (raw, row) => sigmoid(raw + offsets[row]) - labels[row],
    );
    expect(errors.reduce((a, b) => a + b)).toBeCloseTo(0, 5);
    model.weights.forEach((weight, at) => {
      const slope = errors.reduce((sum, error, row) => sum + error * columns[at][row], l2 * weight);
      if (weight === 0) expect(Math.abs(slope)).toBeLessThan(l1 + 1e-5);
      else expect(slope).toBeCloseTo(-l1 * Math.sign(weight), 5);
    });
  };
  fc.assert(fc.property(strength, strength, fc.integer({ min: -9, max: 9 }), check));
});

it("fits exactly despite collinear, empty and far-off columns", () => {
  const awkward = matrixFromColumns([
    ...columns,
    rows.map(() => 0),
    rows.map((row) => 1.7e9 + row),
  ]);
  const targets = rows.map((row) => 2 * columns[0][row] - columns[2][row] + row / 10);
  const outputs = linearOutputs(fitLinear(awkward, targets), awkward);
  expect([...outputs]).toEqual(targets.map((value) => expect.closeTo(value, 6)));
});

it("ends on separable rows, and refuses one outcome or a missing value", () => {
  const line = matrixFromColumns([[1, 2, 3, 4]]);
  const scores = linearOutputs(fitLogistic(line, [0, 0, 1, 1], { l2: 0 }), line).map(sigmoid);
  expect([...scores]).toEqual([0, 0, 1, 1].map((value) => expect.closeTo(value, 8)));
  expect(() => fitLogistic(line, [0, 0, 1, 1], { weights: [1, 1, 0, 0] })).toThrow("are negative");
  expect(() => fitLogistic(line, [0, NaN, 1, 1])).toThrow("Row 2 of those to learn from has NaN");
});
