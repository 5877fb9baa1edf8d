import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { bindModel } from "../../src/models/bind";
import { loadModel } from "../../src/models/load";
import { GraphWriter } from "../../src/models/onnx/write";
import { scoreTable } from "../../src/models/score";
import { folderWith } from "../support/folder";
import { modelOf, scored, tableOf } from "./support";

vi.setConfig({ testTimeout: 60_000 });

const HEADER = "age,income,debt,job title,city";
const unscored = (scores: number[]) => scores.map(Number.isNaN);

test("an unseen category is scored where the model allows it, and counted", async () => {
  const { scores, warnings } = await scored(
    "sklearn-logistic.onnx",
    `${HEADER} / 30,50,0,cook,Oslo / 30,50,0,Cook,Oslo`,
  );
  expect(unscored(scores)).toEqual([false, false]);
  expect(warnings).toEqual([
    'In 1 row, "job title" has a value that sklearn-logistic.onnx does not know: "Cook". Did you mean "cook"? ' +
      "They were scored as none of its categories.",
  ]);
});

test("a strict encoder loses only the rows that it cannot take", async () => {
  const rows = `${HEADER} / 30,50,0,cook,Oslo / 30,50,0,judge,Oslo / 30,50,0,,Oslo`;
  const { scores, warnings } = await scored("sklearn-strict.onnx", rows);
  expect(unscored(scores)).toEqual([false, true, true]);
  expect(warnings.at(-1)).toBe("sklearn-strict.onnx gave no score for 2 rows of rows.csv.");
});

test("a column coded in another way is an error", async () => {
  await expect(
    scored("sklearn-logistic.onnx", HEADER + " / 30,50,0,2,Oslo".repeat(20)),
  ).rejects.toThrow('No value of "job title" in rows.csv is one that sklearn-logistic.onnx knows');
});

test("a missing number never reaches a network, whose ReLU could hide it", async () => {
  const { scores, warnings } = await scored("network-sigmoid.onnx", "a,b,c / 30,50,0 / 30,,0");
  expect(unscored(scores)).toEqual([false, true]);
  expect(warnings[0]).toBe('The input "b" is missing in 1 row. Those rows cannot be scored.');
  await expect(scored("network-sigmoid.onnx", "a,b,c / 30,,0")).rejects.toThrow(
    "could not score any row",
  );
});

test("a missing number takes a tree's own branch, and is counted", async () => {
  const { scores, warnings } = await scored("xgboost-unnamed.onnx", "a,b,c / 30,50,0 / 30,,0");
  expect(unscored(scores)).toEqual([false, false]);
  expect(warnings).toEqual([expect.stringContaining("missing in 1 row")]);
});

test("integers and flags are never made from fractions or gaps", async () => {
  const graph = new GraphWriter();
  const inputs = [graph.input("children", "int64", ["N"]), graph.input("owner", "bool", ["N"])];
  const sum = graph.node(
    "Add",
    inputs.map((input) => graph.node("Cast", [input], { to: { int: 1 } })),
  );
  graph.output("sum", sum, "float", ["N"]);
  const { scores, warnings } = await scored(
    graph.toBytes("sum"),
    "children,owner / 2,True / 2.5,True / ,False / 3.0,False",
  );
  expect(scores).toEqual([3, NaN, NaN, 3]);
  expect(warnings[1]).toContain('"children" is not a whole number that model.onnx can take: "2.5"');
});

test("a category that was learnt with padding still matches", async () => {
  const model = {
    evenhand: 1,
    kind: "linear",
    link: "identity",
    weights: { job: { " cook": 2, " pilot": 3 } },
  };
  expect(await scored(model, "n,job / 1, pilot / 2,cook")).toEqual({
    scores: [3, 2],
    warnings: [],
  });
});

test("outputs that are not one set of probabilities are refused", async () => {
  const graph = new GraphWriter();
  graph.output("tags", graph.node("Sigmoid", [graph.input("x", "float", ["N", 2])]), "float", [
    "N",
    2,
  ]);
  await expect(scored(graph.toBytes("tags"), "a,b / 1,2")).rejects.toThrow(
    "one row has 0.7311, 0.8808",
  );
});

test.each(["network-sigmoid.onnx", "xgboost-unnamed.json"])(
  "%s reports progress and can be cancelled",
  async (file) => {
    const model = await modelOf(file);
    const controller = new AbortController();
    const progress = vi.fn(() => void setImmediate(() => controller.abort(new Error("cancelled"))));
    const columns = model.inputs.map(() => new Float64Array(100_000));
    await expect(model.predict(columns, { signal: controller.signal, progress })).rejects.toThrow(
      "cancelled",
    );
    expect(progress).toHaveBeenCalledExactlyOnceWith({
      message: `Scoring with ${file}`,
      fraction: 0.08192,
    });
  },
);

test("the bundled example scores as scikit-learn's fit of its training rows does", async () => {
  const folder = join(import.meta.dirname, "../../examples/mortgage");
  const [model, table] = [
    await loadModel("approval.onnx", folder),
    await tableOf("applications.csv", folder),
  ];
  const scorer = bindModel(model, {
    columns: table.columns,
    plan: { name: "m", file: "approval.onnx" },
  });
  const { columns, warnings } = await scoreTable(scorer, table);
  await model.close();
  expect([...columns[1].slice(0, 3)]).toEqual(
    [0.9114798, 0.9437329, 0.9460526].map((value) => expect.closeTo(value, 5)),
  );
  expect([...warnings, ...scorer.notes]).toEqual([]);
  expect(scorer.inputs.map((input) => input.name)).not.toContain("race");
});

test("an operator that the runtime lacks is named", async () => {
  const graph = new GraphWriter();
  graph.output("y", graph.node("Divination", [graph.input("x", "float", ["N", 1])]), "float", [
    "N",
    1,
  ]);
  const model = await modelOf(graph.toBytes("unknown"));
  await expect(model.predict([Float64Array.of(1)])).rejects.toThrow(
    /cannot run model.onnx: .*Divination/,
  );
});

test("a table of several batches is scored in order, and its odd cells are counted once", async () => {
  const wide = Array.from({ length: 998 }, (_, at) => `x${at}`);
  const codes = Array.from({ length: 210 }, (_, at) => `c${at}`);
  const model = await modelOf({
    ...{ evenhand: 1, kind: "linear", link: "identity", bias: 0 },
    inputs: [{ name: "code", categories: codes }, "x", ...wide],
    weights: { code: { c7: 0.5 }, x: 1 },
  });
  const rows = Array.from({ length: 9000 }, (_, row) => row);
  const lines = rows.map((row) => `${row % 4000 === 1 ? "odd" : codes[row % 210]},${row}`);
  const table = await tableOf("t.csv", folderWith({ "t.csv": ["code,x", ...lines].join("\n") }));
  const scorer = bindModel(model, {
    columns: ["code", "x", ...wide],
    plan: { name: "m", file: model.path },
  });
  const inputs = scorer.inputs.map((input, at) => (at ? { ...input, name: "x" } : input));
  const { columns, warnings } = await scoreTable({ ...scorer, inputs }, table);
  expect([...columns[0]]).toEqual(
    rows.map((row) => (row % 4000 === 1 ? NaN : row + (row % 210 === 7 ? 0.5 : 0))),
  );
  expect(warnings[0]).toMatch(/^In 3 rows, "code" has a value/);
});
