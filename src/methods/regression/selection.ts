/** Chooses a spline's degree and knots by cross-validation (Feng and others, section 6.1.1). */
import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../../contract/progress";
import { shuffle } from "../../learn/batches";
import { take } from "../../learn/matrix";
import { distributionOf } from "../../numerics/distribution";
import { ksDistance } from "../../numerics/line-transport";
import type { SplineShape } from "../../numerics/monotone-spline";
import { seededRandom } from "../../numerics/random";
import type { Ties } from "../monotone/prepare";
import { finest, spread, type Rows } from "../monotone/sample";
import { rankAt, ranksOf, splineCurve, type Ranked } from "./curves";
import type { Loss } from "./losses";

/** Means over the held-out folds. */
export interface Candidate extends SplineShape {
  readonly distance: number;
  readonly loss: number;
}

export interface Calibration {
  readonly rows: Rows;
  /** As the repair reads them. */
  readonly scores: Float64Array;
  readonly truth: Float64Array;
  readonly ties: Ties;
}

const FOLDS = 5;
/** Shapes are compared on a sample of this many rows. The chosen one is fitted on all. */
const MOST_ROWS = 2000;

export function shapesToTry({ degree, knots }: Partial<SplineShape>): SplineShape[] {
  const upToTen = Array.from({ length: 11 }, (_, count) => count);
  return (degree === undefined ? upToTen.slice(1) : [degree]).flatMap((own) =>
    (knots === undefined ? upToTen : [knots]).map((count) => ({ degree: own, knots: count })),
  );
}

/** The tenth with the lowest KS distance, by rising loss. Distances often tie; loss then decides. */
export function shortlist(candidates: readonly Candidate[]): Candidate[] {
  return [...candidates]
    .sort((a, b) => a.distance - b.distance || a.loss - b.loss)
    .slice(0, Math.ceil(candidates.length / 10))
    .sort((a, b) => a.loss - b.loss);
}

/** Empty where there are too few labelled rows to hold any out. */
export async function crossValidate(
  calibration: Calibration,
  loss: Loss,
  shapes: readonly SplineShape[],
  { seed, monitor }: { readonly seed: number; readonly monitor: Monitor },
): Promise<Candidate[]> {
  const { group } = calibration.rows;
  const sample = shuffle(usableRows(calibration), seededRandom(seed))
    .slice(0, MOST_ROWS)
    .sort((a, b) => group[a] - group[b]);
  if (sample.length < 2 * FOLDS) return [];
  const folds = Array.from({ length: FOLDS }, (_, fold) => {
    const held = sample.filter((_, at) => at % FOLDS === fold);
    const heldOut = new Set(held);
    const rank = ranker(calibration, (row) => !heldOut.has(row));
    const members = calibration.rows.groups.keys.map((_, own) =>
      Int32Array.from(held.keys()).filter((at) => group[held[at]] === own),
    );
    return { fit: rank(sample.filter((row) => !heldOut.has(row))), held: rank(held), members };
  });

  const candidates: Candidate[] = [];
  for (const shape of shapes) {
    monitor.progress({ message: "Choosing a spline", fraction: candidates.length / shapes.length });
    await setImmediate();
    monitor.signal.throwIfAborted();
    let [distance, mean] = [0, 0];
    for (const { fit, held, members } of folds) {
      const predictions = splineCurve(fit, loss, shape, true)(held.ranks);
      const groups = members
        .filter((own) => own.length > 0)
        .map((own) => distributionOf(predictions, held.weights, own));
      distance += ksDistance(...groups) / FOLDS;
      const losses = predictions.map((own, at) => loss.value(own, held.targets[at]));
      mean += weightedMean(losses, held.weights) / FOLDS;
    }
    candidates.push({ ...shape, distance, loss: Number.isNaN(mean) ? Infinity : mean });
  }
  return candidates;
}

/** The positions of the rows that have a label and some weight. */
export function usableRows({ rows, truth }: Pick<Calibration, "rows" | "truth">): number[] {
  return [...truth.keys()].filter((row) => !Number.isNaN(truth[row]) && rows.weight[row] > 0);
}

/** Ranks any rows among those of their group that `keep` accepts, labelled or not. */
export function ranker(
  { rows, scores, truth, ties }: Calibration,
  keep?: (row: number) => boolean,
): (positions: readonly number[]) => Ranked {
  const groups = spread(rows, finest(rows), scores, keep);
  const ranks = groups.map((group) => ranksOf(group, ties));
  return (positions) => ({
    ranks: Float64Array.from(positions, (row) =>
      rankAt(groups[rows.group[row]], ranks[rows.group[row]], scores[row]),
    ),
    targets: take(truth, positions),
    weights: take(rows.weight, positions),
  });
}

function weightedMean(values: Float64Array, weights: Float64Array): number {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return values.reduce((sum, value, at) => sum + value * weights[at], 0) / total;
}
