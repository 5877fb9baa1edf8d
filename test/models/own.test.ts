import fc from "fast-check";
import { expect, test } from "vitest";
import { modelOf, scored } from "./support";

const own = (kind: string, rest: object) => ({ evenhand: 1, kind, ...rest });
const near = (...values: number[]) => values.map((value) => expect.closeTo(value, 12));
const sigmoid = (value: number) => 1 / (1 + Math.exp(-value));

test("a linear model scales, imputes and weighs categories", async () => {
  const model = own("linear", {
    inputs: [
      { name: "age", mean: 40, std: 10, missing: 30 },
      { name: "job", categories: ["clerk", "cook"] },
    ],
    weights: { age: 2, job: { cook: 0.5 } },
    bias: -1,
  });
  const { scores } = await scored(model, "age,job / 50,cook / ,clerk / 50,judge");
  expect(scores).toEqual([...near(sigmoid(1.5), sigmoid(-3)), NaN]);
});

test("a row of weights for each class is a softmax", async () => {
  const model = await modelOf(
    own("linear", { inputs: ["x"], weights: [[0], [1], [2]], classes: ["a", "b", "c"] }),
  );
  const columns = await model.predict([Float64Array.of(Math.LN2)]);
  expect(columns.map(([chance]) => chance)).toEqual(near(1 / 7, 2 / 7, 4 / 7));
});

test("a network's hidden layers are ReLU by default", async () => {
  const layers = [
    {
      weights: [
        [1, -1],
        [-1, 1],
      ],
    },
    { weights: [[1, 1]], bias: [10] },
  ];
  const model = own("network", { inputs: ["a", "b"], layers, link: "identity" });
  expect((await scored(model, "a,b / 5,2 / 1,8")).scores).toEqual([13, 17]);
});

test("rules decide exactly as their clauses read", async () => {
  const rows = [0, 1, 2, 3].flatMap((n) => ["a", "b", "c"].map((t) => ({ n, t })));
  const letter = fc.constantFrom("a", "b");
  const tests = fc.oneof(
    fc.record({
      input: fc.constant("n"),
      op: fc.constantFrom("<", "<=", ">", ">=", "==", "!="),
      value: fc.nat(3),
    }),
    fc.record({ input: fc.constant("t"), op: fc.constantFrom("==", "!="), value: letter }),
    fc.record({
      input: fc.constant("t"),
      op: fc.constantFrom("in", "not in"),
      value: fc.array(letter, { minLength: 1 }),
    }),
  );
  const holds = (op: string, cell: number | string, value: number | string | string[]) => {
    const among = [value].flat().includes(cell);
    const ordered = {
      "<": cell < value,
      "<=": cell <= value,
      ">": cell > value,
      ">=": cell >= value,
    };
    return { ...ordered, "==": among, "!=": !among, in: among, "not in": !among }[op];
  };
  const some = { minLength: 1, maxLength: 3 };
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(tests, some), some), async (clauses) => {
      const model = await modelOf(
        own("rules", { inputs: ["n", { name: "t", type: "text" }], clauses }),
      );
      const [, scores] = await model.predict([
        Float64Array.from(rows, ({ n }) => n),
        rows.map(({ t }) => t),
      ]);
      const expected = rows.map((row) =>
        clauses.every((clause) =>
          clause.some(({ input, op, value }) => holds(op, row[input], value)),
        ),
      );
      expect([...scores]).toEqual(expected.map(Number));
    }),
  );
});

test.each([
  [{ evenhand: 2, kind: "linear" }, "version 2 of Evenhand's model format"],
  [own("linear", { weights: { x: 1 }, intercept: 2 }), 'Unrecognized key: "intercept"'],
  [own("linear", { weights: { x: "1" } }), "at weights.x"],
  [
    own("linear", { inputs: ["a", "b"], weights: [1] }),
    "at weights: a list of 2 weights is needed",
  ],
  [own("linear", { inputs: ["age"], weights: { aeg: 1 } }), 'Did you mean "age"?'],
  [own("linear", { inputs: ["a", "a"], weights: [1, 1] }), '"a" is listed twice'],
  [own("linear", { inputs: [{ name: "a", std: 0 }], weights: [1] }), "at inputs[0].std"],
  [own("linear", { weights: { x: 1 }, classes: ["a", "b", "c"] }), "needs 2 different classes"],
  [own("linear", { weights: { x: 1 }, link: "softmax" }), "softmax does not fit 1 output"],
  [
    own("network", { inputs: ["a"], layers: [{ weights: [[1]] }, { weights: [[1, 2]] }] }),
    "at layers[1].weights[0]",
  ],
  [
    own("network", { inputs: ["a"], layers: [{ weights: [[1]], activation: "relu" }] }),
    "the last layer has none",
  ],
  [
    own("rules", { inputs: ["a"], clauses: [[{ input: "b", op: "<", value: 1 }]] }),
    "at clauses[0][0]",
  ],
])("%j is refused", async (model, message) => {
  await expect(modelOf(model)).rejects.toThrow(message);
});
