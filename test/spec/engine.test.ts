import { expect, test } from "vitest";
import { tableFacts } from "../../src/data/facts";
import { CATALOG } from "../../src/methods/catalog";
import { runPlan } from "../../src/review/run";
import { blockingErrors, compileSpec } from "../../src/spec";
import { folderWith } from "../support/folder";

const TABLE = `id,g,age,y,p,word,said,risk,fico,price,guess,grade,state
1,A,20,1,yes,hired,hired,0.9,710,10.5,11.25,low,open
2,A,30,0,no,rejected,hired,0.2,580,20.5,19.75,mid,open
3,B,45,1.0,No,hired,rejected,0.6,640,30.5,29.5,high,open
4,B,70,NA,yes,rejected,rejected,0.4,600,40.5,44.5,low,closed
`;

/** The keys of a data block, and a measure to require of it. */
const CASES = [
  ["prediction: p  label: y", "accuracy"],
  ["prediction: p  label: y  positive: true  favourable: 0"],
  ["prediction: said"],
  ["prediction: said  positive: Hired  favourable: rejected"],
  ["prediction: said  positive: accepted"],
  ["prediction: p  label: word"],
  ["prediction: p  label: word  positive: hired", "accuracy"],
  ["prediction: p  label: word  positive: hired  favourable: promoted"],
  ["prediction: grade  label: grade", "accuracy"],
  ["prediction: risk  label: y"],
  ["prediction: p  threshold: 0.5"],
  ["prediction: p", "accuracy"],
  ["prediction: p  label: y", "auc"],
  ["prediction: guess  label: price", "mean_absolute_error"],
  ["prediction: guess  label: price"],
  ["prediction: guess  label: price  threshold: 20"],
  ["score: guess  label: price", "mean_absolute_error"],
  ["score: risk"],
  ["score: fico"],
  ["score: fico  threshold: <= 620  label: y", "auc"],
  ["score: fico  prediction: p"],
  ["score: fico  threshold: 620  label: grade"],
  ["score: fico  threshold: 620  label: price"],
  ["score: state  threshold: 1"],
  ["prediction: p  where { state: Open }"],
  ["prediction: p  where { state: open, pending }"],
  ["prediction: p  exclude { state: pending  y: 0.0 }"],
  ['prediction: p  groups { age { cuts: 25, 40  reference: "25 to < 40" } }'],
  ["prediction: p  groups { g { reference: C } }"],
  ["prediction: p  groups { g { merge { C: A, Z }  reference: C } }"],
  ["prediction: other.p  join { data: other  on { id: id } }"],
  ["prediction: p  weight: other.id  join { data: other  on { id: id } }"],
];

test("the checks refuse a task when the engine does, and only then", async () => {
  const directory = folderWith({ "t.csv": TABLE });
  const table = await tableFacts({ file: "t.csv" }, directory);
  const blocks = CASES.map(
    ([keys, measure = "selection_rate"], i) => `data d${i} { file: "t.csv"  ${keys} }
      audit t${i} { data: d${i}  by: ${keys.includes("cuts") ? "age" : "g"}  require ${measure} <= 0.9 }`,
  );
  const text = `data other { file: "t.csv" }\n${blocks.join("\n")}`;
  const compiled = compileSpec(text, "a.fair", CATALOG, {
    table: () => table,
    model: () => undefined,
  });
  const { tasks } = await runPlan(compiled.plan, { directory });
  const disagreements = tasks.flatMap(({ name, error }, i) => {
    const [checked] = blockingErrors(compiled, name);
    return !checked === !error
      ? []
      : [`${CASES[i].join(" / ")}: ${checked?.message ?? `only the engine says ${error}`}`];
  });
  expect(disagreements).toEqual([]);
  expect(tasks.filter(({ error }) => !error).length).toBeGreaterThan(10);
});
