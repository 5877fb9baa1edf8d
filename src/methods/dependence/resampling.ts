/** Gives each row another row's attributes, whole, so that they no longer bear on its score. */
import { shuffle } from "../../learn/batches";
import type { Random } from "../../numerics/random";
import { everyRow, type People } from "./people";

export interface Partners {
  /** The row whose attributes each row takes. */
  readonly partner: Int32Array;
  /** What each such pair counts for, beyond its own row's weight. */
  readonly factor: Float64Array;
}

/** Amounts are shuffled among this many neighbours in order, which all but holds the amount fixed. */
const NEIGHBOURS = 8;

/** The rows that trade attributes: everyone, or those with one outcome, which samples p(a | y) with no weights. */
export function blocksOf(
  { weight, outcome, amounts }: Pick<People, "weight" | "outcome" | "amounts">,
  givenOutcome: boolean,
): Int32Array[] {
  const rows = everyRow(weight.length);
  if (!givenOutcome) return [rows];
  if (!amounts) return [0, 1].map((label) => rows.filter((row) => outcome![row] === label));
  rows.sort((a, b) => outcome![a] - outcome![b]);
  const blocks: Int32Array[] = [];
  for (let start = 0; start < rows.length;) {
    let end = start + 1;
    const value = outcome![rows[start]];
    const isTied = (at: number): boolean =>
      outcome![rows[at]] === outcome![rows[Math.min(at + NEIGHBOURS - 1, rows.length - 1)]];
    // A value that many share is a block of its own.
    if (isTied(start)) while (end < rows.length && outcome![rows[end]] === value) end++;
    else while (end < Math.min(rows.length, start + NEIGHBOURS) && !isTied(end)) end++;
    blocks.push(rows.subarray(start, end));
    start = end;
  }
  return blocks;
}

export function drawPartners(
  blocks: readonly Int32Array[],
  weight: Float64Array,
  random: Random,
): Partners {
  const [partner, factor] = [new Int32Array(weight.length), new Float64Array(weight.length)];
  for (const block of blocks) {
    const others = shuffle(block.slice(), random);
    const mean = block.reduce((total, row) => total + weight[row], 0) / block.length;
    for (let at = 0; at < block.length; at++) {
      partner[block[at]] = others[at];
      factor[block[at]] = weight[others[at]] / mean;
    }
  }
  return { partner, factor };
}
