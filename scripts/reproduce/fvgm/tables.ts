/** The paper's experiments on public tables. It does not give its models, so only directions are compared. */
import { openDatabase } from "../../../src/data/database";
import { openTable } from "../../../src/data/table";
import { reference } from "../../reference";
import type { Comparison } from "../../reproduce-table";
import { logistic } from "./trainers";
import { valueOf, verify, type Case } from "./verify";

type Cell = string | number;

/** `columns` holds the protected ones first, as two groups each. */
interface Benchmark {
  readonly name: string;
  readonly columns: Record<string, Cell[]>;
  readonly protected: readonly string[];
  readonly labels: number[];
  readonly mediator: string;
}

export async function readBenchmarks(): Promise<Benchmark[]> {
  const files = [
    "adult/adult-test.csv",
    "compas/compas-scores-two-years.csv",
    "german/german.csv",
  ].map((file) => reference(`data/${file}`));
  const database = await openDatabase();
  const read = async (file: string, names: string): Promise<Record<string, Cell[]>> => {
    const table = await openTable(database, { file }, ".");
    const columns: Record<string, Cell[]> = {};
    for (const name of names.split(" ")) {
      columns[name] = (await table.isNumeric(name))
        ? [...(await table.numbers(name))]
        : (await table.texts(name)).map(String);
    }
    return columns;
  };
  const { income, ...adult } = await read(
    files[0],
    "sex race age education-num capital-gain capital-loss hours-per-week workclass occupation income",
  );
  const { two_year_recid: again, ...compas } = await read(
    files[1],
    "sex race age priors_count juv_fel_count juv_misd_count juv_other_count c_charge_degree two_year_recid",
  );
  const { credit_risk: risk, ...german } = await read(
    files[2],
    "age sex checking_status duration credit_history purpose credit_amount savings employment_since housing credit_risk",
  );
  await database.close();
  adult.race = adult.race.map((race) => (race === "White" ? race : "Other"));
  compas.race = compas.race.map((race) => (race === "Caucasian" ? race : "Other"));
  german.age = german.age.map((age) => (Number(age) > 25 ? "older" : "young"));
  const is = (cells: Cell[], value: Cell): number[] => cells.map((cell) => Number(cell === value));
  return [
    {
      name: "Adult",
      columns: adult,
      protected: ["sex", "race"],
      labels: is(income, ">50K"),
      mediator: "education-num",
    },
    {
      name: "COMPAS",
      columns: compas,
      protected: ["sex", "race"],
      labels: is(again, 1),
      mediator: "juv_fel_count",
    },
    {
      name: "German",
      columns: german,
      protected: ["age"],
      labels: is(risk, 1),
      mediator: "savings",
    },
  ];
}

/** Section 4.1, on the three of its five tables that are at hand and without its five folds. */
export async function scalability(benchmarks: readonly Benchmark[]): Promise<Comparison[]> {
  const seconds: number[] = [];
  for (const benchmark of benchmarks) {
    const all = Object.entries(benchmark.columns);
    for (const share of [0.25, 0.5, 0.75, 1]) {
      const columns = Object.fromEntries(all.slice(0, 2 + Math.ceil(share * (all.length - 2))));
      const own = caseOf({ ...benchmark, columns }, { options: { influence: "none" } });
      const start = performance.now();
      const [{ measures }] = await verify([own]);
      const isProved = measures.every(({ basis }) => basis !== "estimated");
      seconds.push(isProved ? (performance.now() - start) / 1000 : Infinity);
    }
  }
  const solved = seconds.filter((own) => own <= 900).length;
  return [
    {
      what: "4.1: benchmarks solved within 900 s",
      published: "100 of 100",
      ours: `${solved} of ${seconds.length}, the slowest in ${Math.max(...seconds).toFixed(1)} s`,
      tolerance: "all",
      ok: solved === seconds.length,
    },
  ];
}

/** Table 1's changes in impact, path-specific gap and parity gap, where it reports a gain. */
const REWEIGHED: Record<string, string> = {
  "Adult race": "0.53, -0.06, -0.06",
  "Adult sex": "0.96, -0.16, -0.15",
  "COMPAS race": "0.13, -0.07, -0.07",
  "COMPAS sex": "0.10, -0.04, -0.04",
  "German age": "0.52, -0.53, -0.52",
};

