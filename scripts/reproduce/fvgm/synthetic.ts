/** The paper's worked examples, its accuracy benchmark and its poisoning alarm. */
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { randomNormal } from "d3-random";
import { parseRequirement } from "../../../src/spec/index";
import { CATALOG } from "../../../src/methods/catalog";
import { seededRandom, type Random } from "../../../src/numerics/random";
import type { Comparison } from "../../reproduce-table";
import { dot, logistic, supportVectors } from "./trainers";
import { valueOf, verify, type Case } from "./verify";

const SIGMA = 0.1;
const QUICK = { influence: "none", effort: 0.02 };

export async function workedExamples(): Promise<Comparison[]> {
  const coin = (chance: number): object => ({
    values: [0, 1],
    probabilities: [1 - chance, chance],
  });
  const independent = { P: coin(0.5), Q: coin(0.4), R: coin(0.5), S: coin(0.3) };
  const Q = { values: [0, 1], parents: ["P"], given: { 0: [0.7, 0.3], 1: [0.4, 0.6] } };
  const model = { link: "identity", weights: { P: 1, Q: 1, R: 1, S: -1 } };
  const reports = await verify(
    [independent, { ...independent, Q }].map((network) => ({
      model,
      threshold: 2,
      task: { protected: ["P"], options: { network } },
    })),
  );
  return (
    [
      [0, "1", "0.55", 0.55],
      [0, "0", "0.14", 0.14],
      [1, "1", "0.65", 0.65],
      [1, "0", "0.11 (rounded)", 0.105],
    ] as const
  ).map(([example, group, published, truth]) => {
    const rate = valueOf(reports[example], "selection_rate", "P", group);
    const what = `Example ${example + 2}: rate for P = ${group}`;
    return {
      what,
      published,
      ours: rate.toFixed(3),
      tolerance: "1e-12",
      ok: Math.abs(rate - truth) < 1e-12,
    };
  });
}

/** Section 4.2: 100 problems with four Gaussian features, whose disparate impact has a closed form. */
export async function accuracy(): Promise<Comparison[]> {
  const random = seededRandom(0);
  const problems = Array.from({ length: 100 }, () => {
    const means = [0, 1].map(() => [1, 2, 3, 4].map(random));
    return { means, ...gaussianRows(means, 1000, random) };
  });
  const settings = [
    { name: "SVM", train: supportVectors, options: {}, published: "0.094 against 0.089" },
    { name: "logistic", train: logistic, options: {} },
    { name: "logistic, K2 alone", train: logistic, options: { protected_edges: "learned" } },
    {
      name: "logistic, no edges",
      train: logistic,
      options: { edges: {} },
      published: "0.233 or more against 0.089",
    },
  ];
  const comparisons: Comparison[] = [];
  for (const { name, train, options, published } of settings) {
    const fits = problems.map(({ rows, labels }) => train(rows, labels));
    const reports = await verify(
      problems.map(({ rows }, i) =>
        gaussianCase(rows, fits[i], { options: { ...QUICK, ...options } }),
      ),
    );
    const computed = reports.map((report) => valueOf(report, "demographic_parity_ratio", "A"));
    const exact = problems.map(({ means }, i) => exactImpact(means, fits[i]));
    const error = mean(computed.map((own, i) => Math.abs(own - exact[i])));
    const ignoresEdges = "edges" in options;
    comparisons.push({
      what: `4.2, ${name}: mean impact, computed against exact`,
      published,
      ours: `${mean(computed).toFixed(3)} against ${mean(exact).toFixed(3)}; mean error ${error.toFixed(4)}`,
      tolerance: ignoresEdges ? "error over 0.1" : "error at most 0.02",
      ok: ignoresEdges ? error > 0.1 : error <= 0.02,
    });
  }
  return comparisons;
}

/**
 * Section 5: retraining on poisoned rows must trip a requirement. The paper's attack comes from
 * another paper; this one adds rows just above the boundary, labelled negative, to the group that
 * has fewer positive labels.
 */
export async function poisoning(): Promise<Comparison[]> {
  const random = seededRandom(0);
  const means = [0, 1].map(() => [0.5, 0.5]);
  const { rows, labels } = gaussianRows(means, 4000, random);
  const positives = [0, 1].map(
    (group) => labels.filter((label, i) => label && rows[i][2] === group).length,
  );
  const victim = Number(positives[1] < positives[0]);
  const poison = gaussianRows(
    means.map(() => [0.55, 0.55]),
    320,
    random,
  ).rows.filter((row) => row[2] === victim);
  const requirements = [parseRequirement("demographic_parity_ratio >= 0.9", CATALOG)];
  const reports = await verify(
    [0, 40, 80, 160].map((count) => {
      const added = poison.slice(0, count);
      const fitted = logistic([...rows, ...added], [...labels, ...added.map(() => 0)]);
      return gaussianCase(rows, fitted, { requirements, options: { influence: "none" } });
    }),
  );
  const impacts = reports.map((report) => valueOf(report, "demographic_parity_ratio", "A"));
  const falls = impacts.every((impact, i) => i === 0 || impact < impacts[i - 1]);
  return [
    {
      what: "Figure 5: impact with 0, 40, 80 and 160 poisoned rows",
      published: "falls below 0.9",
      ours: impacts.map((impact) => impact.toFixed(2)).join(", "),
      tolerance: "falls; passes first, fails last",
      ok: falls && reports[0].verdict === "pass" && reports[3].verdict === "fail",
    },
  ];
}

/** Rows are the features, A and a 1. The label is whether the features' sum passes its midpoint. */
function gaussianRows(
  means: number[][],
  count: number,
  random: Random,
): { rows: number[][]; labels: number[] } {
  const noise = randomNormal.source(random)(0, SIGMA);
  const midpoint = means.flat().reduce((a, b) => a + b) / 2;
  const rows = Array.from({ length: count }, (_, i) => [
    ...means[i % 2].map((own) => own + noise()),
    i % 2,
    1,
  ]);
  return {
    rows,
    labels: rows.map((row) => Number(row.slice(0, -2).reduce((a, b) => a + b, 0) >= midpoint)),
  };
}

function gaussianCase(rows: number[][], fitted: number[], task: Case["task"]): Case {
  const inputs = [...fitted.slice(2).map((_, i) => `x${i}`), "A"];
  return {
    model: { inputs, weights: fitted.slice(0, -1), bias: fitted.at(-1) },
    table: [inputs, ...rows.map((row) => row.slice(0, -1))],
    task: { protected: ["A"], ...task },
  };
}

function exactImpact(means: number[][], fitted: number[]): number {
  const deviation = SIGMA * Math.hypot(...fitted.slice(0, -2));
  const rates = means.map((own, group) => normalCdf(dot([...own, group, 1], fitted), 0, deviation));
  return Math.min(...rates) / Math.max(...rates);
}

function mean(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b) / numbers.length;
}
