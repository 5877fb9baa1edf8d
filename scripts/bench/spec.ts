// Parses and checks a 500-line spec, with the facts of its tables and models at hand.
import type { ColumnFacts, ModelFacts, TableFacts } from "../../src/contract/facts";
import { CATALOG } from "../../src/methods/catalog";
import type { FactLookup } from "../../src/spec";
import { compileSpec } from "../../src/spec";

const TARGET_MS = 50;
const RUNS = 40;

function column(name: string, values: readonly string[], range?: [number, number]): ColumnFacts {
  const counted = values.map((value) => ({ value, count: 100 }));
  return {
    name,
    type: range ? "integer" : "text",
    missing: 0,
    distinct: values.length,
    values: counted,
    range,
  };
}

const numbers = Array.from({ length: 200 }, (_, i) => String(i));
const features = Array.from({ length: 50 }, (_, i) => column(`feature_${i}`, numbers, [0, 199]));
const table: TableFacts = {
  rowCount: 20_000,
  columns: [
    column("sex", ["Female", "Male"]),
    column("race", ["White", "Black", "Asian", "Pacific Islander"]),
    column("age", numbers.slice(18, 90), [18, 89]),
    column("repaid", ["yes", "no"]),
    ...features,
  ],
};
const model: ModelFacts = { format: "ONNX", task: "binary", named: true, inputs: features };
const facts: FactLookup = { table: () => table, model: () => model };

/** Twenty-five lines. */
function review(i: number): string {
  return `data holdout_${i} {
  file: "applications-${i}.csv"  # one for each region
  label: repaid
  protected: sex, race, age
  groups {
    age { cuts: 25, 40, 65 }
    race { merge { Other: Asian, "Pacific Islander" }  reference: White }
  }
  where { age: >= 18 }
}
model credit_${i} {
  file: "credit-${i}.onnx"
  threshold: 0.5
}
audit release_${i} {
  model: credit_${i}
  data: holdout_${i}
  by: sex, race, sex * race
  min_group: 100
  require impact_ratio >= 0.8 by race
  require difference(false_positive_rate) <= 5%
  require equalized_odds_difference <= 0.1 by sex, age
  warn accuracy >= 0.8 overall
}
`;
}

const valid = `${Array.from({ length: 20 }, (_, i) => review(i)).join("\n")}\n`;
const mistaken = valid
  .replaceAll("impact_ratio", "impact_ration")
  .replaceAll("by: sex", "by: sax")
  .replaceAll("min_group", "min_grup");

/** In milliseconds. Processor time includes the compiler's and the collector's threads. */
function time(text: string, expected: number): { elapsed: number; processor: number } {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  const { diagnostics } = compileSpec(text, "bench.fair", CATALOG, facts);
  const { user, system } = process.cpuUsage(usage);
  if (diagnostics.length !== expected) {
    throw new Error(`Expected ${expected} diagnostics, and got ${diagnostics.length}.`);
  }
  return { elapsed: performance.now() - start, processor: (user + system) / 1000 };
}

function median(times: number[]): number {
  return times.toSorted((a, b) => a - b)[times.length >> 1];
}

const first = time(valid, 0).elapsed.toFixed(0);
console.log(
  `${valid.split("\n").length - 1} lines. First check, with building the parser: ${first} ms`,
);
for (const [name, text, errors] of [
  ["valid", valid, 0],
  ["60 errors", mistaken, 60],
] as const) {
  const runs = Array.from({ length: RUNS }, () => time(text, errors));
  const elapsed = median(runs.map((run) => run.elapsed));
  const processor = median(runs.map((run) => run.processor));
  console.log(
    `${name}: ${elapsed.toFixed(1)} ms, ${processor.toFixed(1)} ms of processor time (medians of ${RUNS}; target ${TARGET_MS} ms)`,
  );
  if (elapsed >= TARGET_MS) process.exitCode = 1;
}
