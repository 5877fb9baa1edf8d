/** The entry of a scoring thread. */
import { parentPort, workerData } from "node:worker_threads";
import type { BatchPredictor } from "../batches";
import { columnOf } from "../coded-text";
import { evaluateLifted } from "../evaluate";
import type { Answer, Batch, Recipe } from "./pool";

const answer = (message: Answer): void => parentPort!.postMessage(message);
const predict = await predictorOf(workerData as Recipe);

let previous = Promise.resolve();
parentPort!.on("message", (batch: Batch) => {
  previous = previous.then(async () => answer(await predict(batch.map(columnOf))));
});
answer("ready");

/** Each takes and gives the columns that the main thread's predictor of that model does. */
async function predictorOf(recipe: Recipe): Promise<BatchPredictor> {
  if (recipe.kind === "lifted") return (columns) => evaluateLifted(recipe.lifted, columns);
  const model = await (await import("../onnx/model")).openOnnx(recipe.path, recipe.bytes);
  if (!model.fitted) return (columns) => model.predict(columns);
  return async (batch) => {
    const given = [batch.slice(0, -1), undefined, batch.at(-1) as Float64Array] as const;
    if (!model.decide) return (await model.predict(...given)).slice(-1);
    const { score, positive, defer } = await model.decide(...given);
    return [score, positive!, ...(defer ? [defer] : [])];
  };
}
