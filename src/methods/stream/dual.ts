/**
 * The dual of regularised transport between a batch of scores and a batch of targets (Chiappa and
 * Pacchiano, equations 4 and 5), and its discrete counterpart (equation 8).
 */
import { randomNormal } from "d3-random";
import type { Random } from "../../numerics/random";

/** ψ(s) = √(2/D) cos(ω s + b). */
export interface Basis {
  readonly omega: Float64Array;
  readonly phase: Float64Array;
}

/** f(s) = u · ψ(s) for a group's scores, and g(t) = v · ψ(t) for the targets. Tied, v is -u. */
export interface Potentials {
  readonly u: Float64Array;
  readonly v: Float64Array;
}

export interface Regularisation {
  readonly regulariser: "entropy" | "l2";
  readonly lambda: number;
  /** Only the terms with i = j. */
  readonly paired: boolean;
}

export interface ScoreBatch {
  readonly scores: Float64Array;
  /** They add up to 1. */
  readonly shares: Float64Array;
}

export interface TargetBatch {
  readonly scores: Float64Array;
  /** ψ of each. */
  readonly features: readonly Float64Array[];
}

/** The objective on one batch, and its derivatives in u, in v and in each score. */
export interface Dual extends Potentials {
  readonly value: number;
  readonly slopes: Float64Array;
}

/** Past this exponent the penalty goes on as a straight line, so one pair cannot wreck a step. */
const CAP = 5;

export function randomBasis(size: number, kernelVariance: number, random: Random): Basis {
  const normal = randomNormal.source(random)(0, Math.sqrt(2 / kernelVariance));
  return {
    omega: Float64Array.from({ length: size }, normal),
    phase: Float64Array.from({ length: size }, () => 2 * Math.PI * random()),
  };
}

export function featuresAt({ omega, phase }: Basis, score: number): Float64Array {
  const scale = Math.sqrt(2 / omega.length);
  return omega.map((own, at) => scale * Math.cos(own * score + phase[at]));
}

/** mean f + mean g - λ mean P((f + g - |s - t|) / λ). It is not zero between equal distributions. */
export function dual(
  { omega, phase }: Basis,
  { u, v }: Potentials,
  { scores, shares }: ScoreBatch,
  targets: TargetBatch,
  { regulariser, lambda, paired }: Regularisation,
): Dual {
  const [size, count] = [omega.length, targets.scores.length];
  const scale = Math.sqrt(2 / size);
  // One allocation costs as much as a small batch's arithmetic.
  const memory = new Float64Array(3 * size + 2 * count + scores.length);
  let used = 0;
  const next = (length: number): Float64Array => memory.subarray(used, (used += length));
  const [du, dv, own, g, spare] = [size, size, size, count, count].map(next);
  const slopes = next(scores.length);
  for (let j = 0; j < count; j++) {
    const features = targets.features[j];
    for (let at = 0; at < size; at++) g[j] += v[at] * features[at];
  }

  let value = 0;
  for (let i = 0; i < scores.length; i++) {
    let [f, rise] = [0, 0];
    for (let at = 0; at < size; at++) {
      const angle = omega[at] * scores[i] + phase[at];
      own[at] = scale * Math.cos(angle);
      f += u[at] * own[at];
      rise -= scale * u[at] * omega[at] * Math.sin(angle);
    }
    const share = paired ? shares[i] : shares[i] / count;
    let [unmoved, pull] = [0, 0];
    for (let j = paired ? i : 0; j < (paired ? i + 1 : count); j++) {
      const distance = scores[i] - targets.scores[j];
      const z = (f + g[j] - Math.abs(distance)) / lambda;
      // The paper's derivative of the L2 penalty leaves out the max.
      const moved = regulariser === "l2" ? Math.max(z, 0) / 2 : Math.exp(Math.min(z, CAP));
      const penalty = moved * (regulariser === "l2" ? moved : 1 + Math.max(0, z - CAP));
      value += share * (f + g[j] - lambda * penalty);
      unmoved += share * (1 - moved);
      spare[j] += share * (1 - moved);
      pull += share * moved * Math.sign(distance);
    }
    slopes[i] = unmoved * rise + pull;
    for (let at = 0; at < size; at++) du[at] += unmoved * own[at];
  }
  for (let j = 0; j < count; j++) {
    const features = targets.features[j];
    for (let at = 0; at < size; at++) dv[at] += spare[j] * features[at];
  }
  return { value, u: du, v: dv, slopes };
}

/** One step up the objective, in place. */
export function ascend(
  { u, v }: Potentials,
  gradient: Potentials,
  step: number,
  tied: boolean,
): void {
  for (let at = 0; at < u.length; at++) {
    u[at] += step * (tied ? gradient.u[at] - gradient.v[at] : gradient.u[at]);
    v[at] = tied ? -u[at] : v[at] + step * gradient.v[at];
  }
}

/** The derivative, in each score, of the exact distance between the two batches. */
export function sortedSlopes({ scores, shares }: ScoreBatch, targets: Float64Array): Float64Array {
  const order = [...scores.keys()].sort((a, b) => scores[a] - scores[b]);
  const sorted = targets.toSorted();
  const slopes = new Float64Array(scores.length);
  let [start, j] = [0, 0];
  for (const i of order) {
    const end = start + shares[i];
    for (; j < sorted.length; j++) {
      const targetEnd = (j + 1) / sorted.length;
      const overlap = Math.min(end, targetEnd) - Math.max(start, j / sorted.length);
      slopes[i] += overlap * Math.sign(scores[i] - sorted[j]);
      if (targetEnd > end) break;
    }
    start = end;
  }
  return slopes;
}
