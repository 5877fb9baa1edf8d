import { join } from "node:path";
import { expect, test } from "vitest";
import { auditPlan } from "../../src/contract/audit-request";
import { InputError } from "../../src/contract/errors";
import type { Report } from "../../src/contract/report";
import { discover } from "../../src/extension/audit/discover";
import { Library } from "../../src/extension/audit/library";
import { checkPlan, planOf } from "../../src/extension/audit/plan";
import { parsePageMessage } from "../../src/extension/report/messages";
import { CATALOG } from "../../src/methods/catalog";
import { compileSpec, printSpec } from "../../src/spec";
import { folderWith } from "../support/folder";
import { AMOUNT, modelOf, SEXES, tableOf } from "./facts";

test("tables and models are told from the other files of a project", async () => {
  const folder = folderWith({
    "data/Rows.CSV": "",
    "scores.json": '[{"sex": "F"}]',
    "frame.json": '{"sex":{"0":"F"}}',
    "boost.json": '{"learner":{"attributes":{}}}',
    "gbm.txt": "tree\nversion=v4\n",
    "net.onnx": "",
    "package.json": '{\n  "name": "x"\n}',
    "notes.txt": "trees are good",
    "old.fair-report.json": '{"data": []}',
    "~$open.xlsx": "",
    "node_modules/x/a.csv": "",
    ".venv/b.csv": "",
  });
  expect(await discover(folder)).toEqual({
    tables: ["frame.json", "scores.json", "data/Rows.CSV"],
    models: ["boost.json", "gbm.txt", "net.onnx"],
    specs: [],
  });
});

test("only the tables that fit are offered, with any that could not be read", async () => {
  const reader = {
    modelFacts: async () => modelOf(["debt"]),
    async tableFacts({ file }: { file: string }) {
      if (file === "broken.csv") throw new InputError("broken.csv is empty.");
      return tableOf(file === "loans.csv" ? { sex: SEXES, debt: AMOUNT } : { branch: AMOUNT });
    },
  };
  const offered = (...tables: string[]) =>
    new Library(reader, ".", { tables, models: ["m"], specs: [] }).fittingTables(undefined);
  expect(await offered("branches.csv", "loans.csv")).toEqual(["loans.csv"]);
  expect(await offered("broken.csv", "branches.csv", "loans.csv")).toEqual([
    "loans.csv",
    "broken.csv",
  ]);
  expect(await offered("branches.csv", "towns.csv")).toEqual(["branches.csv", "towns.csv"]);
});

test("a model's threshold is taken from a spec that names that very file", async () => {
  const folder = folderWith({
    "checks/a.fair":
      'model m { file: "../m.onnx"  threshold: top(10%) }  model n { file: "n.onnx"  threshold: 0.9 }',
  });
  const library = new Library(undefined as never, folder, await discover(folder));
  expect(await library.statedThreshold("m.onnx")).toBe("top(10%)");
  expect(await library.statedThreshold("n.onnx")).toBeUndefined();
});

const answers = { table: "data/t.csv", protected: ["sex"], model: "m.onnx", threshold: "0.6" };

test("the form's answers give the plan that the same flags would", () => {
  expect(planOf({ ...answers, minGroup: "2%" })).toEqual(
    auditPlan({
      file: "data/t.csv",
      protected: ["sex"],
      model: "m.onnx",
      threshold: { op: ">=", value: 0.6 },
      minGroup: { share: 0.02 },
      explain: true,
    }),
  );
  expect(() => planOf({ ...answers, score: "p" })).toThrow("Choose what to audit in data/t.csv");
  expect(() => planOf({ ...answers, protected: [] })).toThrow("at least one protected column");
  expect(() => planOf({ ...answers, requirements: ["impact_ration >= 0.8"] })).toThrow(
    "impact_ratio",
  );
});

test.each([
  [[], "impact_ratio", ["impact_ratio >= 0.8"]],
  [["accuracy >= 0.9"], "impact_ratio", ["accuracy >= 0.9"]],
  [[], "mean_prediction", []],
])(
  "a CI check of %j, measuring %s, requires %j from its own folder",
  (requirements, name, expected) => {
    const report = {
      plan: planOf({ ...answers, label: "y", requirements }),
      tasks: [{ measures: [{ name }] }],
    } as Report;
    const spec = printSpec(checkPlan(report, "project", join("project", "checks")));
    const { plan, diagnostics } = compileSpec(spec, "a.fair", CATALOG);
    expect(diagnostics).toEqual([]);
    expect([plan.data[0].file, plan.models[0].file]).toEqual(["../data/t.csv", "../m.onnx"]);
    expect(plan.tasks[0].requirements.map(({ text }) => text)).toEqual(expected);
  },
);

test("a page's messages are checked", () => {
  const location = { file: "a.fair", line: 1, column: 1, endLine: 1, endColumn: 2 };
  expect(parsePageMessage({ type: "open", location })).toEqual({ type: "open", location });
  expect(parsePageMessage({ type: "run", answers: { ...answers, output: "x" } })).toEqual({
    type: "run",
    answers,
  });
  const malformed = [
    null,
    { type: "delete" },
    { type: "run", answers: { table: 3 } },
    { type: "export", format: "exe", individual: false },
    { type: "open", location: { ...location, file: "notes.txt" } },
  ];
  expect(malformed.map(parsePageMessage)).toEqual(malformed.map(() => undefined));
});
