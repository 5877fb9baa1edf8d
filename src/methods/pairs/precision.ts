/** Average precision, as scikit-learn defines it: tied scores enter together. */
import { take } from "../../learn/matrix";
import { undefinedEstimate, type Estimate } from "../../measures/limits";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { jackknifeError, studentLimit } from "../../numerics/jackknife";
import { seededRandom } from "../../numerics/random";
import { sortOrder } from "../../numerics/sort-order";

const FOLDS = 20;

/** `outcomes` have a score and a label. The limits are a delete-a-group jackknife's. */
export async function averagePrecision(outcomes: Outcomes): Promise<Estimate> {
  const { score, label, weight = "1" } = outcomes;
  const [scores, labels, weights] = await outcomeArrays(outcomes, [score!.sql, label!, weight]);
  const falling = scores.map((value) => (score!.reversed ? value : -value) || 0);
  const order = sortOrder(falling).filter((row) => weights[row] > 0 && labels[row] >= 0);
  const random = seededRandom(0);
  const folds = order.map(() => Math.floor(random() * FOLDS));
  const [ranked, positive, mass] = [falling, labels, weights].map((column) => take(column, order));
  const without = (fold: number): number => {
    let [seen, found, credited, sum] = [0, 0, 0, 0];
    for (let at = 0; at < ranked.length; at++) {
      if (folds[at] !== fold) {
        seen += mass[at];
        found += mass[at] * positive[at];
      }
      if (found === credited || (at + 1 < ranked.length && ranked[at] === ranked[at + 1])) continue;
      sum += ((found - credited) * found) / seen;
      credited = found;
    }
    return sum / found;
  };
  const value = without(-1);
  if (Number.isNaN(value)) return undefinedEstimate("No row has a positive label.");
  // A jackknife that sees no spread has too few rows to tell.
  const error =
    jackknifeError(Array.from({ length: FOLDS }, (_, fold) => without(fold))) || Infinity;
  const width = (tail: number): number => error * studentLimit(tail, FOLDS - 1);
  return {
    value,
    rows: order.length,
    lower: (tail) => Math.max(0, value - width(tail)),
    upper: (tail) => Math.min(1, value + width(tail)),
  };
}
