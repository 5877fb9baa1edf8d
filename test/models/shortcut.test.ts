import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Lifted } from "../../src/models/lifted";
import { loadModel } from "../../src/models/load";
import { layoutOf } from "../../src/models/onnx/inputs";
import { outputOf } from "../../src/models/onnx/outputs";
import { readOnnx } from "../../src/models/onnx/read";
import { openSession } from "../../src/models/onnx/runtime";
import { withShortcut } from "../../src/models/onnx/shortcut";
import type { InputColumn } from "../../src/models/types";
import { seededRandom } from "../../src/numerics/random";
import { describeShared, shared } from "../support/shared";
import { FIXTURES } from "./support";

const ROWS = 2500;

/** Whether the kernels scored most of some random rows. Either way, every bit must be the runtime's. */
async function takesShortcut(folder: string, name: string, alter = (lifted: Lifted) => lifted) {
  const model = await loadModel(name, folder);
  const file = await readOnnx(name, readFileSync(join(folder, name)), folder);
  const session = await openSession(name, file, layoutOf(name, file.graph), [
    outputOf(name, file).name,
  ]);
  const random = seededRandom(1);
  const columns = model.inputs.map(({ type, categories }, at): InputColumn => {
    const rule = model.rules![at];
    const cells = Array.from({ length: ROWS }, () => {
      const rare = random() < 0.02;
      if (type === "text" && rare && !rule.closed) return "unseen";
      if (categories) return categories[Math.floor(random() * categories.length)];
      if (rare && !rule.required) return NaN;
      const amount = (random() - 0.2) * 10 ** Math.floor(random() * 3);
      return rule.whole ? Math.round(amount) : amount;
    });
    return type === "text" ? cells.map(String) : Float64Array.from(cells, Number);
  });
  let asked = 0;
  const run = (batch) => ((asked += batch[0].length), session.run(batch));
  const values = await withShortcut(run, () => alter(model.lift()), 0)(columns);
  const expected = await session.run(columns);
  expect(values.map((column) => Array.from(column).join())).toEqual(expected.map(String));
  await Promise.all([session.close(), model.close()]);
  return asked < ROWS;
}

test.each(
  [
    ...["logistic", "imputed", "multiclass", "network", "network-regressor", "poisson"],
    ...["boosting", "boosting-regressor", "forest", "forest-multiclass", "linear-svc"],
  ]
    .map((name) => `sklearn-${name}`)
    .concat("lightgbm-codes", "lightgbm-multiclass", "lightgbm-poisson", "xgboost-multiclass"),
)("%s runs on our kernels", async (name) =>
  expect(await takesShortcut(FIXTURES, `${name}.onnx`)).toBe(true),
);

test.each(["sklearn-double", "sklearn-network-tanh", "sklearn-svc"])(
  "%s stays on the runtime",
  async (name) => expect(await takesShortcut(FIXTURES, `${name}.onnx`)).toBe(false),
);

test("weights that differ in the seventh digit are not used", async () => {
  const nudged = (lifted) => {
    const bias = lifted.body.bias.map((value) => value * (1 + 1e-6));
    return { ...lifted, body: { ...lifted.body, bias } };
  };
  expect(await takesShortcut(FIXTURES, "sklearn-logistic.onnx", nudged)).toBe(false);
});

describeShared("public ONNX models", () => {
  test("a network from Keras runs on our kernels", async () => {
    expect(await takesShortcut(shared("models/fairquant"), "AC-4.onnx")).toBe(true);
  });

  test.each(["logistic-pipeline", "mlp-pipeline", "forest-pipeline", "xgboost", "lightgbm"])(
    "%s runs on our kernels",
    async (name) => expect(await takesShortcut(shared("models/adult"), `${name}.onnx`)).toBe(true),
  );
});
