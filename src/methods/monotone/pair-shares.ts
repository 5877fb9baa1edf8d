import { NO_ROWS, type Moments } from "../../measures/moments";
import type { Distribution } from "../../numerics/distribution";

/**
 * The moments, over the rows of `own`, of the credit that each gets from the shares of `other` that
 * lie below it and level with it. Their mean is a share of all pairs, such as an AUC.
 */
export function pairShares(
  own: Distribution,
  other: Distribution,
  credit: (below: number, tied: number) => number,
): Moments {
  if (other.total === 0) return NO_ROWS;
  const sums = { ...NO_ROWS };
  let next = 0;
  own.values.forEach((value, at) => {
    while (next < other.values.length && other.values[next] < value) next++;
    const tied = other.values[next] === value ? other.weights[next] : 0;
    const share = credit(next ? other.through[next - 1] / other.total : 0, tied / other.total);
    sums.rows += own.counts[at];
    sums.w += own.weights[at];
    sums.ww += own.squares[at];
    sums.wy += own.weights[at] * share;
    sums.wwy += own.squares[at] * share;
    sums.wwyy += own.squares[at] * share * share;
  });
  return sums;
}
