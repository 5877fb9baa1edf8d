// Table 1 of Jiang and others, "Wasserstein Fair Classification": the base model and post-processing
// on Adult. Everything is fitted on the training file and judged on the test file.
import { Plan } from "../../src/contract/plan";
import type { Measure, TaskReport } from "../../src/contract/report";
import { fitLogistic, linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns, take, takeRows } from "../../src/learn/matrix";
import { sigmoid } from "../../src/models/link";
import { runPlan } from "../../src/review/run";
import { inFolder } from "../folder";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";
import { binned, oneHot, readColumns } from "./scores/tables";

const FILES = ["data/adult/adult-train.csv", "data/adult/adult-test.csv"];
const pipeline = reference("models/adult/logistic-pipeline.onnx");

/** The paper's base: Black and White people, and a logistic model of one-hot inputs cut at quintiles. */
async function scoredTables(): Promise<string[]> {
  const [first, second] = [await readColumns(FILES[0]), await readColumns(FILES[1])];
  const column = (name: string): string[] => [...first[name], ...second[name]];
  const [race, sex] = [column("race"), column("sex")];
  const kept = [...race.keys()].filter((row) => ["Black", "White"].includes(race[row]));
  const fitting = kept.filter((row) => row < first.race.length);
  const inputs = Object.keys(first)
    .filter((name) => name !== "income")
    .flatMap((name) => oneHot(binned(name, column(name), first)));
  const label = column("income").map((own) => Number(own.startsWith(">")));
  const matrix = matrixFromColumns(inputs);
  const raw = linearOutputs(fitLogistic(takeRows(matrix, fitting), take(label, fitting)), matrix);
  const line = (row: number): string => [race[row], sex[row], label[row], sigmoid(raw[row])].join();
  return [fitting, kept.slice(fitting.length)].map((part) =>
    ["race,sex,label,score", ...part.map(line)].join("\n"),
  );
}

const VARIANTS = [
  { name: "equal weights", options: { weighting: "equal" }, published: "0.174, 0.017, 0.042" },
  { name: "weights by size", options: {} },
  { name: "pooled target", options: { target: "pooled" }, published: "0.165, 0.022, 0.059" },
];
const [fitting, testing] = await scoredTables();
const scored = { label: "label", score: "score", threshold: { op: ">", value: 0.5 } };
const repair = { kind: "repair", method: "quantiles" };
const plan = Plan.parse({
  data: FILES.flatMap((file, at) => [
    { name: `scored${at}`, file: `${at}.csv`, protected: ["race", "sex"], ...scored },
    {
      name: `adult${at}`,
      file: reference(file),
      protected: ["sex"],
      label: "income",
      positive: ">50K",
    },
  ]),
  models: [{ name: "logistic", file: pipeline }],
  tasks: [
    ...VARIANTS.map(({ name, options }) => ({
      ...repair,
      name,
      data: "scored0",
      test: "scored1",
      by: [["race", "sex"]],
      options: { map: "steps", ties: "highest", ...options },
    })),
    { ...repair, name: "defaults", model: "logistic", data: "adult0", test: "adult1" },
  ],
});
const { tasks } = await inFolder({ "0.csv": fitting, "1.csv": testing }, (directory) =>
  runPlan(plan, { directory }),
);
for (const { error } of tasks) if (error) throw new Error(error);

const valueOf = (measures: readonly Measure[], name: string): number =>
  measures.find((own) => own.name === name && !own.group)!.value!;
const figures = (measures: readonly Measure[]): number[] => [
  1 - valueOf(measures, "accuracy"),
  valueOf(measures, "sdd"),
  valueOf(measures, "spdd"),
];
const shown = (values: number[]): string => values.map((own) => own.toFixed(3)).join(", ");
const before = (task: TaskReport): Measure[] => task.slices.flatMap(({ measures }) => measures);

const base = figures(before(tasks[0]));
const defaults = ["ks_distance", "accuracy"].map((name) => valueOf(tasks[3].measures, name));
const rows: Comparison[] = [
  {
    what: "Logistic: error, SDD, SPDD",
    published: "0.142, 0.426, 0.806",
    ours: shown(base),
    tolerance: "SPDD 0.80 ± 0.03",
    ok: Math.abs(base[2] - 0.8) <= 0.03,
  },
  ...VARIANTS.map(({ name, published }, at) => {
    const own = figures(tasks[at].measures);
    const tolerance = "error at most 0.20, SPDD 0.08";
    const ok = own[0] <= 0.2 && own[2] <= 0.08;
    return { what: `Repaired, ${name}`, published, ours: shown(own), tolerance, ok };
  }),
  {
    what: "Logistic pipeline by sex, defaults: KS, accuracy",
    ours: `${shown(defaults)} (from ${shown(["ks_distance", "accuracy"].map((name) => valueOf(before(tasks[3]), name)))})`,
    tolerance: "at most 0.04, at least 0.80",
    ok: defaults[0] <= 0.04 && defaults[1] >= 0.8,
  },
];
compare("Wasserstein fair classification (Jiang and others)", rows);
