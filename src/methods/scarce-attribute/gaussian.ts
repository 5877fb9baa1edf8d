/**
 * Fair regression on normal data (Shah et al., sections 3.2 and 4). In whitened inputs, `label` and
 * `attribute` are the vectors of correlations with each. A direction a, with |a| <= 1, explains
 * (a·label)² of the label's variance, and has squared correlation (a·attribute)² with the attribute.
 */
import chiSquareQuantile from "@stdlib/stats-base-dists-chisquare-quantile";
import { Matrix as Dense } from "ml-matrix";
import type { Matrix } from "../../learn/matrix";
import { gram, meanRow } from "../../learn/moments";
import { nonNegativeMinimum } from "../../numerics/non-negative";
import { axesOf } from "../../numerics/symmetric";
import { dot, norm, sum } from "../../numerics/vectors";

export type Vector = readonly number[];
export type Shape = "ball" | "sector" | "three_vectors";

export interface Problem {
  readonly label: Vector;
  readonly attribute: Vector;
  /** How far the true `attribute` may be from this estimate. */
  readonly radius: number;
  readonly tolerance: number;
}

export interface Whitening {
  readonly means: Vector;
  /** The covariance to the power -1/2, and zero along what does not vary. */
  readonly root: Dense;
  readonly rank: number;
}

const SCAN_POINTS = 720;
/** Of the largest eigenvalue. One-hot columns that add up to 1 leave only rounding. */
const RANK_TOLERANCE = 1e-9;

/** The paper's radius shrinks as 1/n, too fast to hold. This one is asymptotic. */
export function radiusOf(rank: number, known: number, confidence: number): number {
  return Math.sqrt((2 * chiSquareQuantile(confidence, rank)) / known);
}

/** The largest |a·b| over the shape, for a unit a at `angle` from an estimate of this `length`. */
export function reach(shape: Shape, length: number, radius: number, angle: number): number {
  if (shape === "ball") return length * Math.abs(Math.cos(angle)) + radius;
  const spread = Math.asin(radius / length);
  const off = Math.acos(Math.abs(Math.cos(angle)));
  const ends = Math.cos(off - spread);
  if (shape === "sector") return (length + radius) * (off < spread ? 1 : ends);
  return (length + radius) * Math.max(ends, Math.cos(off) / Math.cos(spread));
}

/** The optimum lies in the plane of the two vectors, so its angle is scanned. The sectors need radius < |attribute|. */
export function solveRobust(
  { label, attribute, radius, tolerance }: Problem,
  shape: Shape,
): number[] {
  const length = norm(attribute);
  const along = unit(length > 0 ? attribute : label);
  const x = dot(label, along);
  const rest = label.map((each, at) => each - x * along[at]);
  const y = norm(rest) > 1e-12 ? norm(rest) : 0;
  const longest = (angle: number): number => {
    const worst = reach(shape, length, radius, angle);
    return worst ** 2 <= tolerance + 1e-24 ? 1 : Math.sqrt(tolerance) / worst;
  };
  const gain = (angle: number): number =>
    longest(angle) * (x * Math.cos(angle) + y * Math.sin(angle));
  // The right angle is a point of the first scan: at tolerance 0, no other is feasible.
  let [best, step] = [Math.PI / 2, Math.PI / SCAN_POINTS];
  for (let points = SCAN_POINTS / 2; step > 1e-10; points = 10, step /= 10) {
    const centre = best;
    for (let at = -points; at <= points; at++)
      if (gain(centre + at * step) > gain(best)) best = centre + at * step;
  }
  const across = y > 0 ? unit(rest) : rest.map(() => 0);
  return along.map(
    (each, at) => longest(best) * (Math.cos(best) * each + Math.sin(best) * across[at]),
  );
}

/**
 * The optimum with |a·b| <= sqrt(tolerance) for each b of `slabs`, which span more than a plane. It
 * is the projection of t times `label` on the slabs, at the t where that reaches length 1.
 */
export function solveSlabs(label: Vector, slabs: readonly Vector[], tolerance: number): number[] {
  const limit = Math.sqrt(tolerance);
  const faces = slabs.flatMap((slab) => [slab, slab.map((each) => -each)]);
  const gram = faces.map((a) => Float64Array.from(faces, (b) => dot(a, b)));
  const project = (t: number): number[] => {
    const slopes = Float64Array.from(faces, (face) => limit - t * dot(face, label));
    const pushes = nonNegativeMinimum(gram, slopes, new Float64Array(faces.length));
    return label.map(
      (each, at) => t * each - sum(pushes.map((push, face) => push * faces[face][at])),
    );
  };
  let [low, high] = [1 / norm(label), 1e4 / norm(label)];
  for (let round = 0; round < 26; round++) {
    const middle = Math.sqrt(low * high);
    if (norm(project(middle)) > 1) high = middle;
    else low = middle;
  }
  const a = project(low);
  return norm(a) > 1 - 1e-5 ? unit(a) : a;
}

/** Of the first `width` columns. */
export function whiten(matrix: Matrix, weights: Float64Array, width = matrix.columns): Whitening {
  const [products, total] = [gram(matrix, weights), sum(weights)];
  const means = [...meanRow(matrix, weights).subarray(0, width)];
  const covariance = means.map((a, i) =>
    means.map((b, j) => products[i * matrix.columns + j] / total - a * b),
  );
  const axes = axesOf(covariance, RANK_TOLERANCE);
  const vectors = new Dense(axes.map(({ vector }) => [...vector]));
  const scales = axes.map(({ value }) => (value > 0 ? value ** -0.5 : 0));
  const root = vectors.transpose().mulRowVector(scales).mmul(vectors);
  return { means, root, rank: scales.filter(Boolean).length };
}

/** The whitened inputs' covariance with `amounts`, over their deviation. */
export function correlations(
  { means, root }: Whitening,
  { columns, values }: Matrix,
  amounts: Float64Array,
  weights: Float64Array,
): number[] {
  const { mean, deviation } = spreadOf(amounts, weights);
  const scale = sum(weights) * deviation;
  const covariance = means.map(() => 0);
  for (let row = 0; row < amounts.length; row++) {
    const own = (weights[row] * (amounts[row] - mean)) / scale;
    for (let at = 0; at < means.length; at++) covariance[at] += own * values[row * columns + at];
  }
  return root.mmul(Dense.columnVector(covariance)).to1DArray();
}

export function spreadOf(
  amounts: Float64Array,
  weights: Float64Array,
): { mean: number; deviation: number } {
  const total = sum(weights);
  const mean = dot(amounts, weights) / total;
  return {
    mean,
    deviation: Math.sqrt(
      dot(
        amounts.map((each) => (each - mean) ** 2),
        weights,
      ) / total,
    ),
  };
}

function unit(vector: Vector): number[] {
  const length = norm(vector) || 1;
  return vector.map((each) => each / length);
}
