import type { Database } from "./types";

/**
 * The values at these ranks, from 1, of a relation's column `value`, never NULL. A window can spill to
 * disk, and is the same in a warehouse, neither of which holds for `median` and `quantile`.
 */
export async function valuesAtRanks(
  database: Database,
  relation: string,
  ranks: readonly number[],
): Promise<number[]> {
  const rows = await database.query<{ place: number; value: number }>(`
    SELECT place, value FROM (
      SELECT value, row_number() OVER (ORDER BY value) AS place FROM ${relation})
    WHERE place IN (${ranks.join(", ")})`);
  return ranks.map((rank) => rows.find(({ place }) => place === rank)!.value);
}
