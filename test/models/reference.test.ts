import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { bindModel } from "../../src/models/bind";
import { evaluateLifted } from "../../src/models/evaluate";
import { loadModel } from "../../src/models/load";
import { inputColumns } from "../../src/models/feed";
import { scoreTable } from "../../src/models/score";
import { seededRandom } from "../../src/numerics/random";
import { describeShared, shared } from "../support/shared";
import { largestGap, tableOf } from "./support";

const RAW = "data/adult/adult-test.csv";
const ENCODED = "models/adult/adult-test-encoded.csv";

const json = (path: string) => JSON.parse(readFileSync(shared(path), "utf8"));

async function open(file: string) {
  const model = await loadModel(file, shared(""));
  onTestFinished(() => model.close());
  return model;
}

/** Scores a table, and checks on the way that the lifted model agrees. */
async function score(file: string, data: string) {
  const [model, table] = [await open(file), await tableOf(data, shared(""))];
  const scorer = bindModel(model, { columns: table.columns, plan: { name: "m", file } });
  const { columns } = await scoreTable(scorer, table);
  expect(
    largestGap(evaluateLifted(model.lift(), await inputColumns(scorer, table)), columns),
  ).toBeLessThan(1e-6);
  return { model, table, columns };
}

describeShared("reference models", () => {
  test.each([
    ["logistic", "logistic-pipeline.onnx", RAW],
    ["mlp", "mlp-pipeline.onnx", RAW],
    ["forest", "forest-pipeline.onnx", RAW],
    ["xgboost-onnx", "xgboost.onnx", ENCODED],
    ["lightgbm-onnx", "lightgbm.onnx", ENCODED],
    ["xgboost-json", "xgboost.json", ENCODED],
    ["lightgbm-json", "lightgbm.json", ENCODED],
    ["xgboost-categorical", "xgboost-categorical.json", RAW],
    ["lightgbm-categorical", "lightgbm-categorical.json", RAW],
  ])(
    "Adult, %s",
    async (name, file, data) => {
      const [header, ...rows] = readFileSync(shared("expected/adult-test-scores.csv"), "utf8")
        .trim()
        .split(/\r?\n/);
      const place = header.split(",").indexOf(name);
      const expected = rows.map((row) => Number(row.split(",")[place]));
      const { columns } = await score(`models/adult/${file}`, data);
      expect(largestGap([columns[1]], [expected])).toBeLessThan(1e-6);
      expect(expected.filter((value, row) => value >= 0.5 !== columns[1][row] >= 0.5)).toEqual([]);
    },
    60_000,
  );

  test("three COMPAS classes", async () => {
    const expected = json("expected/compas-multiclass.json");
    const folder = "models/compas-multiclass";
    const { model, table, columns } = await score(
      `${folder}/logistic-3class.onnx`,
      `${folder}/compas-test.csv`,
    );
    expect(model.classes).toEqual(expected.classes);
    const first = columns.map((_, index) =>
      expected.first_20_scores.map((row: number[]) => row[index]),
    );
    expect(
      largestGap(
        columns.map((column) => column.slice(0, 20)),
        first,
      ),
    ).toBeLessThan(1e-6);
    const [labels, sexes] = [await table.texts("score_text"), await table.texts("sex")];
    expect(expected.by.sex.groups).toHaveLength(2);
    for (const { group, confusion } of expected.by.sex.groups) {
      const counts = columns.map(() => columns.map(() => 0));
      labels.forEach((label, row) => {
        const chances = columns.map((column) => column[row]);
        const decided = chances.indexOf(Math.max(...chances));
        if (sexes[row] === group.sex) counts[expected.classes.indexOf(label)][decided]++;
      });
      expect(counts).toEqual(confusion);
    }
  }, 60_000);

  test("the law-school regressor", async () => {
    const { overall, first_20_scores } = json("expected/law-school-regressor.json");
    const folder = "models/law-school";
    const { model, table, columns } = await score(
      `${folder}/gbr-pipeline.onnx`,
      `${folder}/law-school-test.csv`,
    );
    const targets = await table.numbers("zfygpa");
    const mean = (values: Float64Array) =>
      values.reduce((sum, value) => sum + value) / values.length;
    expect(model.task).toBe("regression");
    expect(largestGap([columns[0].slice(0, 20)], [first_20_scores])).toBeLessThan(1e-6);
    expect(mean(columns[0])).toBeCloseTo(overall.mean_prediction, 6);
    expect(mean(columns[0].map((value, row) => value - targets[row]))).toBeCloseTo(
      overall.mean_error,
      6,
    );
  }, 60_000);

  test("all 29 FairQuant networks lift", async () => {
    const random = seededRandom(0);
    const checked = new Set();
    type Domain = { models: string[]; features: { min: number; max: number }[] };
    for (const { models, features } of Object.values<Domain>(
      json("models/fairquant/domains.json").datasets,
    )) {
      const rows = features.map(({ min, max }) =>
        Float64Array.from({ length: 50 }, () => min + Math.floor(random() * (max - min + 1))),
      );
      for (const name of models.filter((name) => !checked.has(name))) {
        const model = await open(`models/fairquant/${name}.onnx`);
        const lifted = model.lift();
        expect([lifted.body.kind, lifted.link]).toEqual(["network", "sigmoid"]);
        // Raw inputs reach 20,000, where float32 sums depend on their order.
        expect(
          largestGap(evaluateLifted(lifted, rows), await model.predict(rows)),
          name,
        ).toBeLessThan(1e-4);
        checked.add(name);
      }
    }
    expect(checked.size).toBe(29);
  }, 60_000);
});
