// Feng, Wang, Wong and Zhang, "Fair Regression under Demographic Parity", sections 6.2 and 6.1.1.
// The paper shows only plots, so the simulation is held to its ideal fair predictor.
import { randomNormal } from "d3-random";
import { UNMONITORED } from "../../src/contract/progress";
import { fitLinear, linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns, take, takeRows, type Matrix } from "../../src/learn/matrix";
import { mapScores } from "../../src/methods/monotone/maps";
import { Sample, type Rows } from "../../src/methods/monotone/sample";
import { valuesOf } from "../../src/methods/monotone/values";
import { regression } from "../../src/methods/regression/declaration";
import { lossOf, type Loss } from "../../src/methods/regression/losses";
import { problemOf } from "../../src/methods/regression/problem";
import { regressionMaps } from "../../src/methods/regression/repair";
import { seededRandom } from "../../src/numerics/random";
import { compare, type Comparison } from "../reproduce-table";
import { isNumeric, mean, readColumns, rowsAt, split, summary } from "./scores/tables";

type Result = [loss: number, distance: number];

/** Every row's prediction from a linear model, fitted by reweighted least squares. */
function robustScores(
  matrix: Matrix,
  target: number[],
  fitting: number[],
  width: number,
): Float64Array {
  const [inputs, targets] = [takeRows(matrix, fitting), take(target, fitting)];
  let model = fitLinear(inputs, targets);
  for (let round = 0; round < 10; round++) {
    const errors = linearOutputs(model, inputs).map((own, row) => Math.abs(own - targets[row]));
    const weights = errors.map((own) => Math.min(1, width / own));
    model = fitLinear(inputs, targets, { weights, start: model });
  }
  return linearOutputs(model, matrix);
}

function judged(test: Rows, scores: Float64Array, loss: Loss): Result {
  const gauges = { declared: regression.measures, own: {} };
  const [distance] = valuesOf("ks_distance", new Sample(test, scores), test.groupings[0], gauges)!;
  return [mean(Array.from(scores, (own, row) => loss.value(own, test.target![row]))), distance];
}

async function repaired(fit: Rows, test: Rows, written: object): Promise<Result> {
  const options = regression.options.parse(written);
  const problem = problemOf(fit, options, "the table");
  const run = { seed: 0, monitor: UNMONITORED };
  const { maps } = await regressionMaps(fit, fit.score, problem, options, run);
  return judged(test, mapScores(maps, test, test.score), problem.loss);
}

const means = (runs: Result[][]): Result[] =>
  runs[0].map((_, at) => [0, 1].map((part) => mean(runs.map((run) => run[at][part]))) as Result);
const shown = ([loss, distance]: Result, digits = 2): string =>
  `${loss.toFixed(digits)}, ${distance.toFixed(3)}`;

const [FITTING, TESTING, WIDTH] = [500, 10_000, 13.01];

/** The groups' own models, the two repairs and the ideal fair predictor, on one draw. */
async function simulate(effect: number, seed: number): Promise<Result[]> {
  const random = seededRandom(seed);
  const normal = randomNormal.source(random)();
  const all = [...Array(FITTING + TESTING).keys()];
  const x = [all.map(() => normal())];
  while (x.length < 8)
    x.push(x[x.length - 1].map((last) => 0.5 * last + Math.sqrt(0.75) * normal()));
  const group = all.map(() => Number(random() < 0.5));
  const signal = all.map((row) => 1 + 3 * x[0][row] + 1.5 * x[1][row] + 2 * x[4][row]);
  const noise = (): number => (normal() * (random() < 0.1 ? 15 : 1)) / Math.sqrt(23.4);
  const target = all.map((row) => signal[row] + effect * group[row] + 9.67 * noise());
  const parts = [all.slice(0, FITTING), all.slice(FITTING)];
  const models = [0, 1].map((own) =>
    robustScores(
      matrixFromColumns(x),
      target,
      parts[0].filter((row) => group[row] === own),
      WIDTH,
    ),
  );
  const score = all.map((row) => models[group[row]][row]);
  const [fit, test] = parts.map((part) => rowsAt({ group, target, score }, part));
  const huber = { loss: "huber", huber_width: WIDTH };
  const loss = lossOf("huber", { width: WIDTH });
  return [
    judged(test, test.score, loss),
    await repaired(fit, test, huber),
    await repaired(fit, test, { ...huber, degree: 3, knots: 2 }),
    judged(
      test,
      take(signal, parts[1]).map((own) => own + effect / 2),
      loss,
    ),
  ];
}

const rows: Comparison[] = [];
for (const effect of [1, 5]) {
  const runs: Result[][] = [];
  for (let seed = 0; seed < 50; seed++) runs.push(await simulate(effect, seed));
  const [base, isotonic, spline, ideal] = means(runs);
  for (const [name, own] of Object.entries({ isotonic, spline })) {
    rows.push({
      what: `Simulation, effect ${effect}, ${name}: Huber loss, KS`,
      ours: `${shown(own)} (from ${shown(base)})`,
      tolerance: `within 5% of the ideal ${ideal[0].toFixed(2)}, at most 0.09`,
      ok: own[0] <= 1.05 * ideal[0] && own[1] <= 0.09,
    });
  }
}

const crime = await readColumns("data/crime/communities.csv");
const columns = Object.values(crime)
  .slice(5)
  .filter(isNumeric)
  .map((own) => own.map(Number));
const target = columns.pop()!;
const races = ["racepctblack", "racePctWhite", "racePctAsian", "racePctHisp"];
const group = target.map((_, row) => {
  const shares = races.map((race) => Number(crime[race][row]));
  return shares.indexOf(Math.max(...shares));
});
const runs: Result[][] = [];
for (let seed = 0; seed < 20; seed++) {
  const parts = split(target.length, seed);
  // So narrow a width makes Huber's loss the absolute one, and the fit a median regression.
  const score = robustScores(matrixFromColumns(columns), target, parts[0], 1e-4);
  const [fit, test] = parts.map((part) => rowsAt({ group, target, score }, part));
  runs.push([
    judged(test, test.score, lossOf("pinball")),
    await repaired(fit, test, { loss: "pinball" }),
  ]);
}
const [before, after] = means(runs);
rows.push({
  what: "Crime by race, 20 splits, isotonic: pinball loss, KS",
  ours: `${shown(after, 3)} (from ${shown(before, 3)}; KS ${summary(runs.map((run) => run[1][1]))})`,
  tolerance: "at most 0.07 and 0.35",
  ok: after[0] <= 0.07 && after[1] <= 0.35,
});
compare("Fair regression (Feng, Wang, Wong and Zhang)", rows);
