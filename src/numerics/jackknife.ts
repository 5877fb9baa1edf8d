import betaQuantile from "@stdlib/stats-base-dists-beta-quantile";

/**
 * The standard error of an estimate, from its values with each of several random folds of the rows
 * left out in turn (Kott, "The delete-a-group jackknife"). It has one degree of freedom fewer than
 * there are folds.
 */
export function jackknifeError(replicates: readonly number[]): number {
  const folds = replicates.length;
  const mean = replicates.reduce((sum, value) => sum + value, 0) / folds;
  const squares = replicates.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return Math.sqrt((squares * (folds - 1)) / folds);
}

/** The value that Student's t exceeds with probability `tail`, which is at most one half. */
export function studentLimit(tail: number, freedom: number): number {
  return Math.sqrt(freedom * (1 / betaQuantile(2 * tail, freedom / 2, 0.5) - 1));
}
