import { describe, expect, test } from "vitest";
import type { DataPlan, ModelPlan } from "../../src/contract/plan";
import { bindModel, type Binding } from "../../src/models/bind";
import { evaluateLifted } from "../../src/models/evaluate";
import { largestGap, modelOf } from "./support";

type Options = Omit<Binding, "plan" | "data"> & {
  plan?: Partial<ModelPlan>;
  data?: Partial<DataPlan>;
};

async function bound(source: string | object, { plan, data, ...rest }: Options = {}) {
  return bindModel(await modelOf(source), {
    ...rest,
    plan: { name: "m", file: "m", ...plan },
    data: data && { name: "d", file: "d.csv", protected: [], ...data },
  });
}

async function fed(source: string | object, header: string, options: Options = {}) {
  const { inputs } = await bound(source, { ...options, columns: header.split(",") });
  return inputs.map((input) => input.name).join(",");
}

const withClasses = (...classes: string[]) => ({
  evenhand: 1,
  kind: "linear",
  weights: { x: 1 },
  classes,
});

describe("named inputs", () => {
  const model = { evenhand: 1, kind: "linear", weights: { age: 1, job_title: 2 } };

  test("find their columns in any order, case and punctuation", async () => {
    expect(await fed(model, "Job Title,other,AGE")).toBe("AGE,Job Title");
  });

  test("can be fed from other columns", async () => {
    expect(await fed(model, "role,age", { plan: { inputs: ["age", "role"] } })).toBe("age,role");
  });

  test.each([
    [
      "agee,job_title",
      undefined,
      'needs "age", which the table does not have. Did you mean "agee"?',
    ],
    ["age,job title,job-title", undefined, 'could be "job title" or "job-title"'],
    ["age,job_title", ["job_title", "age"], 'has "job_title" in place 1'],
    ["age,job_title", ["age"], "takes 2 inputs, but the list of inputs has 1"],
  ])("are refused for %s with %j", async (header, inputs, message) => {
    await expect(fed(model, header, { plan: { inputs } })).rejects.toThrow(message);
  });
});

describe("three unnamed inputs", () => {
  const model = "xgboost-unnamed.json";
  const data = { label: "hired", protected: ["sex"], weight: "w" };

  test.each([
    ["a,hired,b,w,c", "a,b,c"],
    ["a,sex,b,hired", "a,sex,b"],
    ["sex,a,b,c,hired", "a,b,c"],
    ["id,a,b,c,hired", "a,b,c"],
    ["a,region_id,b,sex,hired", "a,region_id,b"],
    ["a,sex,b,hired,notes", "a,sex,b"],
    ["a,b,c,hired,sex,notes", "a,b,c"],
  ])("in %s are %s", async (header, expected) => {
    expect(await fed(model, header, { data })).toBe(expected);
  });

  test("are listed in a note", async () => {
    const { notes } = await bound(model, { columns: ["c", "b", "a"] });
    expect(notes.join()).toContain("It was fed, in this order: c, b, a.");
  });

  test.each(["a,b,hired", "id,a,b,hired", "a,b,c,d,hired", "a,b,label"])(
    "are not guessed from %s",
    async (header) => {
      await expect(fed(model, header, { data })).rejects.toThrow("--inputs");
    },
  );
});

describe("the positive class", () => {
  test.each([
    [["declined", "hired"], "Hired", 1],
    [["declined", "hired"], "declined", 0],
    [["0", "1"], "0.0", 0],
    [["0", "1"], "no", 0],
    [["-1", "1"], "yes", 1],
    [["yes", "no"], undefined, 0],
  ])("of %j, given %s, is column %i", async (classes, positive, scoreColumn) => {
    expect(await bound(withClasses(...classes), { positive })).toMatchObject({
      scoreColumn,
      threshold: { op: ">=", value: 0.5 },
      notes: [],
    });
  });

  test("is class 1 for a text label, with a note", async () => {
    const { scoreColumn, notes } = await bound(withClasses("0", "1"), {
      data: { positive: ">50K" },
    });
    expect(scoreColumn).toBe(1);
    expect(notes.join()).toContain('Class 1 is taken to mean ">50K"');
  });

  test("is flagged when nothing names it", async () => {
    expect(await bound(withClasses("grant", "refuse"))).toMatchObject({
      scoreColumn: 1,
      positiveAssumed: true,
    });
  });

  test("must be one of the model's text classes", async () => {
    await expect(bound(withClasses("grant", "refuse"), { positive: "1" })).rejects.toThrow(
      'has "grant" and "refuse"',
    );
  });

  test("is optional among three", async () => {
    const model = "sklearn-multiclass.onnx";
    expect(await bound(model)).toMatchObject({ scoreColumn: undefined, threshold: undefined });
    expect(await bound(model, { positive: "low" })).toMatchObject({
      scoreColumn: 1,
      threshold: undefined,
    });
  });
});

test("a threshold that no probability can cross is refused", async () => {
  const threshold = { op: ">=", value: 50 } as const;
  await expect(bound(withClasses("0", "1"), { plan: { threshold } })).rejects.toThrow(
    "from 0 to 1",
  );
  const { threshold: used } = await bound(withClasses("0", "1"), {
    data: { score: "points", threshold },
  });
  expect(used).toEqual({ op: ">=", value: 0.5 });
});

describe("one unbounded output", () => {
  const network = "network-unbounded.onnx";

  test("is a logit beside a label with two values", async () => {
    const rows = [Float64Array.of(30, 60), Float64Array.of(40, 70), Float64Array.of(0, 1)];
    const [logits] = await (await modelOf(network)).predict(rows);
    const { model, threshold, notes } = await bound(network, { binaryLabel: true });
    const columns = await model.predict(rows);
    expect(
      largestGap([columns[1]], [logits.map((logit) => 1 / (1 + Math.exp(-logit)))]),
    ).toBeLessThan(1e-12);
    expect(largestGap(evaluateLifted(model.lift(), rows), columns)).toBeLessThan(1e-6);
    expect(threshold).toEqual({ op: ">=", value: 0.5 });
    expect(notes.join()).toContain("read as a logit");
  }, 60_000);

  test.each<Options>([
    {},
    { binaryLabel: false, positive: "1" },
    { binaryLabel: true, plan: { threshold: { op: ">", value: 0 } } },
  ])("is left as it is for %j, with a note", async (options) => {
    const { model, notes } = await bound(network, options);
    expect(model.task).toBe("regression");
    expect(notes).toHaveLength(1);
  });

  test.each([
    "sklearn-linear-regressor.onnx",
    "sklearn-network-regressor.onnx",
    "xgboost-regression.json",
  ])("of %s never gets a sigmoid", async (file) => {
    expect((await bound(file, { binaryLabel: true, positive: "1" })).model.task).toBe("regression");
  });
});
