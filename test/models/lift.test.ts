import fc from "fast-check";
import { expect, test } from "vitest";
import { evaluateLifted } from "../../src/models/evaluate";
import { modelFacts } from "../../src/models/facts";
import { GraphWriter, type Attribute } from "../../src/models/onnx/write";
import { justBelow } from "../../src/models/trees";
import { FIXTURES, largestGap, modelOf } from "./support";

const MODES = ["LEQ", "LT", "GT", "GTE", "EQ", "NEQ"];

/** One split on the first feature, whose leaves hold `weights`. */
function stump(
  prefix: string,
  mode: string,
  limit: number,
  missingTrue: boolean,
  weights: number[],
): Record<string, Attribute> {
  return {
    nodes_treeids: { ints: [0, 0, 0] },
    nodes_nodeids: { ints: [0, 1, 2] },
    nodes_featureids: { ints: [0, 0, 0] },
    nodes_modes: { strings: [`BRANCH_${mode}`, "LEAF", "LEAF"] },
    nodes_values: { floats: [limit, 0, 0] },
    nodes_truenodeids: { ints: [1, 0, 0] },
    nodes_falsenodeids: { ints: [2, 0, 0] },
    nodes_missing_value_tracks_true: { ints: [Number(missingTrue), 0, 0] },
    [`${prefix}_treeids`]: { ints: [0, 0] },
    [`${prefix}_nodeids`]: { ints: [1, 2] },
    [`${prefix}_ids`]: { ints: [0, 0] },
    [`${prefix}_weights`]: { floats: weights },
  };
}

function regressor(
  graph: GraphWriter,
  input: string,
  mode: string,
  limit: number,
  missingTrue: boolean,
) {
  const attributes = {
    ...stump("target", mode, limit, missingTrue, [1, 2]),
    n_targets: { int: 1 },
  };
  graph.output("amount", graph.node("TreeEnsembleRegressor", [input], attributes), "float", [
    "N",
    1,
  ]);
  return modelOf(graph.toBytes("stump"));
}

test.each(MODES)(
  "a tree's %s test goes the runtime's way at its limit and for NaN",
  async (mode) => {
    const rows = [Float64Array.of(0.1, 0.1 + 1e-9, 0.1 - 1e-8, 0.1 + 1e-8, -5, 5, NaN)];
    for (const missingTrue of [false, true]) {
      const graph = new GraphWriter();
      const model = await regressor(
        graph,
        graph.input("x", "float", ["N", 1]),
        mode,
        0.1,
        missingTrue,
      );
      expect(evaluateLifted(model.lift(), rows)).toEqual(await model.predict(rows));
    }
  },
  60_000,
);

test("any arithmetic before a tree moves its limit to the very same float", async () => {
  const size = fc.integer({ min: -300, max: 300 }).map((tenths) => Math.fround(tenths / 10 || 0.7));
  const steps = fc.array(fc.tuple(fc.constantFrom("Add", "Sub", "Mul", "Div"), size), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.asyncProperty(
    steps,
    size,
    fc.constantFrom(...MODES.slice(0, 4)),
    async (chain, limit, mode) => {
      const graph = new GraphWriter();
      let value = graph.input("x", "float", ["N", 1]);
      for (const [operator, by] of chain)
        value = graph.node(operator, [value, graph.constant("float", [1], [by])]);
      const model = await regressor(graph, value, mode, limit, true);
      const edge = chain.reduceRight(
        (y, [operator, by]) => ({ Add: y - by, Sub: y + by, Mul: y / by, Div: y * by })[operator],
        limit,
      );
      const near = Array.from({ length: 201 }, (_, step) => edge * (1 + (step - 100) * 4e-8));
      const rows = [Float64Array.of(...near, -1e9, 1e9, NaN)];
      const expected = await model.predict(rows);
      expect(new Set(expected[0]).size).toBe(2);
      expect(evaluateLifted(model.lift(), rows)).toEqual(expected);
    },
  );
  await fc.assert(property, { numRuns: 60 });
}, 60_000);

test.each([
  ["NONE", [0.2, 0.9], []],
  ["NONE", [0.2, 0.6], [0.1]],
  ["NONE", [-0.2, 0.9], [0.1]],
  ["LOGISTIC", [-0.2, 0.9], [0.1]],
  ["LOGISTIC", [0.2, 0.9], [-0.5]],
  ["LOGISTIC", [0.2, 0.9], []],
])("a two-class ensemble with one score, %s of %j plus %j", async (transform, weights, base) => {
  const graph = new GraphWriter();
  const [, scores] = graph.nodeWith(
    2,
    "TreeEnsembleClassifier",
    [graph.input("x", "float", ["N", 1])],
    {
      ...stump("class", "LEQ", 0, false, weights),
      ...(base.length > 0 && { base_values: { floats: base } }),
      classlabels_int64s: { ints: [0, 1] },
      post_transform: transform,
    },
  );
  graph.output("scores", scores, "float", ["N", 2]);
  const model = await modelOf(graph.toBytes("stump"));
  const rows = [Float64Array.of(-1, 1)];
  expect(largestGap(evaluateLifted(model.lift(), rows), await model.predict(rows))).toBeLessThan(
    1e-6,
  );
});

test("nothing lies between a number and the one just below it", () => {
  fc.assert(
    fc.property(fc.double({ min: -1e300, max: 1e300, noNaN: true }), (value) => {
      const below = justBelow(value);
      const middle = below + (value - below) / 2;
      return below < value && (middle === below || middle === value);
    }),
  );
});

test("facts list inputs, categories and classes, and name what cannot be lifted", async () => {
  const facts = await modelFacts("sklearn-logistic.onnx", FIXTURES);
  expect(facts).toMatchObject({
    format: "ONNX",
    task: "binary",
    classes: ["declined", "hired"],
    named: true,
  });
  expect(facts.inputs.at(-1)).toEqual({
    name: "city",
    type: "text",
    categories: ["Köln", "Oslo", "Århus"],
  });
  expect(facts.opaque).toBeUndefined();
  expect((await modelFacts("network-softplus.onnx", FIXTURES)).opaque).toBe(
    "network-softplus.onnx cannot be certified: it uses the operator Softplus.",
  );
});
