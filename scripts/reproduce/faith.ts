/** Table 1 of Xue, Yurochkin and Sun: swaps of race and sex on COMPAS, over 50 random splits. */
import { readFileSync } from "node:fs";
import { fitLogistic, linearOutputs, type FitOptions } from "../../src/learn/logistic";
import { matrixFromColumns } from "../../src/learn/matrix";
import { infer, testDelta, type Inference } from "../../src/methods/swaps/inference";
import { bestSurvivor } from "../../src/methods/swaps/selection";
import { samplePositions, seededRandom } from "../../src/numerics/random";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";

const SPLITS = 50;
const DELTA = 0.0365;
const TOLERANCE = 0.015;
const PATH = Array.from({ length: 15 }, (_, at) => 0.003 ** (1 - at / 14));

const cells = readFileSync(reference("data/faith/compas-cells.csv"), "utf8")
  .trim()
  .split(/\r?\n/)
  .slice(1)
  .map((line) => line.split(","))
  .map(([sex, race, age, priors, charge, label, count]) => ({
    ...{ sex, race, age, priors, charge },
    label: Number(label),
    count: Number(count),
  }));
/** Each person, as a position in `cells`. */
const everyone = cells.flatMap(({ count }, cell) => new Array<number>(count).fill(cell));
const flag = (key: "sex" | "race" | "age" | "priors" | "charge", value: string): number[] =>
  cells.map((cell) => Number(cell[key] === value));
const matrix = matrixFromColumns([
  flag("sex", "Female"),
  flag("race", "Caucasian"),
  ...(["age", "priors", "charge"] as const).flatMap((key) =>
    [...new Set(cells.map((cell) => cell[key]))].map((value) => flag(key, value)),
  ),
]);
const labels = cells.map(({ label }) => label);
/** For each cell, those that differ from it in race and sex alone. */
const comparable = cells.map((own) =>
  cells.flatMap((other, at) =>
    (["age", "priors", "charge", "label"] as const).every((key) => own[key] === other[key])
      ? at
      : [],
  ),
);

function share(people: readonly number[], holds: (cell: number) => boolean): number {
  return people.filter(holds).length / people.length;
}

/** The decision for each cell. Reweighing makes race and the label independent. */
function fit(people: readonly number[], options: FitOptions, reweigh = false): number[] {
  const weights = cells.map(() => 0);
  for (const cell of people) weights[cell]++;
  if (reweigh) {
    cells.forEach(({ race, label }, at) => {
      const [ofRace, ofLabel] = [
        (cell: number) => cells[cell].race === race,
        (cell: number) => labels[cell] === label,
      ];
      weights[at] *=
        (share(people, ofRace) * share(people, ofLabel)) /
        share(people, (cell) => ofRace(cell) && ofLabel(cell));
    });
  }
  const model = fitLogistic(matrix, labels, { ...options, weights });
  return Array.from(linearOutputs(model, matrix), (margin) => Number(margin > 0));
}

function swapLoss(
  decisions: readonly number[],
  people: readonly number[],
  seed: number,
): Promise<Inference> {
  const loss = (cell: number): number => Number(decisions[cell] !== labels[cell]);
  const offers = comparable.map((others, cell) =>
    others.map((move) => ({ cost: 0, gain: loss(move) - loss(cell), move })),
  );
  const settings = { interval: "m_out_of_n", draws: 1000, budget: 0, ceiling: 1, seed } as const;
  return infer(
    people.map((cell) => offers[cell]),
    people.map(() => 1),
    settings,
  );
}

/** The statistic, its interval, accuracy, and the gap in favourable decisions by race. */
async function figures(
  decisions: readonly number[],
  people: readonly number[],
  seed: number,
): Promise<number[]> {
  const rise = await swapLoss(decisions, people, seed);
  const [black, white] = ["African-American", "Caucasian"].map((race) =>
    share(
      people.filter((cell) => cells[cell].race === race),
      (cell) => decisions[cell] === 0,
    ),
  );
  const accuracy = share(people, (cell) => decisions[cell] === labels[cell]);
  return [rise.value, rise.lower(0.025), rise.upper(0.025), accuracy, black - white];
}

function split(people: readonly number[], part: number, seed: number): [number[], number[]] {
  const chosen = new Set(
    samplePositions(people.length, Math.round(part * people.length), seededRandom(seed)),
  );
  return [people.filter((_, at) => chosen.has(at)), people.filter((_, at) => !chosen.has(at))];
}

async function select(people: readonly number[], seed: number): Promise<number[]> {
  const [training, validation] = split(people, 5 / 7, SPLITS + seed);
  const candidates = [];
  for (const strength of PATH) {
    const decisions = fit(training, { l1: 1 / strength });
    const { outcome } = testDelta(await swapLoss(decisions, validation, seed), DELTA, 0.05);
    const error = share(validation, (cell) => decisions[cell] !== labels[cell]);
    candidates.push({ decisions, error, rejected: outcome === "violated" });
  }
  return bestSurvivor(candidates)!.decisions;
}

const NAMES = ["swap loss", "lower limit", "upper limit", "accuracy", "parity difference"];
/** `expected` is from a separate implementation of the same protocol; the paper prints two digits. */
const MODELS = [
  {
    name: "Logistic",
    published: [0.06, 0.05, 0.07, 0.67, -0.26],
    expected: [0.065, 0.052, 0.075, 0.665, -0.262],
    train: (people: number[]) => fit(people, { l2: 1 }),
  },
  {
    name: "Reweighed",
    published: [0.15, 0.13, 0.17, 0.66, -0.06],
    expected: [0.157, 0.138, 0.174, 0.655, -0.045],
    train: (people: number[]) => fit(people, { l2: 1 }, true),
  },
  {
    name: "Selected L1",
    published: [0.02, 0.01, 0.02, 0.66, -0.22],
    expected: [0.021, 0.014, 0.025, 0.661, -0.224],
    train: select,
  },
];

const rows: Comparison[] = [];
for (const { name, published, expected, train } of MODELS) {
  const means = NAMES.map(() => 0);
  for (let seed = 0; seed < SPLITS; seed++) {
    const [training, audited] = split(everyone, 0.7, seed);
    const found = await figures(await train(training, seed), audited, seed);
    found.forEach((value, at) => (means[at] += value / SPLITS));
  }
  rows.push(
    ...means.map((mean, at) => ({
      what: `${name}: ${NAMES[at]}`,
      published: published[at].toFixed(2),
      ours: mean.toFixed(3),
      tolerance: `${expected[at]} ± ${TOLERANCE}`,
      ok: Math.abs(mean - expected[at]) <= TOLERANCE,
    })),
  );
}
const whole = await swapLoss(fit(everyone, { l2: 1 }), everyone, 0);
const harmed = Math.round(whole.value * everyone.length);
rows.push({
  what: "Logistic on all rows: people harmed",
  ours: `${harmed} of ${everyone.length}`,
  tolerance: "284 exactly",
  ok: harmed === 284,
});
compare("Xue, Yurochkin and Sun, Auditing ML Models for Individual Bias and Unfairness", rows);
