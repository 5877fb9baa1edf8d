/** Deals rows into mini-batches. */
import type { Random } from "../numerics/random";

/** In place, by Fisher and Yates. */
export function shuffle<List extends { length: number; [at: number]: unknown }>(
  items: List,
  random: Random,
): List {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    const item = items[last];
    items[last] = items[other];
    items[other] = item;
  }
  return items;
}

/**
 * Every row once, in the fewest batches of at most `size` rows. Batches differ by at most one row
 * in size, and in their count of each stratum, so no small last batch upsets a penalty.
 */
export function dealBatches(
  rows: number,
  size: number,
  random: Random,
  strata?: ArrayLike<number>,
): Int32Array[] {
  let order = new Int32Array(rows);
  for (let row = 0; row < rows; row++) order[row] = row;
  if (size >= rows) return [order];
  shuffle(order, random);
  if (strata) order = byStratum(order, strata);
  const count = Math.ceil(rows / size);
  const batches = Array.from({ length: count }, (_, first) => {
    const batch = new Int32Array(Math.ceil((rows - first) / count));
    for (let at = 0; at < batch.length; at++) batch[at] = order[first + at * count];
    return batch;
  });
  // A stratum with fewer rows than there are batches falls into neighbouring ones.
  return shuffle(batches, random);
}

function byStratum(order: Int32Array, strata: ArrayLike<number>): Int32Array<ArrayBuffer> {
  const members = new Map<number, number[]>();
  for (const row of order) {
    const list = members.get(strata[row]);
    if (list) list.push(row);
    else members.set(strata[row], [row]);
  }
  const sorted = new Int32Array(order.length);
  let next = 0;
  for (const list of members.values()) {
    sorted.set(list, next);
    next += list.length;
  }
  return sorted;
}
