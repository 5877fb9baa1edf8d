// The simulations of sections 6.1.3 and E, and Table 1 on COMPAS.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { randomNormal } from "d3-random";
import { UNMONITORED } from "../../src/contract/progress";
import { openDatabase } from "../../src/data/database";
import { openDataset } from "../../src/data/dataset";
import { openTable } from "../../src/data/table";
import {
  chanceTable,
  chancesOf,
  impliedAims,
  lossOf,
  summarise,
  type Summary,
} from "../../src/methods/counterfactual/chances";
import {
  ODDS,
  counterfactualRepair,
  type RepairOptions,
} from "../../src/methods/counterfactual/declaration";
import {
  falseNegativeRate,
  falsePositiveRate,
  flippedShare,
  loss,
  signedGap,
  type Sample,
} from "../../src/methods/counterfactual/estimates";
import { doublyRobust, pseudoOutcomes } from "../../src/methods/counterfactual/pseudo-outcomes";
import { solveTable } from "../../src/methods/decision-table/solve";
import type { Estimate } from "../../src/measures/limits";
import { sigmoid } from "../../src/models/link";
import { seededRandom } from "../../src/numerics/random";
import { readFitRows } from "../../src/review/fitting/rows";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";

const PAPER = "Mishler, Kennedy and Chouldechova, Fairness in Risk Assessment Instruments";
const OPTIONS = counterfactualRepair.options.parse({
  treatment: "detained",
  covariates: ["sex", "age_cat", "priors_count", "c_charge_degree"],
}) as RepairOptions;

/** A row's cell is twice its group plus its decision. */
interface Study extends Sample {
  readonly cell: Float64Array;
}

const random = seededRandom(0);
const normal = randomNormal.source(random)();

function near(what: string, published: number, ours: number, tolerance: number): Comparison {
  const ok = Math.abs(ours - published) <= tolerance;
  return {
    what,
    published: String(published),
    ours: ours.toFixed(3),
    tolerance: String(tolerance),
    ok,
  };
}

/** Appendix D, with the minus that its third coefficient lost. `exact` uses each row's true risk. */
function simulate(count: number, exact: boolean): Study {
  const [values, seen, cell] = Array.from({ length: 3 }, () => new Float64Array(count));
  for (let row = 0; row < count; row++) {
    const a = Number(random() < 0.3);
    const x = [1, -0.8, 4, 2].map((mean) => a * mean + normal());
    const risk = sigmoid(-4 * a + 0.4 * x[0] - 0.6 * x[1] + 0.8 * x[2] - x[3]);
    const s = Number(risk >= 0.5);
    const propensity = Math.min(0.975, sigmoid(0.2 * a - x[0] + x[1] - x[2] + x[3] + s));
    cell[row] = 2 * a + s;
    seen[row] = Number(exact || random() >= propensity);
    values[row] = exact ? risk : doublyRobust(seen[row], Number(random() < risk), propensity, risk);
  }
  return { cell, outcomes: { values, seen }, weight: cell.map(() => 1), settings: OPTIONS };
}

/** Both groups' false positive rates, and then their false negative rates. */
function rates(study: Study, chances: readonly number[]): Estimate[][] {
  const { cell } = study;
  const chance = cell.map((at) => chances[at]);
  const groups = [0, 1].map((group) => [...cell.keys()].filter((row) => cell[row] >> 1 === group));
  return [falsePositiveRate, falseNegativeRate].map((rate) =>
    groups.map((rows) => rate(study, chance, rows)),
  );
}

function gaps(study: Study, chances: readonly number[]): Estimate[] {
  return rates(study, chances).map(([first, second]) => signedGap(first, second, OPTIONS));
}

async function repaired(summary: Summary, limit: number): Promise<number[]> {
  const table = chanceTable(summary, impliedAims(summary, ODDS, limit), OPTIONS);
  return chancesOf(table, (await solveTable(table)).shares);
}

const UNCHANGED = [0, 1, 0, 1];

