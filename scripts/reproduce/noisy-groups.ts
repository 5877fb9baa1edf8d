// Wang and others, "Robust Optimization for Fairness with Noisy Protected Groups": a synthetic case
// with known answers, then what the exact constraints cost on the paper's two tables.
import { randomNormal } from "d3-random";
import { shuffle } from "../../src/learn/batches";
import { matrixFromColumns, take, takeRows } from "../../src/learn/matrix";
import { rawOutputs } from "../../src/learn/perceptron";
import {
  fitConstrained,
  type Rows,
  type Settings,
} from "../../src/methods/noisy-groups/constrained";
import { cellsOf, countsOf } from "../../src/methods/noisy-groups/counts";
import { noiseOf, withoutNoise } from "../../src/methods/noisy-groups/noise";
import { worstCases } from "../../src/methods/noisy-groups/worst";
import { countAtOrBelow } from "../../src/numerics/distribution";
import { seededRandom, type Random } from "../../src/numerics/random";
import { compare, type Comparison } from "../reproduce-table";
import { isNumeric, mean, oneHot, readColumns } from "./scores/tables";

type Sample = Rows & { readonly actual: Int32Array; readonly recorded: Int32Array };
type Approach = "naive" | "assignments" | "distance";

interface Run {
  readonly approach: Approach;
  readonly algorithm?: Settings["algorithm"];
  readonly limit?: number;
  readonly bothRates?: boolean;
}

/** The error and the largest true gap on the test rows, the share selected, and the miss in training. */
async function run(fit: Sample, test: Sample, seed: number, settings: Run): Promise<number[]> {
  const { approach, algorithm = "soft", limit = 0.05, bothRates } = settings;
  const names = [...new Set(fit.actual)].sort().map(String);
  const groups = { by: [], keys: names.map((name) => [name]), compared: names.map(() => true) };
  const cells = cellsOf(fit.recorded, { label: fit.targets, weight: fit.weights });
  const counts = countsOf(cells, names.length, { weight: fit.weights, positive: fit.targets });
  const shares = (recorded: string): Record<string, number> => {
    const own = fit.actual.filter((_, row) => fit.recorded[row] === Number(recorded));
    return Object.fromEntries(
      names.map((name) => [name, own.filter((x) => x === Number(name)).length / own.length]),
    );
  };
  const true_groups = Object.fromEntries(names.map((name) => [name, shares(name)]));
  const stated =
    approach === "naive"
      ? withoutNoise(groups)
      : noiseOf({ true_groups, approach }, groups, counts);
  const noise = { ...stated, open: true };
  const wanted = [
    "worst_true_positive_shortfall",
    ...(bothRates ? ["worst_false_positive_excess"] : []),
  ];
  const cases = worstCases("positive").filter(({ name }) => wanted.includes(name));
  const constraints = cases.map((worst) => ({ worst, limit, noise, cells, groups: names.length }));
  const usual = { hidden: "none", steps: 750, multiplier_rate: 0.5 } as const;
  const { body, miss, mixture } = await fitConstrained(fit, constraints, {
    ...usual,
    algorithm,
    seed,
  });

  const positive = rawOutputs(body, test.matrix).map((output) => Number(output >= 0));
  const rows = { label: test.targets, weight: test.weights, positive };
  const truth = countsOf(cellsOf(test.actual, rows), names.length, rows);
  const gap = Math.max(...cases.flatMap((worst) => worst.terms(truth, withoutNoise(groups))));
  const error = mean([...positive].map((said, row) => said ^ test.targets[row]));
  return [error, gap, mean([...positive]), miss, ...(mixture ? [mixture.error, mixture.miss] : [])];
}

/** A share of the rows is given another group at random, and the recorded group is an input. */
function sampleOf(
  columns: number[][],
  labels: number[],
  groups: number[],
  noise: number,
  random: Random,
): Sample {
  const count = new Set(groups).size;
  const recorded = groups.map((own) =>
    random() < noise ? (own + 1 + Math.floor(random() * (count - 1))) % count : own,
  );
  const indicators = Array.from({ length: count - 1 }, (_, at) =>
    recorded.map((own) => Number(own === at + 1)),
  );
  return {
    matrix: matrixFromColumns([...columns, ...indicators]),
    targets: Float64Array.from(labels),
    weights: new Float64Array(labels.length).fill(1),
    actual: Int32Array.from(groups),
    recorded: Int32Array.from(recorded),
  };
}

function synthetic(count: number, noise: number, random: Random): Sample {
  const normal = randomNormal.source(random)();
  const coins = (): number[] => Array.from({ length: count }, () => Number(random() < 0.5));
  const [groups, labels] = [coins(), coins()];
  const first = labels.map((label, row) => normal() + label * (groups[row] ? 1 : 3));
  return sampleOf([first, labels.map((label) => normal() + label)], labels, groups, noise, random);
}

