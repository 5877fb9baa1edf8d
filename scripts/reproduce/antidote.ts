// Table 1 of Li, Xia and Liu, "Learning Antidote Data to Individual Unfairness": Adult's official
// split without incomplete rows and fnlwgt, with marital status as the sensitive attribute. One seed.
import { Plan } from "../../src/contract/plan";
import type { TaskReport } from "../../src/contract/report";
import { fitLogistic, linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns, take, takeRows } from "../../src/learn/matrix";
import { sigmoid } from "../../src/models/link";
import { runPlan } from "../../src/review/run";
import { inFolder, type Files } from "../folder";
import { compare, type Comparison } from "../reproduce-table";
import { isNumeric, oneHot, readColumns } from "./scores/tables";

const files = [
  await readColumns("data/adult/adult-train.csv"),
  await readColumns("data/adult/adult-test.csv"),
];
const names = Object.keys(files[0]).filter((name) => name !== "fnlwgt");
const columns = names.map((name) => [...files[0][name], ...files[1][name]]);
const complete = [...columns[0].keys()].filter((row) =>
  columns.every((cells) => cells[row] !== "?"),
);
const parts = [true, false].map((first) =>
  complete.filter((row) => row < files[0].age.length === first),
);

// The paper's base model: one-hot columns, and numbers scaled by the training rows' range.
const matrix = matrixFromColumns(
  columns.slice(0, -1).flatMap((cells) => {
    if (!isNumeric(cells)) return oneHot(cells);
    const sorted = Float64Array.from(parts[0], (row) => Number(cells[row])).sort();
    return [cells.map((cell) => (Number(cell) - sorted[0]) / (sorted.at(-1)! - sorted[0]))];
  }),
);
const labels = columns.at(-1)!.map((cell) => Number(cell === ">50K"));
const scores = linearOutputs(
  fitLogistic(takeRows(matrix, parts[0]), take(labels, parts[0])),
  matrix,
).map(sigmoid);

const tables: Files = {};
const data = ["train", "test"].map((name, at) => {
  const lines = parts[at].map((row) => [...columns.map((cells) => cells[row]), scores[row]].join());
  tables[`${name}.csv`] = [[...names, "score"].join(), ...lines].join("\n");
  return {
    name,
    file: `${name}.csv`,
    label: "income",
    positive: ">50K",
    score: "score",
    protected: ["marital-status"],
  };
});
const audit = { kind: "audit", method: "pairs" };
const trained = (name: string, options: object): object => ({
  name,
  kind: "train",
  method: "antidote",
  data: "train",
  test: "test",
  options,
});
const logistic = { hidden: "none" };
const plan = Plan.parse({
  data,
  models: [],
  tasks: [
    { ...audit, name: "training", data: "train" },
    { ...audit, name: "testing", data: "test", options: { ranges_from: "train" } },
    trained("logistic", { ...logistic, amount: 0 }),
    trained("random", { ...logistic, generator: "random" }),
    trained("transplant", logistic),
    trained("append", { ...logistic, generator: "gan" }),
    trained("network", { amount: 0 }),
    trained("worst", { generator: "gan", use: "worst_case" }),
    {
      ...trained("aimed", { generator: "gan", use: "worst_case" }),
      margin: 0,
      requirements: [
        {
          text: "positive_pair_gap <= 0.175",
          level: "require",
          measure: "positive_pair_gap",
          op: "<=",
          limit: 0.175,
        },
      ],
    },
  ],
});
const report = await inFolder(tables, (directory) => runPlan(plan, { directory }));

function taskOf(name: string): TaskReport {
  const task = report.tasks.find((each) => each.name === name)!;
  if (task.error) throw new Error(`${name}: ${JSON.stringify(task.error)}`);
  return task;
}

function valueOf(task: string, measure: string): number {
  return taskOf(task).measures.find(({ name, by }) => name === measure && by.length === 0)!.value!;
}

const figures = (task: string): number[] =>
  ["auc", "positive_pair_gap", "negative_pair_gap"].map((measure) => 100 * valueOf(task, measure));
const shown = (values: number[]): string => values.map((value) => value.toFixed(2)).join(", ");

function counts(task: string, published: string): Comparison {
  const ours = ["positive", "negative"]
    .map((label) => valueOf(task, `${label}_pair_count`))
    .join(" / ");
  return {
    what: `Positive / negative pairs in ${task}`,
    published,
    ours,
    tolerance: "exact",
    ok: ours === published,
  };
}

/** The positive gap must fall by `least` percent, for at most 1.5 points of AUC. */
function repaired(
  what: string,
  task: string,
  base: string,
  least: number,
  published?: string,
): Comparison {
  const [after, before] = [figures(task), figures(base)];
  const [fall, loss] = [100 * (1 - after[1] / before[1]), before[0] - after[0]];
  const ours = `${shown(after)} (gap down ${fall.toFixed(0)}%, AUC down ${loss.toFixed(2)})`;
  return {
    what,
    published,
    ours,
    tolerance: `down ${least}%; 1.5`,
    ok: fall >= least && loss <= 1.5,
  };
}

const PUBLISHED = [90.04, 31.75, 10.25];
compare("Li, Xia and Liu, Adult: AUC, and mean gap in positive and negative pairs, times 100", [
  counts("training", "739 / 38826"),
  counts("testing", "193 / 10412"),
  {
    what: "Logistic",
    published: shown(PUBLISHED),
    ours: shown(figures("testing")),
    tolerance: "0.5",
    ok: figures("testing").every((value, at) => Math.abs(value - PUBLISHED[at]) <= 0.5),
  },
  { what: "Logistic, our trainer", ours: shown(figures("logistic")), tolerance: "-", ok: true },
  {
    what: "+45% random",
    ours: shown(figures("random")),
    tolerance: "gap above transplant's",
    ok: figures("random")[1] > figures("transplant")[1],
  },
  repaired("+45% transplant", "transplant", "logistic", 15),
  repaired("+45% GAN (Anti)", "append", "logistic", 15, "89.72, 24.72, 8.66"),
  {
    what: "Network",
    published: "88.18, 33.21, 13.03",
    ours: shown(figures("network")),
    tolerance: "-",
    ok: true,
  },
  repaired("226% GAN, worst case (DRO-Anti)", "worst", "network", 35, "87.91, 17.46, 5.48"),
  repaired(
    "The same, aimed at that gap on the fitting rows",
    "aimed",
    "network",
    35,
    "87.91, 17.46, 5.48",
  ),
]);