async function simulation(): Promise<Comparison[]> {
  const population = simulate(1_000_000, true);
  const masses = UNCHANGED.map(() => ({ positive: 0, negative: 0, unlabelled: 0 }));
  population.outcomes.values.forEach((risk, row) => {
    masses[population.cell[row]].positive += risk;
    masses[population.cell[row]].negative += 1 - risk;
  });
  const groupings = [{ by: ["a"], keys: [["0"], ["1"]], of: Int32Array.of(0, 1) }];
  const summary: Summary = { masses, groupings, favourable: "positive" };
  const before = lossOf(summary, UNCHANGED, OPTIONS);
  const [alarms, misses] = gaps(population, UNCHANGED).map(({ value }) => Math.abs(value!));

  const [chances, repeats] = [[0.74, 1, 0, 0.8], 1000];
  const truth = gaps(population, chances).map(({ value }) => value!);
  const covered = [0, 0];
  for (let repeat = 0; repeat < repeats; repeat++) {
    gaps(simulate(5000, false), chances).forEach((gap, at) => {
      covered[at] += Number(gap.lower(0.025) <= truth[at] && truth[at] <= gap.upper(0.025));
    });
  }
  return [
    near("Loss", 0.24, before, 0.02),
    near("Gap in false positive rate", 0.23, alarms, 0.02),
    near("Gap in false negative rate", 0.4, misses, 0.02),
    near(
      "Cost of equal odds",
      0.1,
      lossOf(summary, await repaired(summary, 0), OPTIONS) - before,
      0.02,
    ),
    near("Coverage of the first gap (nominal)", 0.95, covered[0] / repeats, 0.02),
    near("Coverage of the second gap (nominal)", 0.95, covered[1] / repeats, 0.02),
  ];
}

/** All 5,278 rows both fit and judge. Detained means leaving jail over three calendar days after entry. */
async function compas(): Promise<Comparison[]> {
  const file = reference("data/compas/compas-scores-two-years.csv");
  const database = await openDatabase();
  const table = await openTable(database, { file }, ".");
  const names = [
    "race",
    "decile_score",
    "two_year_recid",
    "days_b_screening_arrest",
    ...OPTIONS.covariates!,
  ];
  const [entry, exit, ...columns] = await Promise.all(
    ["c_jail_in", "c_jail_out", ...names].map((name) => table.texts(name)),
  );
  const day = (time: string | null): number => Date.parse(time?.slice(0, 10) ?? "") / 86_400_000;
  const lines = entry.map((_, row) =>
    [Number(day(exit[row]) - day(entry[row]) > 3), ...columns.map((column) => column[row])].join(),
  );
  const folder = mkdtempSync(join(tmpdir(), "evenhand-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "compas.csv"), [["detained", ...names].join(), ...lines].join("\n"));
  const data = await openDataset(
    database,
    "d",
    [
      {
        name: "d",
        file: "compas.csv",
        label: "two_year_recid",
        protected: ["race"],
        score: "decile_score",
        threshold: { op: ">=", value: 5 },
        where: [
          { column: "race", values: ["African-American", "Caucasian"] },
          {
            column: "days_b_screening_arrest",
            bounds: [
              { op: ">=", limit: -30 },
              { op: "<=", limit: 30 },
            ],
          },
        ],
      },
    ],
    folder,
  );
  const rows = await readFitRows(data, "columns", [["race"]]);
  const outcomes = await pseudoOutcomes(rows, OPTIONS, {
    noun: "row",
    seed: 0,
    monitor: UNMONITORED,
  });
  await database.close();

  const base = rows.decision!;
  const cell = base.map((decision, row) => 2 * rows.group[row] + decision);
  const study: Study = { cell, outcomes, weight: rows.weight, settings: OPTIONS };
  const chances = await repaired(summarise(rows, outcomes.values), 0.05);
  const [chance, all] = [cell.map((at) => chances[at]), [...cell.keys()]];
  const [alarms, misses] = rates(study, UNCHANGED);
  const races = rows.groups.keys.flat();
  return [
    near("Rows", 5278, rows.count, 0),
    near(
      "Released",
      3645,
      outcomes.seen.reduce((sum, seen) => sum + seen),
      0,
    ),
    near("Loss", 0.36, loss(study, base, all).value!, 0.02),
    ...[0.43, 0.24].map((published, at) =>
      near(`False positive rate, ${races[at]}`, published, alarms[at].value!, 0.04),
    ),
    ...[0.3, 0.53].map((published, at) =>
      near(`False negative rate, ${races[at]}`, published, misses[at].value!, 0.04),
    ),
    near("Loss after the repair", 0.39, loss(study, chance, all).value!, 0.02),
    near("Flipped share", 0.09, flippedShare(study, chance, all, base).value!, 0.02),
  ];
}

compare(`${PAPER}: simulation`, await simulation());
// Without the reference material, a skip here must not hide a failure above.
if (!process.exitCode) compare(`${PAPER}: COMPAS`, await compas());
