// The whole Adult audit by sex and race, with scoring and intervals, as a process.
import { timeCommand } from "../timing";
import { reference } from "../reference";

const table = reference("data/adult/adult-test.csv");
for (const model of [
  "logistic-pipeline.onnx",
  "forest-pipeline.onnx",
  "xgboost-categorical.json",
]) {
  const { seconds } = timeCommand([
    ...["audit", table, "--model", reference(`models/adult/${model}`)],
    ...["--protected", "sex,race", "--label", "income", "--positive", ">50K", "--format", "json"],
  ]);
  console.log(`Adult by sex and race, ${model}: ${seconds.toFixed(2)} s (target: under 2 s)`);
}
