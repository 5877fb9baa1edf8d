// FairQuant's benchmark networks, with their published results, run as a user's plan would run them.
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { Plan } from "../../src/contract/plan";
import { runPlan } from "../../src/review/run";
import { reference } from "../reference";

interface Dataset {
  models: string[];
  features: { name: string; min: number; max: number }[];
  protected: { name: string; values: number[] };
}

/** Shares are in percent. */
export interface Benchmark {
  readonly name: string;
  readonly dataset: Dataset;
  readonly budget: number;
  readonly theirUndecided: number;
  /** From a million samples, with 99.9% limits, or from enumeration. */
  readonly truth: {
    readonly pairs: number;
    readonly unfair: number;
    readonly low: number;
    readonly high: number;
  };
}

export interface Outcome {
  readonly lower: number;
  readonly upper: number;
  readonly seconds: number;
  /** Whether the proved limits overlap the truth's, which are rounded to four decimals. */
  readonly consistent: boolean;
}

const file = (name: string): string => reference(`models/fairquant/${name}`);

function rowsOf(name: string): Record<string, string>[] {
  const [header, ...rows] = readFileSync(file(name), "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((column, k) => [column, row[k]])));
}

export function benchmarks(): Benchmark[] {
  const datasets: Record<string, Dataset> = JSON.parse(
    readFileSync(file("domains.json"), "utf8"),
  ).datasets;
  const truths = rowsOf("truth-sampled.csv").filter(({ domain }) => domain !== "bank-corrected");
  return rowsOf("peer-results.csv").map((row) => {
    const truth = truths.find(({ model }) => model === row.model)!;
    return {
      name: row.model,
      dataset: datasets[truth.domain],
      budget: Number(row.budget_seconds),
      theirUndecided: Number(row.undecided_pct),
      truth: {
        pairs: Number(truth.pairs),
        unfair: Number(truth.unfair_pairs),
        low: Number(truth.ci999_low_pct),
        high: Number(truth.ci999_high_pct),
      },
    };
  });
}

export async function certify(
  { name, dataset, truth }: Benchmark,
  budget: number,
): Promise<Outcome> {
  const domain = dataset.features.map(({ name: column, min, max }) =>
    column === dataset.protected.name
      ? { column, values: dataset.protected.values.map(String) }
      : { column, low: min, high: max, integer: true },
  );
  const inputs = domain.map(({ column }) => column);
  const plan = Plan.parse({
    data: [],
    models: [{ name, file: `${name}.onnx`, inputs, threshold: { op: ">", value: 0.5 } }],
    tasks: [
      {
        name: "proof",
        kind: "certify",
        method: "individual",
        model: name,
        protected: [dataset.protected.name],
        domain,
        budget,
      },
    ],
  });
  const start = performance.now();
  const [task] = (await runPlan(plan, { directory: dirname(file("domains.json")) })).tasks;
  if (task.error) throw new Error(`${name}: ${task.error}`);
  const share = task.measures.find((measure) => measure.name === "unfair_share")!;
  const [lower, upper] = [100 * share.lower!, 100 * share.upper!];
  const consistent = lower <= truth.high + 5e-5 && upper >= truth.low - 5e-5;
  return { lower, upper, seconds: (performance.now() - start) / 1000, consistent };
}
