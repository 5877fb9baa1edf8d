import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/contract/errors";
import { Plan } from "../../src/contract/plan";
import {
  blockingErrors,
  compileSpec,
  compileWithFacts,
  parseMinGroup,
  parseRequirement,
  parseThreshold,
} from "../../src/spec";
import { catalog, compile, FULL_SPEC, textAt } from "./support";

test("a spec compiles to its plan", () => {
  const { plan, diagnostics, wanted } = compile(FULL_SPEC);
  expect(diagnostics).toEqual([]);
  expect(Plan.parse(plan)).toEqual(plan);
  expect(wanted).toEqual({
    tables: [{ file: "people.csv" }, { file: "t.csv" }],
    models: ["m.onnx"],
  });
  expect(plan.data[1]).toEqual({
    name: "holdout",
    file: "t.csv",
    join: { data: "people", on: [{ left: "id", right: "person" }] },
    label: "outcome",
    positive: "hired",
    protected: ["sex", "race"],
    groups: [
      { column: "age", cuts: [25, 40, 65] },
      {
        column: "race",
        merge: [{ name: "Other", values: ["Asian", "Pacific Islander"] }],
        reference: { group: "White" },
      },
    ],
    where: [
      {
        column: "age",
        bounds: [
          { op: ">=", limit: 18 },
          { op: "<", limit: 70 },
        ],
      },
      { column: "region", values: ["North", "South"] },
    ],
    exclude: [
      {
        column: "debt",
        bounds: [
          { op: ">=", limit: -2 },
          { op: "<=", limit: 0 },
        ],
      },
    ],
  });
  expect(plan.models).toEqual([
    { name: "credit", file: "m.onnx", threshold: { op: ">", value: 0.4 } },
  ]);
  expect(plan.tasks).toMatchObject([
    {
      kind: "audit",
      method: "groups",
      by: [["sex"], ["race"], ["sex", "race"]],
      minGroup: { share: 0.02 },
      confidence: 0.99,
      requirements: [
        { text: "impact_ratio >= 0.8 by race", level: "require", by: [["race"]] },
        { measure: "difference(false_positive_rate)", op: "<=", limit: 0.07 },
        { level: "warn", by: [[]] },
      ],
    },
    {
      method: "individual",
      protected: ["sex"],
      budget: 120,
      domain: [
        { column: "age", low: 18, high: 90, integer: true },
        { column: "hours-per-week", low: 1, high: 99, integer: true },
        { column: "sex", values: ["Female", "Male"] },
      ],
    },
  ]);
  const [task] = plan.tasks;
  expect(textAt(FULL_SPEC, task.location!)).toBe("audit release");
  expect(textAt(FULL_SPEC, task.requirements[0].location!)).toBe(
    "require impact_ratio >= 0.8 by race",
  );
});

test("values keep their text, and a backslash is itself", () => {
  const text = String.raw`data é { file: "a\b ""c"".csv"  positive: 01  where { k: 01, 1.50, 25-34, 1e3, "by", byte, 年齢 } }`;
  const { plan, diagnostics } = compileSpec(text, "a.fair", catalog);
  expect(diagnostics).toEqual([]);
  expect(plan.data[0]).toMatchObject({
    file: 'a\\b "c".csv',
    positive: "01",
    where: [{ values: ["01", "1.50", "25-34", "1e3", "by", "byte", "年齢"] }],
  });
});

test("a percentage is the same double as its decimal", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9999 }), (n) => {
      const share = Number(`0.${String(n).padStart(4, "0")}`);
      expect(parseMinGroup(`${(n / 100).toFixed(2)}%`)).toEqual({ share });
    }),
  );
});

test.each([
  ["250ms", 0.25],
  ["10s", 10],
  ["1.5m", 90],
  ["2h", 7200],
])("a budget of %s", (text, seconds) => {
  expect(compile(`certify c { budget: ${text} }`).plan.tasks[0].budget).toBe(seconds);
});

