// Tables 3 and 4 and Figure 8 of Sabato, Treister and Yom-Tov, "Fairness and Unfairness in Binary and
// Multiclass Classification".
import { UNMONITORED } from "../../src/contract/progress";
import { variationBound } from "../../src/methods/aggregates/fair";
import { studyTotals, type Study } from "../../src/methods/aggregates/study";
import { costOf, floorGiven, overall, type Totals } from "../../src/methods/aggregates/totals";
import { seededRandom } from "../../src/numerics/random";
import { sum } from "../../src/numerics/vectors";
import { compare, type Comparison } from "../reproduce-table";
import { readColumns } from "./scores/tables";

const cancers = await readColumns("data/dcp/cancer-search.csv");
const curves = await readColumns("data/dcp/cancer-search-published.csv");

function totalsOf(sizes: number[], truth: number[], predicted: number[], per = 1): Totals {
  const both = (rate: number): number[] => [1 - rate / per, rate / per];
  return sizes.map((size, at) => ({
    weight: size / sum(sizes),
    truth: both(truth[at]),
    predicted: both(predicted[at]),
  }));
}

function study(totals: Totals): Promise<Study> {
  return studyTotals(totals, { beta: 1, margin: 0 }, seededRandom(0), UNMONITORED);
}

const rows: Comparison[] = [];
function near(what: string, published: number, ours: number, tolerance: number): void {
  const ok = Math.abs(ours - published) <= tolerance;
  rows.push({
    what,
    published: `${published}`,
    ours: ours.toFixed(5),
    tolerance: `${tolerance}`,
    ok,
  });
}

// Table 2, in per cent: the groups' weights and true rates, then each experiment's predicted rates.
const SEX = { sizes: [33.3, 66.7], truth: [10.88, 29.98] };
const RACE = { sizes: [0.98, 2.95, 9.59, 0.83, 85.66], truth: [11.95, 27.71, 11.47, 18.52, 25.03] };
const COMPAS = { sizes: [59.01, 40.99], truth: [54.57, 37.96] };
const EXPERIMENTS = [
  { name: "I", ...SEX, predicted: [8.45, 27.21], dcp: 0.52, error: 2.66 },
  { name: "II", ...RACE, predicted: [6.29, 23.33, 9.48, 7.41, 22.47], dcp: 0.27, error: 2.66 },
  { name: "III", ...SEX, predicted: [11.2, 35.11], dcp: 2.07, error: 3.53 },
  { name: "IV", ...RACE, predicted: [7.55, 27.92, 13.45, 14.81, 29], dcp: 0.52, error: 3.67 },
  { name: "V", ...COMPAS, predicted: [51.56, 28.15], dcp: 3.34, error: 5.8 },
  { name: "VI", ...COMPAS, predicted: [57.3, 32.91], dcp: 3.59, error: 3.67 },
];
const reached: number[] = [];
for (const { name, sizes, truth, predicted, dcp, error } of EXPERIMENTS) {
  const totals = totalsOf(sizes, truth, predicted, 100);
  const { sweep, leastError } = await study(totals);
  near(`${name}: least DCP, %`, dcp, 100 * sweep[0].lower, 0.02);
  near(`${name}: least error, %`, error, 100 * leastError, 0.02);
  reached.push((await variationBound(totals)).dcp / sweep[0].dcp);
  if (name !== "III") continue;
  const floor = 100 * floorGiven(sweep, "error", 0.05);
  rows.push({
    what: "III: floor on DCP with error <= 5%, %",
    published: "3.27 (unsound)",
    ours: floor.toFixed(3),
    tolerance: "<= 2.89, the true least",
    ok: floor <= 2.89,
  });
}
rows.push({
  what: "Multiclass lower bound over the exact value, I to VI",
  ours: `${Math.min(...reached).toFixed(3)} to ${Math.max(...reached).toFixed(3)}`,
  tolerance: "0.88 to 1",
  ok: reached.every((share) => share >= 0.88 && share <= 1),
});

for (const cancer of new Set(curves.cancer)) {
  const column = (table: typeof curves, name: string): number[] =>
    table[name].filter((_, row) => table.cancer[row] === cancer).map(Number);
  const totals = totalsOf(
    column(cancers, "population"),
    column(cancers, "true_per_100k").map((rate) => rate / 1e5),
    column(cancers, "predicted_rate"),
  );
  const prevalence = overall(totals, "truth")[1];
  const { sweep } = await study(totals);
  const dcp = column(curves, "unfairness_over_prevalence");
  const error = column(curves, "error_over_prevalence");
  const misses = column(curves, "beta").map((beta, at) => {
    const ours = sweep.find((each) => Math.abs(each.beta - beta) < 1e-9)!;
    return Math.abs(
      costOf(ours, beta) / prevalence - costOf({ dcp: dcp[at], error: error[at] }, beta),
    );
  });
  near(`${cancer}: least DCP over prevalence`, dcp.at(-1)!, sweep[0].lower / prevalence, 0.001);
  near(`${cancer}: largest miss over 101 betas`, 0, Math.max(...misses), 0.001);
}
compare("Sabato, Treister and Yom-Tov: bounds from totals", rows);
