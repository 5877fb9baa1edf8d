// The paper's normal trials, and its claim for networks on Adult with sex recorded for 100 rows.
import { readFileSync } from "node:fs";
import { randomNormal } from "d3-random";
import { CholeskyDecomposition } from "ml-matrix";
import { shuffle } from "../../src/learn/batches";
import { matrixFromColumns } from "../../src/learn/matrix";
import { resample } from "../../src/methods/scarce-attribute/attributes";
import {
  correlations,
  radiusOf,
  solveRobust,
  solveSlabs,
  whiten,
} from "../../src/methods/scarce-attribute/gaussian";
import { seededRandom } from "../../src/numerics/random";
import { dot } from "../../src/numerics/vectors";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";
import { runSpec } from "./specs/run";

const PAPER = "Shah et al., Group Fairness with Uncertainty in Sensitive Attributes";
const [TRIALS, KNOWN, TOLERANCE] = [1000, 1000, 0.075];
const SEEDS = 6;
const random = seededRandom(0);
const normal = randomNormal.source(random)();

/** `cross` has the two inputs' covariances with the label, then with the attribute (appendix G.1). */
function trials(
  [y1, y2, e1, e2]: number[],
  count: number,
): Map<string, [violations: number, error: number]> {
  // Four rows whose covariance is exactly that of the inputs, which the paper takes as known.
  const [wide, narrow] = [Math.sqrt(1.1), Math.sqrt(0.9)];
  const exact = matrixFromColumns([
    [wide, -wide, narrow, -narrow],
    [wide, -wide, -narrow, narrow],
  ]);
  const whitening = whiten(exact, new Float64Array(4).fill(1));
  const [label, truth] = [
    [y1, y2],
    [e1, e2],
  ].map((each) => whitening.root.to2DArray().map((row) => dot(row, each)));
  const factor = new CholeskyDecomposition([
    [1, 0.1, e1],
    [0.1, 1, e2],
    [e1, e2, 1],
  ]).lowerTriangularMatrix.to2DArray();
  const totals = new Map<string, [number, number]>();
  for (let trial = 0; trial < count; trial++) {
    const draws = Array.from({ length: KNOWN }, () => [normal(), normal(), normal()]);
    const [x1, x2, values] = factor.map((row) =>
      Float64Array.from(draws, (draw) => dot(row, draw)),
    );
    const inputs = matrixFromColumns([x1, x2]);
    const attribute = correlations(whitening, inputs, values, new Float64Array(KNOWN).fill(1));
    const slabs = Array.from({ length: 27 }, () =>
      correlations(
        whitening,
        inputs,
        values,
        resample({ by: ["e"], known: new Int32Array(), values }, random),
      ),
    );
    const problem = { label, attribute, radius: radiusOf(2, KNOWN, 0.95), tolerance: TOLERANCE };
    const bootstrap = (size: number): number[] =>
      solveSlabs(label, [attribute, ...slabs.slice(0, size)], TOLERANCE);
    const answers = {
      baseline: bootstrap(0),
      "S=3": bootstrap(3),
      "S=9": bootstrap(9),
      "S=27": bootstrap(27),
      ball: solveRobust(problem, "ball"),
      "three vectors": solveRobust(problem, "three_vectors"),
    };
    for (const [name, a] of Object.entries(answers)) {
      const [violations, error] = totals.get(name) ?? [0, 0];
      totals.set(name, [
        violations + Number(dot(a, truth) ** 2 > TOLERANCE) / count,
        error + (1 - dot(a, label) ** 2) / count,
      ]);
    }
  }
  return totals;
}

function near(what: string, expected: number, ours: number, tolerance: number): Comparison {
  return {
    what,
    published: expected.toFixed(3),
    ours: ours.toFixed(3),
    tolerance: `±${tolerance}`,
    ok: Math.abs(ours - expected) <= tolerance,
  };
}

const VIOLATIONS = [0.473, 0.229, 0.106, 0.045, 0, 0];
const ERRORS = [0.723, 0.757, 0.78, 0.797, 0.845, 0.88];
compare(
  `${PAPER}: normal data (the paper only draws these; the figures are an independent prototype's)`,
  [
    ...[...trials([0.5, 0.5, 0.4, 0.25], TRIALS)].flatMap(([name, [violations, error]], at) => [
      near(`${name}: share of ${TRIALS} trials in violation`, VIOLATIONS[at], violations, 0.05),
      near(`${name}: mean squared error`, ERRORS[at], error, 0.015),
    ]),
    ...[...trials([0.5, 0.05, 0.05, 0.25], 100)].map(([name, [, error]]) =>
      near(`${name}: mean squared error where fairness is free, 100 trials`, 0.75, error, 0.015),
    ),
  ],
);

const [train, test] = ["train", "test"].map((part) => reference(`data/adult/adult-${part}.csv`));
const [header, ...lines] = readFileSync(train, "utf8").trim().split("\n");
const sex = header.split(",").indexOf("sex");
const PAPERS_ASCENT = "approach: bootstrap  multiplier_rate: 0.01";
const RUNS: [name: string, options: string, gap: number, error?: number][] = [
  ["network, S=0", `${PAPERS_ASCENT}  resamples: 0  hidden: 80`, 0.168],
  ["network, S=5", `${PAPERS_ASCENT}  resamples: 5  hidden: 80`, 0.167],
  ["logistic, S=0", `${PAPERS_ASCENT}  resamples: 0  hidden: none`, 0.117, 0.164],
  ["logistic, S=5", `${PAPERS_ASCENT}  resamples: 5  hidden: none`, 0.104],
  ["logistic, S=27", `${PAPERS_ASCENT}  resamples: 27  hidden: none`, 0.068, 0.194],
  ["network, imputed", "", 0.031, 0.169],
];
const means = RUNS.map(() => ({ gap: 0, error: 0 }));

for (let seed = 0; seed < SEEDS; seed++) {
  const recorded = new Set(shuffle([...lines.keys()], seededRandom(seed)).slice(0, 100));
  const hidden = lines.map((line, at) =>
    recorded.has(at) ? line : line.split(",").with(sex, "").join(","),
  );

  const roles = 'label: income  positive: ">50K"  protected: sex';
  const tasks = RUNS.map(
    ([, options], at) =>
      `train t${at} { method: scarce_attribute  data: fitting  test: judged  seed: ${seed}
           options { tolerance: 0.001  batch_size: ${options ? 128 : 1024}  ${options} } }`,
  );
  const text = `data fitting { file: "train.csv" ${roles} } data judged { file: "${test}" ${roles} } ${tasks.join("\n")}`;
  const reports = await runSpec(text, { "train.csv": [header, ...hidden].join("\n") });
  reports.forEach(({ measures }, at) => {
    const value = (name: string): number =>
      measures.find((each) => each.name === name && !each.group)!.value!;
    means[at].gap += value("demographic_parity_difference") / SEEDS;
    means[at].error += (1 - value("accuracy")) / SEEDS;
  });
}

// Which 100 rows record sex moves a gap by about 0.05, so few seeds agree no more closely.
compare(
  `${PAPER}: Adult, sex recorded for 100 rows, ${SEEDS} seeds (the figures are an independent prototype's)`,
  RUNS.flatMap(([name, , gap, error], at) => [
    near(`${name}: parity gap`, gap, means[at].gap, 0.05),
    error === undefined
      ? { what: `${name}: error`, ours: means[at].error.toFixed(3), tolerance: "shown", ok: true }
      : near(`${name}: error`, error, means[at].error, 0.015),
  ]),
);
