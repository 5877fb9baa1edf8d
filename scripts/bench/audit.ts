// Adult by sex and race as a process: the groups audit with scoring and intervals, and the whole first screen.
import { timeCommand } from "../timing";
import { reference } from "../reference";

const table = reference("data/adult/adult-test.csv");
for (const model of [
  "logistic-pipeline.onnx",
  "forest-pipeline.onnx",
  "xgboost-categorical.json",
]) {
  const args = [
    ...["audit", table, "--model", reference(`models/adult/${model}`)],
    ...["--protected", "sex,race", "--label", "income", "--positive", ">50K", "--format", "json"],
  ];
  const [groups, whole] = [[...args, "--no-explain"], args].map(
    (each) => timeCommand(each).seconds,
  );
  console.log(
    `${model}: groups ${groups.toFixed(2)} s (target: under 2); with swaps and drivers ${whole.toFixed(2)} s (under 5)`,
  );
  if (groups >= 2 || whole >= 5) process.exitCode = 1;
}
