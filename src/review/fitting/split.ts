/** Seeded splits that keep each group's share of each label. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import type { FitRows } from "../../methods/fitting";
import { seededRandom } from "../../numerics/random";
import { someRows } from "./rows";

export const TEST_SHARE = 0.3;
const VALIDATION_SHARE = 0.25;

export interface Split {
  readonly kept: number[];
  readonly held: number[];
}

/** Holds out `share` of each stratum, but never all of one. Both lists of positions ascend. */
export function stratifiedSplit(strata: readonly string[], share: number, seed: number): Split {
  const members = new Map<string, number[]>();
  strata.forEach((stratum, row) => {
    if (!members.has(stratum)) members.set(stratum, []);
    members.get(stratum)!.push(row);
  });
  const random = seededRandom(seed);
  const isHeld = new Uint8Array(strata.length);
  // What rounding takes from one stratum goes to the next, so many small ones still give the share.
  let owed = 0.5;
  for (const rows of members.values()) {
    const wanted = owed + share * rows.length;
    const count = Math.min(Math.floor(wanted), rows.length - 1);
    owed = wanted % 1;
    for (let at = 0; at < count; at++) {
      const other = at + Math.floor(random() * (rows.length - at));
      [rows[at], rows[other]] = [rows[other], rows[at]];
      isHeld[rows[at]] = 1;
    }
  }
  const split: Split = { kept: [], held: [] };
  isHeld.forEach((held, row) => (held ? split.held : split.kept).push(row));
  return split;
}

/** What `FitContext.split` gives. */
export async function splitRows(
  rows: FitRows,
  seed: number,
): Promise<{ fit: FitRows; validation: FitRows }> {
  const strata = Array.from(rows.group, (group, row) => `${group},${rows.label?.[row]}`);
  const { kept, held } = stratifiedSplit(strata, VALIDATION_SHARE, seed + 1);
  if (held.length === 0) {
    throw new InputError(
      `${rows.data.path}: ${plural(rows.count, "fitting row")} leave none to choose a setting on. Give more rows.`,
    );
  }
  return { fit: await someRows(rows, kept), validation: await someRows(rows, held) };
}
