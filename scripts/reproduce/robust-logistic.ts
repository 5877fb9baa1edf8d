// Table 1 of Taskesen, Nguyen, Kuhn and Blanchet, "A Distributionally Robust Approach to Fair
// Classification": 150 stratified training rows, and a third of the table to test on.
import { UNMONITORED } from "../../src/contract/progress";
import { linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns } from "../../src/learn/matrix";
import { Knapsack } from "../../src/methods/shift/adversary";
import { fitRobust, mostStrength, type Sample } from "../../src/methods/shift/logistic";
import { figuresOf, stratified, tuneRadius } from "../../src/methods/shift/tuning";
import type { Linear } from "../../src/models/lifted";
import { seededRandom } from "../../src/numerics/random";
import { compare, type Comparison } from "../reproduce-table";
import { isNumeric, mean, oneHot, readColumns, type Columns } from "./scores/tables";

const SPLITS = 100;
const COSTS = { group_cost: 0.5, label_cost: 0.5 };

function standardised(column: readonly string[]): number[] {
  const present = column.filter((text) => text !== "").map(Number);
  const centre = mean(present);
  const deviation = Math.sqrt(mean(present.map((x) => (x - centre) ** 2))) || 1;
  return column.map((text) => (text === "" ? 0 : (Number(text) - centre) / deviation));
}

/** Two categories make one column. The coding matters, since it sets the cost of a move. */
function indicators(column: readonly string[]): number[][] {
  const columns = oneHot(column);
  return columns.length === 2 ? [columns[0]] : columns;
}

function sampleOf(table: Columns, inputs: string[], label: boolean[], group: boolean[]): Sample {
  const columns = inputs.flatMap((name) =>
    isNumeric(table[name].filter(Boolean)) ? [standardised(table[name])] : indicators(table[name]),
  );
  return {
    matrix: matrixFromColumns(columns),
    targets: Float64Array.from(label, Number),
    weights: new Float64Array(label.length).fill(1),
    group: Int32Array.from(group, Number),
  };
}

async function compas(): Promise<Sample> {
  const inputs = ["age_cat", "sex", "priors_count", "c_charge_degree"];
  const wanted = [...inputs, "race", "days_b_screening_arrest", "two_year_recid"];
  const all = await readColumns("data/compas/compas-scores-two-years.csv", wanted);
  const kept = (_: string, row: number): boolean =>
    ["African-American", "Caucasian"].includes(all.race[row]) &&
    Math.abs(Number(all.days_b_screening_arrest[row] || NaN)) <= 30;
  const table = Object.fromEntries(wanted.map((name) => [name, all[name].filter(kept)]));
  const label = table.two_year_recid.map((text) => text === "1");
  return sampleOf(
    table,
    inputs,
    label,
    table.race.map((race) => race === "Caucasian"),
  );
}

async function other(
  path: string,
  label: string[],
  group: string[],
  left: string[] = [],
): Promise<Sample> {
  const table = await readColumns(`data/${path}`);
  const inputs = Object.keys(table).filter((name) => ![label[0], group[0], ...left].includes(name));
  const is = ([name, value]: string[]): boolean[] => table[name].map((text) => text === value);
  return sampleOf(table, inputs, is(label), is(group));
}

function worstGap(body: Linear, { matrix, targets, group }: Sample): Promise<number[]> {
  const [raw, norm] = [linearOutputs(body, matrix), Math.hypot(...body.weights)];
  const people = {
    ...{ group, label: targets, mass: raw.map(() => 1 / raw.length) },
    decision: raw.map((x) => Number(x >= 0)),
    distance: raw.map((x) => Math.abs(x) / norm),
  };
  return Promise.all([
    new Knapsack(people, [0, 1]).gap(0.01),
    new Knapsack(people, [1, 0]).gap(0.01),
  ]);
}

/** Accuracy, the three gaps, and the worst gap in decisions under a drift of 0.01. */
async function means(sample: Sample, share: number, radius: number): Promise<number[]> {
  const runs: number[][] = [];
  for (let seed = 0; seed < SPLITS; seed++) {
    const random = seededRandom(seed);
    const [pool, test] = stratified(sample, (2 / 3) * sample.targets.length, random);
    const [fit] = stratified(pool, 150, random);
    const { body } = await fitRobust(fit, {
      ...COSTS,
      radius,
      strength: share * mostStrength(fit),
    });
    const { accuracy, decision, probability, log_probability } = figuresOf(body, test);
    runs.push([
      accuracy,
      decision,
      probability,
      log_probability,
      Math.max(...(await worstGap(body, test))),
    ]);
  }
  return runs[0].map((_, at) => mean(runs.map((run) => run[at])));
}

const rows: Comparison[] = [];
function record(what: string, ours: number[], published: number[], judged = true): void {
  const near = published.every((figure, at) => Math.abs(ours[at] - figure) <= (at ? 0.06 : 0.03));
  rows.push({
    what,
    published: published.join(" / ") || undefined,
    ours: ours.map((figure) => figure.toFixed(3)).join(" / "),
    tolerance: judged ? "0.03; gaps 0.06" : `none set${near ? "" : "; beyond 0.03 or 0.06"}`,
    ok: near || !judged,
  });
}

async function tuned(
  name: string,
  sample: Sample,
  keep: number,
  published: number[],
): Promise<void> {
  const random = seededRandom(0);
  const [pool] = stratified(sample, Math.min(3000, (2 / 3) * sample.targets.length), random);
  const options = { ...COSTS, keep_accuracy: keep, tuning_gap: "log_probability" } as const;
  const radius = await tuneRadius(pool, options, random, UNMONITORED, 150);
  record(
    `${name}, robust, tuned once to ${radius.toPrecision(2)}`,
    await means(sample, 0.5, radius),
    published,
    name === "COMPAS",
  );
}

const recidivism = await compas();
record("COMPAS, plain", await means(recidivism, 0, 0), [0.65, 0.25, 0.12, 0.28]);
record("COMPAS, fair", await means(recidivism, 0.5, 0), [0.65, 0.24, 0.11, 0.24]);
record("COMPAS, robust at 0.03", await means(recidivism, 0.5, 0.03), [0.58, 0.11, 0.02, 0.06]);
record("COMPAS, robust at 0.1 (collapses)", await means(recidivism, 0.5, 0.1), [], false);
await tuned("COMPAS", recidivism, 0.73, [0.58, 0.11, 0.02, 0.06]);
const drug = await other(
  "robust-logistic/drug.csv",
  ["cannabis", "CL0"],
  ["ethnicity", "-0.31685"],
  ["heroin"],
);
await tuned("Drug", drug, 0.95, [0.78, 0.03]);
await tuned(
  "Arrhythmia",
  await other("robust-logistic/arrhythmia.csv", ["class", "1"], ["sex", "1"]),
  0.97,
  [0.61, 0.07],
);
await tuned(
  "Adult",
  await other("adult/adult-train.csv", ["income", ">50K"], ["sex", "Male"]),
  0.95,
  [0.79, 0.06],
);
compare(
  `Taskesen and others, ${SPLITS} splits: accuracy / gap in decisions / in probability / in log-probability / worst gap at a drift of 0.01`,
  rows,
);
