/** How far impact ratios could move if the rows of unknown group were given their true groups. */

/** Rows, or their total weight, and how much of that got the favourable decision. */
export interface Selection {
  readonly total: number;
  readonly favourable: number;
}

export interface Bounds {
  readonly lower: number;
  /** May be infinite against a named reference. */
  readonly upper: number;
}

/**
 * For each group, the least and the most that its impact ratio can be when every unknown row belongs
 * to one of `groups`: against the group at `reference`, or else whichever is then highest.
 * Undefined for a group without rows, and where nobody got the favourable decision.
 *
 * The least gives the group every unfavourable unknown row and one rival every favourable one; the
 * most does the reverse. Both are reached, except the most against the highest of three or more
 * groups, which lets a row be split between rivals and so may be a little generous.
 */
export function unknownBounds(
  groups: readonly Selection[],
  unknown: Selection,
  reference?: number,
): (Bounds | undefined)[] {
  const refused = unknown.total - unknown.favourable;
  const least = ({ total, favourable }: Selection): number => favourable / (total + refused);
  const most = ({ total, favourable }: Selection): number =>
    (favourable + unknown.favourable) / (total + unknown.favourable);
  const nobody = unknown.favourable === 0 && groups.every(({ favourable }) => favourable === 0);

  return groups.map((group, at) => {
    const rivals = groups.filter(
      (other, index) =>
        other.total > 0 && (reference === undefined ? index !== at : index === reference),
    );
    if (group.total === 0 || rivals.length === 0 || nobody) return undefined;
    if (at === reference) return { lower: 1, upper: 1 };
    const highest = rivals.reduce((best, rival) => Math.max(best, most(rival)), 0);
    if (highest === 0) return reference === undefined ? { lower: 1, upper: 1 } : undefined;
    const lower = least(group) / highest;
    const upper = most(group) === 0 ? 0 : most(group) / lowestCeiling(rivals, refused);
    return reference === undefined
      ? { lower: Math.min(1, lower), upper: Math.min(1, upper) }
      : { lower, upper };
  });
}

/** The lowest that the highest of these rates can be made, by sharing out `refused` more rows. */
function lowestCeiling(groups: readonly Selection[], refused: number): number {
  // Diluting any set of groups to one rate bounds it, and the best set is the highest few.
  const falling = [...groups].sort((a, b) => b.favourable / b.total - a.favourable / a.total);
  let [favourable, total, ceiling] = [0, refused, 0];
  for (const group of falling) {
    favourable += group.favourable;
    total += group.total;
    ceiling = Math.max(ceiling, favourable / total);
  }
  return ceiling;
}
