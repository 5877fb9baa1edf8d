/** Searches one part of the rows, and tests what it finds on the other. */
import { shuffle } from "../../learn/batches";
import { meanEstimate, type Estimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { differenceInterval } from "../../measures/pairs";
import { seededRandom } from "../../numerics/random";
import { rowsMeeting, type Condition } from "./features";
import { searchSlices, type Search } from "./search";
import type { Yardstick } from "./yardstick";

export interface Halves {
  readonly searched: Int32Array;
  readonly heldOut: Int32Array;
}

export interface Limited {
  /** Null where no held-out row is in the slice, or none outside it. */
  readonly value: number | null;
  readonly lower: number;
  readonly upper: number;
}

/** Every figure is from the held-out rows. */
export interface Tested {
  readonly conditions: readonly Condition[];
  readonly rows: number;
  readonly inside: Limited;
  readonly outside: Limited;
  /** Above zero where the slice fares worse. */
  readonly gap: Limited;
  readonly confirmed: boolean;
}

type Measured = Pick<Yardstick, "values" | "weight" | "range" | "worse">;

/** A seeded split of at most `most` of the rows that have weight. Outcomes play no part in it. */
export function splitRows(
  weight: Float64Array,
  holdout: number,
  seed: number,
  most = Infinity,
): Halves {
  const rows = new Int32Array(weight.length).map((_, row) => row).filter((row) => weight[row] > 0);
  shuffle(rows, seededRandom(seed));
  const used = Math.min(rows.length, most);
  const cut = Math.round(used * holdout);
  return { heldOut: rows.slice(0, cut).sort(), searched: rows.slice(cut, used).sort() };
}

/** The slices whose gap is most surely large come first. All their intervals hold together. */
export async function studySlices(
  yardstick: Measured,
  { searched, heldOut }: Halves,
  search: Omit<Search, "rows" | "harm" | "weight">,
  confidence: number,
): Promise<Tested[]> {
  const { values, weight, worse } = yardstick;
  const harm = worse === "higher" ? values : values.map((value) => -value);
  const found = await searchSlices({ ...search, rows: searched, harm, weight });
  const tail = (1 - confidence) / (2 * found.length);
  const limited = (estimate: Estimate): Limited => ({
    value: estimate.value,
    lower: estimate.lower(tail),
    upper: estimate.upper(tail),
  });
  return found
    .map((conditions): Tested => {
      const rows = rowsMeeting(conditions, heldOut);
      const within = new Uint8Array(values.length);
      for (const row of rows) within[row] = 1;
      const inside = estimateOf(yardstick, rows);
      const outside = estimateOf(
        yardstick,
        heldOut.filter((row) => !within[row]),
      );
      const [high, low] = worse === "higher" ? [inside, outside] : [outside, inside];
      const value = high.value === null || low.value === null ? null : high.value - low.value;
      const gap = { value, ...differenceInterval(high, low, tail) };
      const confirmed = value !== null && gap.lower > 0;
      return {
        conditions,
        rows: rows.length,
        inside: limited(inside),
        outside: limited(outside),
        gap,
        confirmed,
      };
    })
    .sort((a, b) => b.gap.lower - a.gap.lower);
}

function estimateOf({ values, weight, range }: Measured, rows: Int32Array): Estimate {
  const [own, weights] = [values, weight].map((column) =>
    new Float64Array(rows).map((row) => column[row]),
  );
  const heaviest = weights.reduce((most, each) => Math.max(most, each), 0);
  return meanEstimate(momentsOf(own, weights), { range, heaviest });
}
