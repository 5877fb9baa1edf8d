/** He et al., "On the Sensitivity of Individual Fairness": PageRank on Twitch-EN, with Jaccard similarity. */
import { readFileSync } from "node:fs";
import { Plan } from "../../src/contract/plan";
import { UNMONITORED } from "../../src/contract/progress";
import type { TaskReport } from "../../src/contract/report";
import { paceOf } from "../../src/methods/pace";
import {
  GraphBuilder,
  addAdjacency,
  degrees,
  laplacian,
  normalised,
} from "../../src/methods/similarity/graph";
import { rankingHessian, rankingLearner } from "../../src/methods/similarity/learners";
import { adjacencyVectors, similarPairs } from "../../src/methods/similarity/similar";
import { seededRandom } from "../../src/numerics/random";
import { conjugateGradients, neumannSeries } from "../../src/numerics/sparse-solve";
import { largest } from "../../src/numerics/vectors";
import { runPlan } from "../../src/review/run";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";

const file = reference("data/twitch-en/edges.csv");

const task = (name: string, kind: string, method: string, options: object): object => ({
  ...{ name, kind, method },
  options: { edges: "friendships", ...options },
});
const { tasks } = await runPlan(
  Plan.parse({
    data: [{ name: "friendships", file, protected: [] }],
    models: [],
    tasks: [
      task("usual", "audit", "similarity", {}),
      task("slight", "audit", "similarity", { epsilon: 0.001 }),
      task("near", "repair", "smooth", { gamma: 0.01 }),
      task("far", "repair", "smooth", { gamma: 0.1 }),
    ],
  }),
  { directory: "." },
);
for (const { error } of tasks) if (error) throw new Error(error);
const [usual, slight, near, far] = tasks;

/** A measure of the task, or of its slice whose place starts so. */
function measured(report: TaskReport, name: string, place?: string): number {
  const slice = report.slices.find(({ at }) =>
    String(Object.values(at)[0]).startsWith(place ?? ""),
  );
  return (place ? slice! : report).measures.find((each) => each.name === name)!.value!;
}
const cut = (report: TaskReport, place: string): number =>
  1 - measured(report, "sensitivity", place) / measured(report, "sensitivity", "As given");
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const close = (what: string, ours: number, expected: number, share: number): Comparison => ({
  what,
  published: `${expected} (reference)`,
  ours: ours.toPrecision(6),
  tolerance: share === 0 ? "exact" : `${100 * share}%`,
  ok: Math.abs(ours / expected - 1) <= share,
});

const builder = new GraphBuilder();
for (const line of readFileSync(file, "utf8").trim().split("\n").slice(1)) {
  const [from, to] = line.split(",").map(Number);
  builder.add(from, to, 1);
}
const edges = builder.build(7126);
const { graph, threshold } = await similarPairs(
  adjacencyVectors(edges),
  { measure: "jaccard", beta: 0.75 },
  paceOf(UNMONITORED),
);
const [ranks] = (await rankingLearner(edges, 0.85).fit(graph, 0.5)).outcomes;
const random = seededRandom(0);
const force = laplacian({ ...graph, weight: graph.weight.map(() => 2 * random() - 1) }, ranks);
const hessian = rankingHessian(edges, 0.85, graph, 0.5);
const sums = degrees(graph).map((degree) => 1 + 2 * degree);
const rowSum = largest(
  addAdjacency(
    sums,
    0.85,
    normalised(edges),
    sums.map(() => 1),
  ),
);
const fast = conjugateGradients(hessian, force, 1e-6);
const slow = neumannSeries(hessian, rowSum, force, 1e-6);

const error = measured(slight, "estimate_error");
const ratio =
  measured(usual, "sensitivity", "Worst found for all") /
  measured(usual, "sensitivity", "Random signs");
compare("He et al., On the Sensitivity of Individual Fairness (Twitch-EN, Jaccard, PageRank)", [
  close("Similarity threshold", threshold, 0.138935, 1e-5),
  close("Similar pairs", measured(usual, "similar_pairs"), 183_106, 0),
  close("Bias before", measured(usual, "individual_bias"), 2.5916e-5, 0.001),
  close("Bias after", measured(usual, "individual_bias", "smoothed"), 8.2734e-7, 0.001),
  {
    what: "errRate, uniform noise within 0.001",
    published: "0.81 (noise unstated); 0.0011 (reference)",
    ours: error.toFixed(4),
    tolerance: "under 0.01",
    ok: error < 0.01,
  },
  {
    what: "Corner attack over random signs, epsilon 0.01",
    published: "2.8 (reference)",
    ours: ratio.toFixed(2),
    tolerance: "at least 2.5",
    ok: ratio >= 2.5,
  },
  {
    what: "Sensitivity cut, gamma 0.1 (the paper's 99% is NOT reached)",
    published: "over 99%; 33% (reference)",
    ours: `${percent(cut(far, "Revised"))}; control ${percent(cut(far, "Control"))}`,
    tolerance: "at least 25%",
    ok: cut(far, "Revised") >= 0.25,
  },
  {
    what: "Sensitivity cut, gamma 0.01",
    published: "5% (reference)",
    ours: `${percent(cut(near, "Revised"))}; control ${percent(cut(near, "Control"))}`,
    tolerance: "above 0",
    ok: cut(near, "Revised") > 0,
  },
  {
    what: "Iterations: conjugate gradients, Algorithm 1",
    published: "29, 19675 (reference)",
    ours: `${fast.iterations}, ${slow.iterations}`,
    tolerance: "100 times fewer",
    ok: fast.converged && slow.converged && 100 * fast.iterations <= slow.iterations,
  },
]);
