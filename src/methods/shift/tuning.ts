/** The paper's figures of a fit, and its choice of radius (appendix B). */
import type { Monitor } from "../../contract/progress";
import { shuffle } from "../../learn/batches";
import { linearOutputs } from "../../learn/logistic";
import { take, takeRows } from "../../learn/matrix";
import type { Linear } from "../../models/lifted";
import { sigmoid, softplus } from "../../models/link";
import type { Random } from "../../numerics/random";
import type { ShiftTrainingOptions } from "./declaration";
import { fitRobust, mostStrength, type RobustFit, type Sample } from "./logistic";

/** The last three are gaps between the groups' means, among rows with a positive label. */
export type Figures = Record<
  "loss" | "accuracy" | "constantAccuracy" | "decision" | "probability" | "log_probability",
  number
>;

const RADII = Array.from({ length: 50 }, (_, at) => 5e-5 * 1e4 ** (at / 49));
const [REPEATS, MOST_ROWS] = [3, 2000];

export function figuresOf(body: Linear, { matrix, targets, weights, group }: Sample): Figures {
  const raw = linearOutputs(body, matrix);
  const mean = (of: (row: number) => number, among?: number): number => {
    let [sum, total] = [0, 0];
    weights.forEach((weight, row) => {
      if (among !== undefined && (group[row] !== among || targets[row] === 0)) return;
      sum += weight * of(row);
      total += weight;
    });
    return sum / total;
  };
  const gap = (of: (row: number) => number): number => Math.abs(mean(of, 0) - mean(of, 1));

  const prevalence = mean((row) => targets[row]);
  return {
    loss: mean((row) => softplus(raw[row]) - targets[row] * raw[row]),
    accuracy: mean((row) => Number(Number(raw[row] >= 0) === targets[row])),
    constantAccuracy: Math.max(prevalence, 1 - prevalence),
    decision: gap((row) => Number(raw[row] >= 0)),
    probability: gap((row) => sigmoid(raw[row])),
    log_probability: gap((row) => softplus(-raw[row])),
  };
}

/** `size` rows with each cell's share of `rows`, and at least one of each; then the others. */
export function stratified(sample: Sample, size: number, random: Random): [Sample, Sample] {
  const { targets, group } = sample;
  const parts: number[][] = [[], []];
  const order = shuffle([...targets.keys()], random);
  for (const cell of [0, 1, 2, 3]) {
    const own = order.filter((row) => 2 * group[row] + targets[row] === cell);
    const count = Math.max(1, Math.round((own.length * size) / order.length));
    own.forEach((row, at) => parts[Number(at >= count)].push(row));
  }
  const rowsAt = (rows: number[]): Sample => ({
    matrix: takeRows(sample.matrix, rows),
    targets: take(targets, rows),
    weights: take(sample.weights, rows),
    group: Int32Array.from(take(group, rows)),
  });
  return [rowsAt(parts[0]), rowsAt(parts[1])];
}

/** Of the radii that keep enough accuracy on validation rows, the one with the least gap. */
export async function tuneRadius(
  sample: Sample,
  options: Omit<ShiftTrainingOptions, "radius">,
  random: Random,
  monitor: Monitor,
  size = Math.min(MOST_ROWS, 0.75 * sample.targets.length),
): Promise<number> {
  const scores = RADII.map((radius) => ({ radius, gain: 0, gap: 0 }));
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const [fit, validation] = stratified(sample, size, random);
    const strength = Math.min(options.strength ?? mostStrength(fit) / 2, mostStrength(fit));
    let start: RobustFit | undefined;
    for (const [at, score] of scores.entries()) {
      monitor.progress({
        message: "Tuning the radius",
        fraction: (repeat + at / RADII.length) / REPEATS,
      });
      const problem = { ...options, strength, radius: score.radius };
      start = await fitRobust(fit, problem, { start, rough: true, signal: monitor.signal });
      const figures = figuresOf(start.body, validation);
      score.gain += figures.accuracy - figures.constantAccuracy;
      score.gap += figures[options.tuning_gap];
    }
  }
  const best = Math.max(...scores.map(({ gain }) => gain));
  return scores
    .filter(({ gain }) => gain >= Math.min(best, options.keep_accuracy * best))
    .reduce((a, b) => (b.gap < a.gap ? b : a)).radius;
}
