/** The curve from rank to prediction that all groups share (Feng and others, section 4.2). */
import type { Piecewise } from "../../models/repair/rule";
import {
  countAtOrBelow,
  distributionOf,
  lowerQuantile,
  varianceOf,
  type Distribution,
} from "../../numerics/distribution";
import { isotonic } from "../../numerics/isotonic";
import {
  fitRises,
  splineRows,
  splineValues,
  type SplineShape,
} from "../../numerics/monotone-spline";
import { stepsThrough } from "../monotone/maps";
import type { Ties } from "../monotone/prepare";
import type { Loss } from "./losses";

/** The predictions at some ranks, each from 0 to 1. */
export type Curve = (ranks: Float64Array) => Float64Array;

/** Rows that have a label and some weight. */
export interface Ranked {
  readonly ranks: Float64Array;
  readonly targets: Float64Array;
  readonly weights: Float64Array;
}

/** Keeps a probability's loss finite. */
const LEAST_CHANCE = 1e-6;
/** A map has about this many steps at most, however many rows there are. */
const MOST_STEPS = 10_000;

/** For each of a group's scores, the share at or below it; for a tie, that of its middle or last row. */
export function ranksOf(
  { through, weights, counts, total }: Distribution,
  ties: Ties,
): Float64Array {
  return through.map((sum, at) => {
    const short = ties === "highest" ? 0 : (weights[at] * (counts[at] - 1)) / (2 * counts[at]);
    return (sum - short) / total;
  });
}

/** The rank of the group's last score at or below `score`, and 0 below them all. */
export function rankAt(group: Distribution, ranks: Float64Array, score: number): number {
  return ranks[countAtOrBelow(group.values, score) - 1] ?? 0;
}

/** A group's whole repair, which is a step function because its ranks are. */
export function throughCurve(group: Distribution, ties: Ties, curve: Curve): Piecewise {
  const ranks = ranksOf(group, ties);
  const outputs = curve(ranks);
  let changes = [...ranks.keys()].filter((at) => at === 0 || outputs[at] !== outputs[at - 1]);
  if (changes.length > MOST_STEPS) {
    const step = (at: number): number => Math.floor(ranks[at] * MOST_STEPS);
    changes = changes.filter((at, k, all) => k === 0 || step(at) !== step(all[k - 1]));
  }
  return stepsThrough(
    changes.map((at) => group.values[at]),
    changes.map((at) => outputs[at]),
    curve(Float64Array.of(0))[0],
  );
}

/** Between fitted ranks it keeps the last one's value, and below them all the first's. */
export function isotonicCurve({ ranks, targets, weights }: Ranked, loss: Loss): Curve {
  const { positions, values } = isotonic(ranks, targets, weights, loss);
  // A stretch of zero counts would have a log-mean of minus infinity, so it takes the next value.
  const least = loss.bounds?.[1] === Infinity ? values.find((value) => value > 0)! : -Infinity;
  return (wanted) =>
    wanted.map((rank) =>
      allowed(Math.max(least, values[Math.max(0, countAtOrBelow(positions, rank) - 1)]), loss),
    );
}

/** A `rough` fit is enough to compare shapes. */
export function splineCurve(ranked: Ranked, loss: Loss, shape: SplineShape, rough = false): Curve {
  const { targets, weights } = ranked;
  const rows = splineRows(shape, ranked.ranks);
  const level = allowed(loss.best(targets, weights), loss);
  let rises: Float64Array = new Float64Array(shape.degree + shape.knots + 1);
  rises[0] = loss.link?.to(level) ?? level;
  // A kink is rounded off ever more finely, each fit starting from the last.
  const scale = loss.kinked ? Math.sqrt(varianceOf(distributionOf(targets, weights))) || 1 : 1;
  const stages = !loss.kinked ? 1 : rough ? 3 : 9;
  for (let stage = 0; stage < stages; stage++) {
    const smooth = loss.smooth(scale / 10 ** stage);
    rises = fitRises(rows, ranked, smooth, rises, rough ? 1e-4 : undefined);
  }
  // Rounding would ripple a flat stretch, and so reorder its rows; float32 is far coarser.
  const origin = rises[0];
  const above = rises.map((rise, at) => (at === 0 ? 0 : rise));
  return (wanted) =>
    splineValues(splineRows(shape, wanted), above).map((height) => {
      const raw = origin + Math.fround(height);
      return allowed(loss.link?.from(raw) ?? raw, loss);
    });
}

/** The mean of the groups' quantiles: the optimum for losses of the mean, if the base is right. */
export function averageCurve(groups: readonly Distribution[], loss: Loss): Curve {
  const all = groups.reduce((sum, { total }) => sum + total, 0);
  const mean = (rank: number): number =>
    groups.reduce((sum, group) => sum + (group.total / all) * lowerQuantile(group, rank), 0);
  return (wanted) => wanted.map((rank) => allowed(mean(rank), loss));
}

function allowed(prediction: number, { bounds }: Loss): number {
  if (bounds?.[1] !== 1) return prediction;
  return Math.min(1 - LEAST_CHANCE, Math.max(LEAST_CHANCE, prediction));
}
