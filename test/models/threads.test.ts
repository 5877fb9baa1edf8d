import { availableParallelism } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { predictInBatches } from "../../src/models/batches";
import { bindModel } from "../../src/models/bind";
import { pickRows } from "../../src/models/pick-rows";
import { inputColumns } from "../../src/models/feed";
import { ScoringThreads, type Recipe } from "../../src/models/threads/pool";
import { FIXTURES, largestGap, modelOf, tableOf } from "./support";

const ENTRY = new URL("../../dist/scoring.mjs", import.meta.url);
const withCores = test.skipIf(availableParallelism() < 2);

async function started(recipe: Recipe) {
  const threads = new ScoringThreads(() => recipe, ENTRY);
  onTestFinished(() => threads.close());
  expect(threads.idleLane(9)).toBeUndefined();
  threads.worked(Infinity);
  await expect.poll(() => threads.idleLane(9), { timeout: 60_000 }).toBeDefined();
  return threads;
}

async function opened(file: string, tableFile = "people.csv") {
  const [model, table] = [await modelOf(file), await tableOf(tableFile, FIXTURES)];
  const scorer = bindModel(model, { columns: table.columns, plan: { name: "m", file } });
  const rows = Array.from({ length: 20_000 }, (_, row) => (row * 7) % table.rowCount);
  const columns = (await inputColumns(scorer, table)).map((column) => pickRows(column, rows));
  const recipe: Recipe = file.endsWith(".onnx")
    ? { kind: "onnx", path: file, bytes: model.content!() as Uint8Array }
    : { kind: "lifted", lifted: model.weights! };
  return { model, columns, recipe };
}

withCores.each(["sklearn-forest.onnx", "xgboost-categories.json"])(
  "threads share the batches of %s, and give the same scores",
  async (file) => {
    const { model, columns, recipe } = await opened(file);
    let here = 0;
    const predictor = (batch) => ((here += batch[0].length), model.predict(batch));
    const scores = await predictInBatches(
      model,
      columns,
      predictor,
      undefined,
      await started(recipe),
    );
    expect(here).toBeLessThan(columns[0].length / 2 + 4000);
    expect(largestGap(scores, await model.predict(columns))).toBe(0);
  },
);

withCores("a thread gives a repair's score and probabilities", async () => {
  const { model, columns, recipe } = await opened("fitted/gated.onnx", "fitted/rows.csv");
  const uniform = new Float64Array(columns[0].length).fill(0.25);
  const { score, positive, defer } = await model.decide!(columns, undefined, uniform);
  const lane = (await started(recipe)).idleLane(9)!;
  expect(await lane([...columns, uniform])).toEqual([score, positive, defer]);
});

withCores("the batches of a thread that fails are scored here", async () => {
  const { model, columns } = await opened("xgboost-categories.json");
  const threads = await started({ kind: "lifted", lifted: { ...model.weights!, body: null! } });
  const scores = await predictInBatches(model, columns, model.predict, undefined, threads);
  expect(largestGap(scores, await model.predict(columns))).toBe(0);
});