test("options take the types that their method declares", () => {
  const options = `title: 007  rate: 5%  exact: false  features: age  levels: 1, "2", x  costs { __proto__: 1 }`;
  const { plan } = compile(`audit a { method: probe  options { ${options} } }`);
  expect(JSON.stringify(plan.tasks[0].options)).toBe(
    '{"title":"007","rate":0.05,"exact":false,"features":["age"],"levels":["1","2","x"],"costs":{"__proto__":1}}',
  );
});

const TASKS = `
data good { file: "t.csv"  prediction: p  protected: sex }
data people { file: "people.csv"  key: nobody }
data joined { file: "t.csv"  prediction: p  protected: sex  join { data: people  on { id: person } } }
model good { file: "gone.onnx" }
audit fine { data: good  require selection_rate >= 0 }
audit own { data: good  require impact_ratio >= }
audit by_join { data: joined }
audit by_model { data: good  model: good }
train later { data: good }
audit by_task { data: good  model: later }
`;

function blockers(text: string) {
  const compiled = compile(text);
  const blocks = (task: string) => blockingErrors(compiled, task).map((error) => error.block);
  return Object.fromEntries(compiled.plan.tasks.map(({ name }) => [name, blocks(name)]));
}

test("an error stops only the tasks that need its block", () => {
  expect(blockers(TASKS)).toEqual({
    fine: [],
    own: ["own"],
    by_join: ["people"],
    by_model: ["good"],
    later: ["later"],
    by_task: ["later"],
  });
});

test("a requirement that has slipped out of its task stops every task", () => {
  expect(blockers(`${TASKS}require accuracy >= 0.8`).fine).toEqual([undefined]);
});

test("a requirement that cannot be read stays in the plan, with no measure", () => {
  expect(compile(TASKS).plan.tasks[1].requirements).toMatchObject([
    { text: "impact_ratio >=", measure: "" },
  ]);
});

test("an output may leave the spec's folder, but not the workspace", () => {
  const outside = (output: string) =>
    compileSpec(`repair r { output: "${output}" }`, "/w/specs/a.fair", catalog, undefined, {
      within: "/w",
    }).diagnostics.some(({ message }) => message.includes("outside"));
  expect([outside("../x.onnx"), outside("../../x.onnx")]).toEqual([false, true]);
});

test("loaders' input errors become diagnostics, and others stay ours", async () => {
  const load = (error: Error) => {
    const fail = () => Promise.reject(error);
    return compileWithFacts(`model m { file: "m.onnx" }`, "a.fair", catalog, {
      table: fail,
      model: fail,
    });
  };
  expect((await load(new InputError("It is gone."))).diagnostics).toMatchObject([
    { message: "It is gone." },
  ]);
  await expect(load(new TypeError("Ours."))).rejects.toThrow("Ours.");
});

test("flags use the language's notation", () => {
  expect(parseRequirement("ratio( accuracy )>=80% by a*b", catalog)).toEqual({
    text: "ratio( accuracy )>=80% by a*b",
    level: "require",
    measure: "ratio(accuracy)",
    op: ">=",
    limit: 0.8,
    by: [["a", "b"]],
  });
  expect(["-.5", "<=620", "> median", "top(100)", "bottom(10%)"].map(parseThreshold)).toEqual([
    { op: ">=", value: -0.5 },
    { op: "<=", value: 620 },
    { op: ">", value: "median" },
    { end: "top", count: 100 },
    { end: "bottom", share: 0.1 },
  ]);
  expect(parseMinGroup("30")).toEqual({ count: 30 });
});

test("a bad flag is an input error with a suggestion", () => {
  expect(() => parseRequirement("impact_ration >= 0.8", catalog)).toThrow('"impact_ratio"');
  expect(() => parseRequirement("selection_rate >= 80", catalog)).toThrow("80%");
  for (const text of ["", "accuracy", "accuracy >= 0.8 require auc >= 0.8", "accuracy >= 0,8"]) {
    expect(() => parseRequirement(text, catalog), text).toThrow(InputError);
  }
  for (const text of ["", "high", "0,5", "0.5 x", "1e999", "0x10", "top(1.5)", "top(200%)"]) {
    expect(() => parseThreshold(text), text).toThrow(InputError);
  }
  expect(() => parseMinGroup("-1")).toThrow(InputError);
});