const rows: Comparison[] = [];
function show([error, gap, selected, miss, ...mixture]: number[]): string {
  const mixed =
    mixture.length > 0
      ? `; mixture errs ${mixture[0].toFixed(3)}, misses by ${mixture[1].toFixed(3)}`
      : "";
  const missed = miss > 0 ? `; misses its aim by ${miss.toFixed(3)}` : "";
  return `${error.toFixed(3)} / ${gap.toFixed(3)} / ${selected.toFixed(3)}${missed}${mixed}`;
}

const CASES: (Run & { noise: number; error?: number })[] = [
  { noise: 0.1, approach: "naive", error: 0.16 },
  { noise: 0.1, approach: "assignments", error: 0.24 },
  { noise: 0.1, approach: "distance", error: 0.48 },
  { noise: 0.02, approach: "distance", error: 0.17 },
  { noise: 0.1, approach: "assignments", algorithm: "hinge" },
  { noise: 0.1, approach: "distance", algorithm: "hinge" },
  { noise: 0.1, approach: "assignments", algorithm: "ideal" },
];
for (const each of CASES) {
  const runs: number[][] = [];
  for (const seed of each.error ? [0, 1, 2] : [0]) {
    const random = seededRandom(seed);
    runs.push(
      await run(
        synthetic(10_000, each.noise, random),
        synthetic(100_000, each.noise, random),
        seed,
        each,
      ),
    );
  }
  const means = runs[0].map((_, at) => mean(runs.map((own) => own[at])));
  const fair = each.approach === "naive" || runs.every(([, gap]) => gap <= 0.05);
  rows.push({
    what: `Synthetic, noise ${each.noise}, ${each.approach}, ${each.algorithm ?? "soft, 3 seeds"}`,
    published: each.error?.toString(),
    ours: show(means),
    tolerance: !each.error
      ? "none set"
      : each.approach === "naive"
        ? "0.02"
        : "0.02; each gap <= 0.05",
    ok: !each.error || (fair && Math.abs(means[0] - each.error) <= 0.02),
  });
}

const TABLES = [
  {
    ...{ name: "Adult", path: "adult/adult-train.csv", label: ["income", ">50K"], limit: 0.05 },
    ...{
      group: "race",
      named: ["White", "Black"],
      published: { distance: "0.152", assignments: "0.148" },
    },
  },
  {
    ...{
      name: "Credit",
      path: "credit-default/credit-default.csv",
      label: ["default payment", "1"],
      limit: 0.03,
    },
    ...{
      group: "EDUCATION",
      named: ["1", "2"],
      published: { distance: "0.206", assignments: "0.182" },
    },
    bothRates: true,
  },
];
for (const { name, path, label, group, named, published, ...limits } of TABLES) {
  const table = await readColumns(`data/${path}`);
  const inputs = Object.keys(table).filter((column) => column !== label[0] && column !== group);
  const columns = inputs.flatMap((column) => {
    if (!isNumeric(table[column])) return oneHot(table[column]);
    const sorted = Float64Array.from(table[column], Number).sort();
    const cuts = [1, 2, 3].map(
      (quarter) => sorted[Math.floor((quarter * sorted.length) / 4)] + 0.5,
    );
    return oneHot(table[column].map((text) => countAtOrBelow(cuts, Number(text))));
  });
  const random = seededRandom(0);
  const labels = table[label[0]].map((text) => Number(text === label[1]));
  const all = sampleOf(
    columns,
    labels,
    table[group].map((text) => named.indexOf(text) + 1),
    0.1,
    random,
  );
  const order = shuffle([...labels.keys()], random);
  const [fit, test] = [order.slice(0, 10_000), order.slice(0.8 * order.length)].map((part) => ({
    matrix: takeRows(all.matrix, part),
    targets: take(all.targets, part),
    weights: take(all.weights, part),
    actual: Int32Array.from(take(all.actual, part)),
    recorded: Int32Array.from(take(all.recorded, part)),
  }));
  for (const approach of ["naive", "assignments", "distance"] as const) {
    rows.push({
      what: `${name}, noise 0.1, ${approach}, one split, 10,000 rows`,
      published: approach === "naive" ? undefined : published[approach],
      ours: show(await run(fit, test, 0, { ...limits, approach })),
      tolerance: approach === "naive" ? "none set" : "none: not reproduced",
      ok: true,
    });
  }
}
compare(
  "Wang and others: test error / largest gap of a true group / share selected. The synthetic errors are reference values, not the paper's",
  rows,
);