/** Kamiran and Calders's weights make the label independent of the group. */
export async function reweighing(benchmarks: readonly Benchmark[]): Promise<Comparison[]> {
  const comparisons: Comparison[] = [];
  for (const benchmark of benchmarks) {
    const { name, columns, labels, mediator } = benchmark;
    for (const by of benchmark.protected) {
      const [ofGroup, ofLabel, ofBoth] = [
        columns[by],
        labels,
        labels.map((label, i) => `${label} ${columns[by][i]}`),
      ].map(sharesOf);
      const weights = labels.map((_, i) => (ofGroup[i] * ofLabel[i]) / ofBoth[i]);
      const task = {
        protected: [by],
        options: { influence: "none", effort: 0.2, mediators: [mediator] },
      };
      const [before, after] = await verify([
        caseOf(benchmark, task),
        caseOf(benchmark, task, weights),
      ]);
      const changes = [
        "demographic_parity_ratio",
        "path_specific_difference",
        "demographic_parity_difference",
      ].map((measure) => valueOf(after, measure, by) - valueOf(before, measure, by));
      comparisons.push({
        what: `Table 1, ${name} by ${by}: reweighing on impact, paths, parity`,
        published: REWEIGHED[`${name} ${by}`],
        ours: changes.map((change) => change.toFixed(2)).join(", "),
        tolerance: "same signs",
        ok: changes[0] > 0 && changes[1] < 0 && changes[2] < 0,
      });
    }
  }
  return comparisons;
}

/** Figures 6 and 10, for a class-balanced logistic model on COMPAS. */
export async function influence(compas: Benchmark): Promise<Comparison[]> {
  const weights = sharesOf(compas.labels).map((share) => 0.5 / share);
  const [report] = await verify([caseOf(compas, {}, weights)]);
  const age = report.slices.find(({ at }) => at.influence_of === "age")!;
  const rates = ["Female", "Male"].map((sex) => valueOf(report, "selection_rate", "sex", sex));
  const influences = ["Female", "Male"].map((sex) =>
    valueOf(age, "selection_rate_influence", "sex", sex),
  );
  const gaps = ["sex", "sex,race"].map((by) =>
    valueOf(report, "demographic_parity_difference", by),
  );
  const rising = (what: string, published: string, pair: number[]): Comparison => ({
    what,
    published,
    ours: pair.map((own) => own.toFixed(2)).join(", "),
    tolerance: "the second is larger",
    ok: pair[1] > pair[0],
  });
  return [
    rising("Figure 6: COMPAS rates for women and men", "0.46, 0.61", rates),
    rising(
      "Figure 6: size of the influence of age on each",
      "small, 0.15",
      influences.map(Math.abs),
    ),
    rising("Figure 10: parity gap by sex, and by sex and race", "grows", gaps),
  ];
}

/** For each cell, the share of cells that equal it. */
function sharesOf(cells: readonly Cell[]): number[] {
  const counts = new Map<Cell, number>();
  for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  return cells.map((cell) => counts.get(cell)! / cells.length);
}

/** A logistic model on standardised numbers and one-hot categories, with its table. */
function caseOf(benchmark: Benchmark, task: Case["task"], weights?: number[]): Case {
  const { columns, labels } = benchmark;
  const inputs = Object.entries(columns).map(([name, cells]) => {
    if (typeof cells[0] === "string") return { name, categories: [...new Set(cells)] };
    const mean = cells.reduce((sum: number, cell) => sum + Number(cell), 0) / cells.length;
    const variance =
      cells.reduce((sum: number, cell) => sum + (Number(cell) - mean) ** 2, 0) / cells.length;
    return { name, mean, std: Math.sqrt(variance) };
  });
  const cells = labels.map((_, row) => inputs.map(({ name }) => columns[name][row]));
  const rows = cells.map((row) => [
    ...inputs.flatMap(({ categories, mean = 0, std = 1 }, i) =>
      categories
        ? categories.map((own) => Number(own === row[i]))
        : [(Number(row[i]) - mean) / std],
    ),
    1,
  ]);
  const fitted = logistic(rows, labels, weights);
  return {
    model: { inputs, weights: fitted.slice(0, -1), bias: fitted.at(-1) },
    table: [Object.keys(columns), ...cells],
    task: { protected: [...benchmark.protected], ...task },
  };
}
