/** AUC and KS distance for every grouping, from the order of the scores. */
import type { GroupColumn } from "../data/types";
import type { Cell } from "./cells";
import { NO_ROWS, addMoments, type Moments } from "./moments";
import type { Outcomes } from "./outcomes";
import {
  NEGATIVE,
  POSITIVE,
  UNLABELLED,
  scoredRows,
  type Layout,
  type Ranked,
} from "./ranks/layout";
import { sweepScores } from "./ranks/sweep";
import { rankByWindows } from "./ranks/windows";

export interface RankSums {
  /** For each group, of each positive's share of the negatives that it outranks. Ties count half. */
  readonly positives: readonly Moments[];
  /** Likewise, of each negative's share of the positives that outrank it. */
  readonly negatives: readonly Moments[];
  /** The KS distance between two groups, by position. */
  distance(a: number, b: number): number;
  /** For a single group: the 1st to 99th weighted percentiles of the score, negated if it is reversed. */
  readonly percentiles: readonly number[];
}

interface Groups {
  readonly groups: readonly { readonly cells: readonly Cell[] }[];
}

/** `outcomes` have a score. One sorted pass is quicker than windows, but takes a row for each score. */
export async function sumRanks(
  outcomes: Outcomes,
  columns: readonly GroupColumn[],
  groupings: readonly Groups[],
): Promise<RankSums[]> {
  const ids = new Map<string, number>();
  const keys: Cell["key"][] = [];
  const layouts = groupings.map(({ groups }): Layout => {
    const groupOf = new Map<number, number>();
    const totals = new Array<Moments>(3 * groups.length).fill(NO_ROWS);
    groups.forEach(({ cells }, group) => {
      for (const cell of cells) {
        const text = JSON.stringify(cell.key);
        if (!ids.has(text)) ids.set(text, keys.push(cell.key) - 1);
        groupOf.set(ids.get(text)!, group);
        const slot = 3 * group + (cell.label ?? UNLABELLED);
        totals[slot] = addMoments(totals[slot], cell.moments.prediction!);
      }
    });
    return { size: groups.length, groupOf, totals };
  });
  const { database } = outcomes.data;
  const rank = database.remote ? rankByWindows : sweepScores;
  const ranked = await rank(database, scoredRows(outcomes, columns, keys), layouts);
  return layouts.map((layout, at) => rankSums(layout, ranked[at]));
}

function rankSums({ size, totals }: Layout, { sums, lead, percentiles }: Ranked): RankSums {
  const moments = (label: number): Moments[] =>
    Array.from({ length: size }, (_, group) => {
      const slot = 3 * group + label;
      const [wy, wwy, wwyy] = sums.subarray(3 * slot);
      return { ...totals[slot], wy, wwy, wwyy };
    });
  return {
    positives: moments(POSITIVE),
    negatives: moments(NEGATIVE),
    percentiles,
    distance: (a, b) => Math.min(1, Math.max(lead[a * size + b], lead[b * size + a])),
  };
}
