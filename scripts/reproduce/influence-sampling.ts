// Influence-guided labelling on COMPAS beside random choice, on untouched test rows.
import type { Slice, TaskReport } from "../../src/contract/report";
import { shuffle } from "../../src/learn/batches";
import { seededRandom } from "../../src/numerics/random";
import { compare, type Comparison } from "../reproduce-table";
import { mean, readColumns } from "./scores/tables";
import { runSpec } from "./specs/run";

const SEEDS = 10;
const COLUMNS = [
  "race",
  "two_year_recid",
  "sex",
  "age",
  "priors_count",
  "juv_fel_count",
  "juv_misd_count",
  "juv_other_count",
  "c_charge_degree",
];
const ROLES = "label: two_year_recid  protected: race";
const PAPERS =
  "pool: pool  per_round: 128  refill: true  accuracy_loss: 0.05  checkpoint: last  patience: 10";
const SPEC = (seed: number): string => `
  data start { file: "start.csv" ${ROLES} }  data judged { file: "judged.csv" ${ROLES} }
  data pool { file: "pool.csv"  label: two_year_recid }
  ${[
    `${PAPERS}  compare: entropy, accuracy, upweight, fine_tune`,
    `${PAPERS}  keep: all`,
    "pool: pool",
  ]
    .map(
      (options, at) =>
        `train t${at} { method: influence  data: start  test: judged  seed: ${seed}  options { ${options} } }`,
    )
    .join("\n")}`;

const table = await readColumns("data/compas/compas-scores-two-years.csv", COLUMNS);
const columns = COLUMNS.map((name) => table[name]);
const people = columns[0]
  .map((_, row) => columns.map((column) => column[row]))
  .filter(([race]) => race === "African-American" || race === "Caucasian");

const runs: TaskReport[][] = [];

for (let seed = 0; seed < SEEDS; seed++) {
  const rows = shuffle([...people], seededRandom(seed));
  const part = (from: number, to: number): typeof rows =>
    rows.slice(from * rows.length, to * rows.length);
  const blind = (some: typeof rows): typeof rows => some.map((row) => row.with(0, ""));
  const parts = {
    start: [...blind(part(0, 0.16)), ...part(0.8, 0.84)],
    pool: blind(part(0.16, 0.8)),
    judged: part(0.84, 1),
  };
  const files = Object.entries(parts).map(([name, own]) => [
    `${name}.csv`,
    [COLUMNS, ...own].join("\n"),
  ]);
  runs.push(await runSpec(SPEC(seed), Object.fromEntries(files)));
}

const valueOf = ({ measures }: Slice, name: string): number =>
  measures.find((each) => each.name === name)!.value!;
const figures = (task: number, strategy: string, name: string): number[] =>
  runs.map((tasks) =>
    valueOf(
      tasks[task].slices.find(({ at }) => at.strategy === strategy)!,
      name,
    ),
  );

function shown(what: string, task: number, strategy: string, published?: string): Comparison {
  const [accuracy, gap, kept, requested] = [
    "accuracy",
    "widest_gap",
    "labels_kept",
    "labels_requested",
  ].map((name) => mean(figures(task, strategy, name)));
  const ours = `${accuracy.toFixed(3)}, ${gap.toFixed(3)}; ${kept.toFixed(0)} of ${requested.toFixed(0)}`;
  return { what, published, ours, tolerance: "shown", ok: true };
}

const gains = figures(0, "random", "widest_gap").map(
  (gap, at) => gap - figures(0, "fair", "widest_gap")[at],
);
const error = Math.sqrt(mean(gains.map((gain) => (gain - mean(gains)) ** 2)) / (SEEDS - 1));
const breaches = runs.filter(([{ slices }]) => {
  const [first, chosen] = [
    slices.find(({ at }) => at.round === 0)!,
    slices.find(({ at }) => at.chosen)!,
  ];
  return valueOf(chosen, "accuracy") < valueOf(first, "accuracy") - 0.05;
}).length;
compare(
  `Pang et al., Fairness Without Harm: COMPAS without rebalancing, ${SEEDS} seeds (accuracy, parity gap; labels kept of requested)`,
  [
    shown("No new labels", 0, "no new labels", ".675, .333"),
    shown("Random", 0, "random", ".689, .305"),
    shown("Fair influential sampling", 0, "fair", ".690, .299"),
    shown("The same, keeping every label", 1, "fair"),
    ...["entropy", "accuracy", "upweight", "fine_tune"].map((strategy) =>
      shown(`Strategy ${strategy}`, 0, strategy),
    ),
    shown("Evenhand's defaults", 2, "fair"),
    shown("Random, under those defaults", 2, "random"),
    {
      what: "Gap below random's (standard error)",
      published: "0.006",
      ours: `${mean(gains).toFixed(3)} (${error.toFixed(3)})`,
      tolerance: "at least 0.03",
      ok: mean(gains) >= 0.03,
    },
    {
      what: "Returned models under the validation floor",
      ours: String(breaches),
      tolerance: "0",
      ok: breaches === 0,
    },
  ],
);
