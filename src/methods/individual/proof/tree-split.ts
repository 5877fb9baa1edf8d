/**
 * Chooses the test to split a box by. Each node adds some variance to its tree, and below tests of
 * other variables that is an interaction, which no table holds. A split by one of them removes some.
 */
import { PROTECTED, type CellTest, type Forest } from "./forest";

/** Tables hold main effects, so splitting by one only helps to move a box off the threshold. */
const MAIN_EFFECT = 0.5;

/** `shares` has the part of the box that goes left at each test. Returns -1 when no test is left. */
export function bestTest(forest: Forest, tests: readonly CellTest[], shares: Float64Array): number {
  const scores = new Float64Array(tests.length);
  let [best, mean, variance] = [-1, 0, 0];
  /** Leaves the subtree's mean and variance in those two. `above` is the variable tested so far. */
  const visit = (node: number, reach: number, above: number | "none" | "several"): void => {
    const test = forest.test[node];
    if (test < 0) {
      mean = forest.low[node];
      variance = 0;
      return;
    }
    const share = shares[test];
    const { variable } = tests[test];
    const alone = above === "none" || above === variable;
    const next = variable === PROTECTED ? above : alone ? variable : "several";
    visit(node + 1, reach * share, next);
    const leftMean = mean;
    const leftVariance = variance;
    visit(forest.right[node], reach * (1 - share), next);
    const balance = share * (1 - share);
    const own = balance * (leftMean - mean) ** 2;
    scores[test] += reach * ((alone ? MAIN_EFFECT : 1) * own + balance * (leftVariance + variance));
    if (variable !== PROTECTED && (best < 0 || scores[test] > scores[best])) best = test;
    mean += share * (leftMean - mean);
    variance += own + share * (leftVariance - variance);
  };
  for (const root of forest.roots) visit(root, 1, "none");
  return best;
}
