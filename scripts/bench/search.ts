// Searches for alternatives to Adult's logistic pipeline: tsx scripts/bench/search.ts [BUDGET_SECONDS]
import { Plan } from "../../src/contract/plan";
import { CATALOG } from "../../src/methods/catalog";
import { runPlan } from "../../src/review/run";
import { parseRequirement } from "../../src/spec";
import { reference } from "../reference";

const FEWEST_CANDIDATES = 8;

const block = (name: string): object => ({
  name,
  file: reference(`data/adult/adult-${name}.csv`),
  label: "income",
  positive: ">50K",
  protected: ["sex"],
});
const plan = Plan.parse({
  data: [block("train"), block("test")],
  models: [{ name: "base", file: reference("models/adult/logistic-pipeline.onnx") }],
  tasks: [
    {
      ...{
        name: "fix",
        kind: "repair",
        method: "search",
        model: "base",
        data: "train",
        test: "test",
      },
      budget: process.argv[2] === undefined ? undefined : Number(process.argv[2]),
      requirements: [parseRequirement("demographic_parity_difference <= 0.05", CATALOG)],
    },
  ],
});

const [start, usage] = [performance.now(), process.cpuUsage()];
const [task] = (await runPlan(plan, { directory: "." })).tasks;
const { user, system } = process.cpuUsage(usage);
const tried = task.slices.filter(({ at }) => at.rows === "validation").length;
for (const view of task.views.slice(0, 2)) if (view.type === "finding") console.log(view.text);
console.log(
  `${task.error ?? task.verdict}: ${tried} candidates (target: a pass, and ${FEWEST_CANDIDATES}) in ` +
    `${((performance.now() - start) / 1000).toFixed(0)} s, and ${((user + system) / 1e6).toFixed(0)} s of processor time`,
);
if (task.verdict !== "pass" || tried < FEWEST_CANDIDATES) process.exitCode = 1;
