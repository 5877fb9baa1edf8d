// Fits thresholds to Adult's 32,561 scores, and to larger tables made from them.
import { CATALOG } from "../../src/methods/catalog";
import { openDatabase } from "../../src/data/database";
import { openDataset } from "../../src/data/dataset";
import type { FitRows } from "../../src/methods/fitting";
import { fitCutoffs } from "../../src/methods/thresholds/cutoffs";
import { problemOf } from "../../src/methods/thresholds/problem";
import { bindModel } from "../../src/models/bind";
import { loadModel } from "../../src/models/load";
import { seededRandom } from "../../src/numerics/random";
import { readFitRows } from "../../src/review/fitting/rows";
import { parseRequirement } from "../../src/spec";
import { reference } from "../reference";

const TARGET_MS = 20;

/** Larger tables leave the processor's cache, which may cost this factor beyond n log n. */
const GROWTH_ALLOWED = 2;

const block = {
  name: "d",
  file: reference("data/adult/adult-train.csv"),
  label: "income",
  positive: ">50K",
  protected: ["sex"],
};
const file = reference("models/adult/logistic-pipeline.onnx");
const database = await openDatabase();
const data = await openDataset(database, "d", [block], ".");
const scorer = bindModel(await loadModel(file, "."), {
  columns: data.columns,
  plan: { name: "m", file },
  data: block,
});
const adult = await readFitRows(data, scorer, [["sex"]]);
await database.close();

/** On a busy machine, the processor time is the truer; on an idle one, the elapsed. */
function stopwatch(): () => number {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(usage);
    return Math.min(performance.now() - start, (user + system) / 1000);
  };
}

/** From scores in file order to the rule, in milliseconds. */
async function time(
  rows: FitRows,
  measure: string,
  runs: number,
): Promise<{ first: number; median: number }> {
  const requirement = parseRequirement(`${measure} <= 0`, CATALOG);
  const times: number[] = [];
  for (let run = 0; run < runs; run++) {
    const elapsed = stopwatch();
    await fitCutoffs(problemOf(rows), [{ ...requirement, requirement, by: ["sex"] }], {
      objective: "accuracy",
    });
    times.push(elapsed());
  }
  return { first: times[0], median: times.sort((a, b) => a - b)[runs >> 1] };
}

/** Each row `times` over, with its scores nudged apart. */
function enlarged(times: number): FitRows {
  const random = seededRandom(0);
  const source = Int32Array.from({ length: times * adult.count }, (_, row) => row % adult.count);
  const repeat = (values?: Float64Array): Float64Array =>
    Float64Array.from(source, (row) => values![row]);
  const score = repeat(adult.score).map((value) => value * (1 - 1e-3 * random()));
  const decision = score.map((value) => Number(value >= 0.5));
  const group = source.map((row) => adult.group[row]);
  return {
    ...adult,
    count: source.length,
    score,
    decision,
    group,
    label: repeat(adult.label),
    weight: repeat(adult.weight),
  };
}

const PARITY = "demographic_parity_difference";
for (const measure of [PARITY, "equalized_odds_difference"]) {
  const { first, median } = await time(adult, measure, 41);
  const cold =
    measure === PARITY ? `; the first, with loading the solver, ${first.toFixed(0)} ms` : "";
  console.log(`${measure}: ${median.toFixed(1)} ms (median of 41${cold}; target ${TARGET_MS} ms)`);
  if (median >= TARGET_MS) process.exitCode = 1;
}

let smallest: number | undefined;
for (const times of [1, 4, 16]) {
  const rows = enlarged(times);
  const { median } = await time(rows, PARITY, times === 1 ? 21 : 5);
  const unit = (1e6 * median) / (rows.count * Math.log2(rows.count));
  console.log(
    `${rows.count.toLocaleString("en-US")} rows: ${median.toFixed(1)} ms, ${unit.toFixed(1)} ns for each n log2 n`,
  );
  if (unit > GROWTH_ALLOWED * (smallest ??= unit)) process.exitCode = 1;
}
