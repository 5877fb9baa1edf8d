// Liu and others, "FairPOT". Its repairs are shown only as plots, so the published figures are the
// base model's. That is XGBoost there, and here our own boosted trees with XGBoost's default settings.
import { measuresOf } from "../../src/methods/monotone/gauges";
import { mapScores } from "../../src/methods/monotone/maps";
import { Sample } from "../../src/methods/monotone/sample";
import { rankingGauges } from "../../src/methods/ranking/cross-auc";
import { comparedPair, fitPair } from "../../src/methods/ranking/pair";
import { compare, type Comparison } from "../reproduce-table";
import { boostedScores } from "./scores/boosting";
import { isNumeric, mean, oneHot, readColumns, rowsAt, split, summary } from "./scores/tables";

interface Study {
  readonly inputs: number[][];
  readonly label: number[];
  readonly group: number[];
}

/** For each share, each measure's test values over the splits. */
function study(
  { inputs, label, group }: Study,
  splits: number,
  shares: readonly number[],
): Record<"xauc_gap" | "strict_auc" | "partial_auc", number[]>[] {
  const results = shares.map(() => ({
    xauc_gap: [] as number[],
    strict_auc: [] as number[],
    partial_auc: [] as number[],
  }));
  for (let seed = 0; seed < splits; seed++) {
    const parts = split(label.length, seed);
    const score = boostedScores(inputs, label, parts[0]);
    const [fit, test] = parts.map((part) => rowsAt({ group, label, score }, part));
    const repair = fitPair(fit, fit.score, comparedPair(fit), { move: "disadvantaged" });
    shares.forEach((share, at) => {
      const sample = new Sample(test, mapScores(repair.mapsAt(share, test), test, test.score));
      for (const [name, values] of Object.entries(results[at])) {
        values.push(measuresOf(sample, rankingGauges(), name, 0.05)[0].value!);
      }
    });
  }
  return results;
}

const encoded = (columns: string[][]): number[][] =>
  columns.flatMap((column) => (isNumeric(column) ? [column.map(Number)] : oneHot(column)));

const { two_year_recid: reoffended, ...compas } = await readColumns(
  "data/compas/compas-scores-two-years.csv",
  [
    ...["sex", "age", "age_cat", "race", "priors_count", "c_charge_degree", "two_year_recid"],
    ...["juv_fel_count", "juv_misd_count", "juv_other_count"],
  ],
);
const SHARES = [0, 0.3, 0.5, 0.7, 1];
const results = study(
  {
    inputs: encoded(Object.values(compas)),
    label: reoffended.map(Number),
    group: compas.sex.map((sex) => Number(sex === "Female")),
  },
  20,
  SHARES,
);
const [base] = results;
const best = results.reduce((a, b) => (mean(b.xauc_gap) < mean(a.xauc_gap) ? b : a));
const lost = mean(base.strict_auc) - mean(best.strict_auc);
const rows: Comparison[] = [
  {
    what: "COMPAS, base AUC over 20 splits",
    published: "0.7044",
    ours: summary(base.strict_auc),
    tolerance: "0.0105",
    ok: Math.abs(mean(base.strict_auc) - 0.7044) <= 0.0105,
  },
  {
    what: "COMPAS, base AUC in the top 30%",
    published: "0.6171",
    ours: summary(base.partial_auc),
    tolerance: "0.02",
    ok: Math.abs(mean(base.partial_auc) - 0.6171) <= 0.02,
  },
  ...results.slice(1).map(({ xauc_gap: gaps, strict_auc: areas }, at) => ({
    what: `COMPAS by sex, gap and AUC at share ${SHARES[at + 1]}`,
    ours: `${summary(gaps)}, ${summary(areas)}`,
    tolerance: `gap below the base's ${mean(base.xauc_gap).toFixed(3)}`,
    ok: mean(gaps) < mean(base.xauc_gap),
  })),
  {
    what: "COMPAS, least gap and the AUC it loses",
    ours: `${mean(best.xauc_gap).toFixed(3)}, ${lost.toFixed(3)}`,
    tolerance: "at most 0.06 and 0.015",
    ok: mean(best.xauc_gap) <= 0.06 && lost <= 0.015,
  },
];

const { y: subscribed, ...bank } = await readColumns("data/bank/bank-additional-full.csv");
const gaps = study(
  {
    inputs: encoded(Object.values(bank)),
    label: subscribed.map((own) => Number(own === "yes")),
    group: bank.age.map((age) => Number(Number(age) > 25)),
  },
  3,
  [0, 0.1, 1],
).map(({ xauc_gap: own }) => mean(own));
rows.push({
  what: "Bank by age, gaps at shares 0, 0.1 and 1",
  ours: gaps.map((gap) => gap.toFixed(3)).join(", "),
  tolerance: "falls, then overshoots",
  ok: gaps[1] < gaps[0] && gaps[2] > gaps[0],
});
compare("FairPOT (Liu and others), on our own boosted trees", rows);
