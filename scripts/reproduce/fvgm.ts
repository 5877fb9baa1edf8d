import { compare } from "../reproduce-table";
import { accuracy, poisoning, workedExamples } from "./fvgm/synthetic";
import { influence, readBenchmarks, reweighing, scalability } from "./fvgm/tables";

const PAPER = "Ghosh, Basu and Meel, Algorithmic Fairness Verification with Graphical Models";

compare(`${PAPER}: synthetic problems`, [
  ...(await workedExamples()),
  ...(await accuracy()),
  ...(await poisoning()),
]);
// Without the reference material, a skip here must not hide a failure above.
if (!process.exitCode) {
  const benchmarks = await readBenchmarks();
  compare(`${PAPER}: public tables`, [
    ...(await scalability(benchmarks)),
    ...(await reweighing(benchmarks)),
    ...(await influence(benchmarks[1])),
  ]);
}
