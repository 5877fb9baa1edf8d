/** The distance of each group's scores from a target, and its gradient (Jiang and others, Algorithm 1). */
import {
  countAtOrBelow,
  distributionOf,
  lowerQuantile,
  type Distribution,
} from "../../numerics/distribution";
import { barycenter, couple } from "../../numerics/line-transport";

/** A target with more values than this is thinned to as many quantiles, which each step must walk. */
const TARGET_QUANTILES = 1000;

/**
 * The sum over `groups`, each a list of positions, of the Wasserstein-1 distance to `target`. Tied
 * scores share their slope by weight, and a group with no weight here is skipped.
 */
export function transportPenalty(
  scores: Float64Array,
  groups: readonly Int32Array[],
  target: Distribution,
  weights?: ArrayLike<number>,
): { value: number; gradient: Float64Array } {
  const gradient = new Float64Array(scores.length);
  let value = 0;
  for (const rows of groups) {
    const own = distributionOf(scores, weights, rows);
    const slopes = new Float64Array(own.values.length);
    couple(own, target, (from, to, share) => {
      const distance = own.values[from] - target.values[to];
      value += share * Math.abs(distance);
      slopes[from] += share * Math.sign(distance);
    });
    for (const row of rows) {
      const weight = weights ? weights[row] : 1;
      if (weight === 0) continue;
      const at = countAtOrBelow(own.values, scores[row]) - 1;
      gradient[row] += (slopes[at] * weight) / own.weights[at];
    }
  }
  return { value, gradient };
}

export function targetOf(
  groups: readonly Distribution[],
  weighting: "equal" | "size",
): Distribution {
  const present = groups.filter(({ total }) => total > 0);
  const centre = barycenter(
    present,
    present.map(({ total }) => (weighting === "size" ? total : 1)),
  );
  if (centre.values.length <= TARGET_QUANTILES) return centre;
  return distributionOf(
    new Float64Array(TARGET_QUANTILES).map((_, at) =>
      lowerQuantile(centre, (at + 0.5) / TARGET_QUANTILES),
    ),
  );
}
