// Sohn, Song and Lin, "Fair Supervised Learning with A Simple Random Sampler of Sensitive Attributes":
// Table 5, and Adult by race. Its Table 2 averages the five best validation snapshots, which is below
// what chance gives; ours is one model on test rows.
import { frequencyBeta, learnedBeta } from "../../src/methods/dependence/beta";
import { everyRow, type People } from "../../src/methods/dependence/people";
import { sigmoid } from "../../src/models/link";
import { seededRandom } from "../../src/numerics/random";
import { compare, type Comparison } from "../reproduce-table";
import { readColumns, split } from "./scores/tables";
import { adultByDefault, runSpec, shown, tableOf, valueOf } from "./specs/run";

const columns = await readColumns("data/adult/adult-train.csv");

async function betas(): Promise<Comparison[]> {
  const [count, random] = [50_000, seededRandom(0)];
  const values = new Float64Array(count).map(() => Number(random() < 0.5));
  const outcome = values.map((own) => Number(random() < sigmoid(own)));
  const people: People = {
    ...{ rows: everyRow(count), score: outcome, outcome, amounts: false },
    weight: new Float64Array(count).fill(1),
    attributes: [{ by: ["a"], keys: [["0"], ["1"]], values }],
  };
  const rows = Int32Array.from([1, 1, 0, 0], (y) => outcome.indexOf(y));
  const partners = Int32Array.from([1, 0, 1, 0], (a) => values.indexOf(a));
  const published = [1.1877, 0.8123, 0.6995, 1.3005];
  const learned = await learnedBeta(people, [32, 32], 0, async () => {});
  return Object.entries({ counted: frequencyBeta(people), learned }).map(([name, beta]) => {
    const ours = [...beta(rows, partners)];
    const ok = ours.every((own, at) => Math.abs(own - published[at]) <= 0.03);
    return {
      what: `Beta, ${name}`,
      published: shown(published),
      ours: shown(ours),
      tolerance: "± 0.03",
      ok,
    };
  });
}

columns.race = columns.race.map((race) => (race === "White" ? race : "Other"));
for (const name of ["sex", "age", "fnlwgt", "education"]) delete columns[name];
const [fit, held] = split(columns.race.length, 0).map((rows) => tableOf(columns, rows));
const data = (name: string): string =>
  `data ${name} { file: "${name}.csv"  label: income  positive: ">50K"  protected: race }`;
const train = (name: string, strength: number): string =>
  `train ${name} { method: critic  data: fit  test: held  options { blind: true  strength: ${strength} } }`;
// A strength of 32 is the paper's lambda of 0.97.
const tasks = await runSpec(
  [data("fit"), data("held"), train("none", 0), train("fair", 32)].join("\n"),
  {
    "fit.csv": fit,
    "held.csv": held,
  },
);
const [none, fair] = tasks.map((task) => [valueOf(task, "ks_dependence"), valueOf(task, "auc")]);

compare("Fair learning with a random sampler (Sohn, Song and Lin)", [
  ...(await betas()),
  {
    what: "Adult by race, no penalty: KS-GSP, AUC",
    ours: shown(none),
    tolerance: "0.188 ± 0.05, at least 0.88",
    ok: Math.abs(none[0] - 0.188) <= 0.05 && none[1] >= 0.88,
  },
  {
    what: "Adult by race, lambda 0.97: KS-GSP, AUC",
    published: "0.014, at least 0.85",
    ours: shown(fair),
    tolerance: "at most 0.08, at least 0.87",
    ok: fair[0] <= 0.08 && fair[1] >= 0.87,
  },
  await adultByDefault("critic"),
]);
