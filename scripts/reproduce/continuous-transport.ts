// Table 1 and the drift experiment of Chiappa and Pacchiano, "Fairness with Continuous Optimal Transport",
// on Adult's Black and White people. As in the paper, the last update is judged, and no checkpoint chosen.
import { shuffle } from "../../src/learn/batches";
import { fitLogistic, linearOutputs } from "../../src/learn/logistic";
import { matrixFromColumns, take, takeRows } from "../../src/learn/matrix";
import { stream, type StreamOptions } from "../../src/methods/stream/declaration";
import { randomBasis } from "../../src/methods/stream/dual";
import { Learner, targetSample, type StreamState } from "../../src/methods/stream/learner";
import { sigmoid } from "../../src/models/link";
import { countAtOrBelow, distributionOf, type Distribution } from "../../src/numerics/distribution";
import { barycenter, wassersteinDistance } from "../../src/numerics/line-transport";
import { seededRandom } from "../../src/numerics/random";
import { compare } from "../reproduce-table";
import { isNumeric, mean, oneHot, readColumns } from "./scores/tables";
import { adultByDefault, shown } from "./specs/run";

const [first, second] = [
  await readColumns("data/adult/adult-train.csv"),
  await readColumns("data/adult/adult-test.csv"),
];
const column = (name: string): string[] => [...first[name], ...second[name]];
const [race, sex] = [column("race"), column("sex")];
const label = column("income").map((own) => Number(own.startsWith(">")));
const inputs = matrixFromColumns(
  Object.keys(first)
    .filter((name) => name !== "income")
    .flatMap((name) => {
      if (!isNumeric(first[name])) return oneHot(column(name));
      const sorted = Float64Array.from(first[name], Number).sort();
      const quintiles = [1, 2, 3, 4].map(
        (fifth) => sorted[Math.floor((fifth * sorted.length) / 5)],
      );
      const cuts = name.startsWith("capital") ? [1] : quintiles;
      return oneHot(column(name).map((text) => countAtOrBelow(cuts, Number(text))));
    }),
);
const weight = new Float64Array(label.length).fill(1);
const kept = [...race.keys()].filter((row) => ["Black", "White"].includes(race[row]));
const fitting = kept.filter((row) => row < first.race.length);
const testing = kept.slice(fitting.length);
const base = fitLogistic(takeRows(inputs, fitting), take(label, fitting));

const fourGroups = (rows: number[]): number[][] =>
  ["Black", "White"].flatMap((a) =>
    ["Female", "Male"].map((b) => rows.filter((row) => race[row] === a && sex[row] === b)),
  );
const scoresOf = ({ weights, bias }: Omit<typeof base, "kind">): Float64Array =>
  linearOutputs({ kind: "linear", weights, bias }, inputs).map(sigmoid);
const spread = (scores: Float64Array, groups: number[][]): Distribution[] =>
  groups.map((rows) => distributionOf(take(scores, rows)));
const total = (values: number[]): number => mean(values) * values.length;

function startAt(target: Distribution, seed: number): StreamState {
  const last = { ...base, activation: "identity" } as const;
  const basis = randomBasis(50, 0.1, seededRandom(seed));
  return { last, target: targetSample(target), basis, potentials: new Map(), updates: 0 };
}

function advance(
  state: StreamState,
  groups: number[][],
  own: Partial<StreamOptions>,
  seed: number,
): StreamState {
  const options = stream.options.parse(own);
  const members = new Map(groups.map((rows, at) => [String(at), Int32Array.from(rows)]));
  const learner = new Learner(
    state,
    { inputs, weight, members },
    options,
    seededRandom(100 + seed),
  );
  for (let update = 0; update < options.updates; update++) learner.update();
  return learner.state();
}

function wass1({ last, target }: StreamState, groups: number[][]): number {
  return total(
    spread(scoresOf(last), groups).map((own) => wassersteinDistance(own, distributionOf(target))),
  );
}

/** Error, Wass1 and SPDD on the test rows, each the mean over three seeds. */
function figures(options: Partial<StreamOptions>): number[] {
  const centre = barycenter(spread(scoresOf(base), fourGroups(fitting)), [1, 1, 1, 1]);
  const runs = [0, 1, 2].map((seed) => {
    const state = advance(startAt(centre, seed), fourGroups(fitting), options, seed);
    const scores = scoresOf(state.last);
    const parts = spread(scores, fourGroups(testing));
    return [
      mean(testing.map((row) => Number(Number(scores[row] > 0.5) !== label[row]))),
      wass1(state, fourGroups(testing)),
      total(parts.flatMap((a, at) => parts.slice(0, at).map((b) => wassersteinDistance(a, b)))),
    ];
  });
  return [0, 1, 2].map((at) => mean(runs.map((run) => run[at])));
}

/** Wass1 at the start and the end of each phase, as women are subsampled to each positive rate. */
function drift(): number[][] {
  const [women, men] = ["Female", "Male"].map((own) => fitting.filter((row) => sex[row] === own));
  const [negative, positive] = [0, 1].map((own) => women.filter((row) => label[row] === own));
  let state = startAt(spread(scoresOf(base), [men])[0], 0);
  return [0.2, 0.3, 0.4, 0.1, 0.4].map((rate, phase) => {
    const random = seededRandom(phase);
    const size = Math.min(positive.length / rate, negative.length / (1 - rate));
    const some = (rows: number[], share: number): number[] =>
      shuffle([...rows], random).slice(0, Math.round(share * size));
    const groups = [shuffle([...some(positive, rate), ...some(negative, 1 - rate)], random), men];
    const before = wass1(state, groups);
    state = advance(state, groups, { batch_size: 50, updates: 5000 }, phase);
    return [before, wass1(state, groups)];
  });
}

const logistic = figures({ updates: 0 });
const continuous = figures({ batch_size: 10 });
const [discrete, small] = [50, 10].map((batch_size) =>
  figures({ transport: "discrete", batch_size }),
);
const phases = drift();
const limits = "at most 0.205, 0.07, 0.10";
const within = ([error, distance, spdd]: number[]): boolean =>
  error <= 0.205 && distance <= 0.07 && spdd <= 0.1;

compare("Continuous optimal transport (Chiappa and Pacchiano), 20,000 updates, three seeds", [
  {
    what: "Logistic: error, Wass1, SPDD",
    published: "0.142, 0.313, 0.806",
    ours: shown(logistic),
    tolerance: "Wass1, SPDD ± 0.03",
    ok: Math.abs(logistic[1] - 0.313) <= 0.03 && Math.abs(logistic[2] - 0.806) <= 0.03,
  },
  {
    what: "COT, batch 10",
    published: "0.175, 0.023, 0.044",
    ours: shown(continuous),
    tolerance: limits,
    ok: within(continuous),
  },
  {
    what: "DOT, batch 50",
    published: "0.175, 0.027, 0.054",
    ours: shown(discrete),
    tolerance: limits,
    ok: within(discrete),
  },
  {
    what: "DOT, batch 10",
    ours: shown(small),
    tolerance: "Wass1 over twice COT's",
    ok: small[1] > 2 * continuous[1],
  },
  {
    what: `Drift, one seed: Wass1 from ${shown(phases.map(([start]) => start))}`,
    ours: shown(phases.map(([, end]) => end)),
    tolerance: "each at most 0.04",
    ok: phases.every(([, end]) => end <= 0.04),
  },
  await adultByDefault("stream", "logistic-pipeline.onnx"),
]);
