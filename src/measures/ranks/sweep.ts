/** Ranks scores in one pass up a sorted stream, in memory that does not grow with the table. */
import type { Database } from "../../data/types";
import {
  NEGATIVE,
  POSITIVE,
  unranked,
  weightOf,
  type Layout,
  type Ranked,
  type ScoredRows,
} from "./layout";

export async function sweepScores(
  database: Database,
  rows: ScoredRows,
  layouts: readonly Layout[],
): Promise<Ranked[]> {
  const sweeps = layouts.map((layout) => new Sweep(layout, rows.keys));
  const readers = Array.from({ length: rows.keys }, (): Sweep[] => []);
  layouts.forEach(({ groupOf }, at) => groupOf.forEach((_, id) => readers[id].push(sweeps[at])));

  // Summing ties first would take a hash table as large as the distinct scores. Weights are in the
  // order so that they always add up in the same one.
  const columns = ["score", "4 * id + label", ...(rows.weighted ? ["weight"] : [])];
  const query = `SELECT ${columns.map((sql) => `CAST(${sql} AS DOUBLE)`).join(", ")}
    FROM ${rows.relation} ORDER BY ${rows.weighted ? "1, 2, 3" : "1"}`;
  for await (const [scores, codes, weights] of database.stream(query)) {
    for (let row = 0; row < scores.length; row++) {
      const id = codes[row] >> 2;
      const own = readers[id];
      const weight = weights ? weights[row] : 1;
      for (let at = 0; at < own.length; at++) own[at].read(scores[row], id, codes[row] & 3, weight);
    }
  }
  return sweeps.map((sweep) => sweep.finish());
}

/** Walks up the scores for one grouping. */
class Sweep {
  private readonly ranked: Ranked;
  private readonly size: number;
  private readonly groupOf: Int32Array;
  private readonly totals: Float64Array;
  private readonly weights: Float64Array;
  private readonly below: Float64Array;
  private readonly tiedW: Float64Array;
  private readonly tiedWW: Float64Array;
  private readonly cumulative: Float64Array;
  private readonly isTied: Uint8Array;
  /** The first `tiedCount` are the groups that have the current score. */
  private readonly tied: Int32Array;
  private tiedCount = 0;
  private score = NaN;

  constructor(layout: Layout, keys: number) {
    const size = (this.size = layout.size);
    this.ranked = unranked(layout);
    this.groupOf = new Int32Array(keys);
    for (const [id, group] of layout.groupOf) this.groupOf[id] = group;
    this.totals = Float64Array.from(layout.totals, ({ w }) => w);
    this.weights = new Float64Array(size).map((_, group) => weightOf(layout, group));
    this.below = new Float64Array(3 * size);
    this.tiedW = new Float64Array(3 * size);
    this.tiedWW = new Float64Array(3 * size);
    this.cumulative = new Float64Array(size);
    this.isTied = new Uint8Array(size);
    this.tied = new Int32Array(size);
  }

  read(score: number, id: number, label: number, weight: number): void {
    if (score !== this.score) {
      this.passScore();
      this.score = score;
    }
    const group = this.groupOf[id];
    if (!this.isTied[group]) this.tied[this.tiedCount++] = group;
    this.isTied[group] = 1;
    this.tiedW[3 * group + label] += weight;
    this.tiedWW[3 * group + label] += weight * weight;
  }

  finish(): Ranked {
    this.passScore();
    return this.ranked;
  }

  private passScore(): void {
    const { size, cumulative, tied, tiedCount } = this;
    const { lead, percentiles } = this.ranked;
    for (let at = 0; at < tiedCount; at++) this.advance(tied[at]);
    for (let at = 0; at < tiedCount; at++) {
      const own = cumulative[tied[at]];
      const first = tied[at] * size;
      for (let b = 0; b < size; b++) {
        const gap = own - cumulative[b];
        if (gap > lead[first + b]) lead[first + b] = gap;
      }
    }
    this.tiedCount = 0;
    while (size === 1 && 100 * cumulative[0] > percentiles.length + 1 + 1e-9) {
      percentiles.push(this.score);
    }
  }

  private advance(group: number): void {
    const { below, tiedW, tiedWW } = this;
    const first = 3 * group;
    const negative = first + NEGATIVE;
    const positive = first + POSITIVE;
    if (tiedW[positive] > 0) this.credit(positive, this.shareBelow(negative));
    if (tiedW[negative] > 0) this.credit(negative, 1 - this.shareBelow(positive));
    let passed = 0;
    for (let slot = first; slot < first + 3; slot++) {
      passed += below[slot] += tiedW[slot];
      tiedW[slot] = tiedWW[slot] = 0;
    }
    const total = this.weights[group];
    this.cumulative[group] = total > 0 ? passed / total : 0;
    this.isTied[group] = 0;
  }

  private shareBelow(slot: number): number {
    const total = this.totals[slot];
    return total > 0 ? (this.below[slot] + this.tiedW[slot] / 2) / total : 0;
  }

  private credit(slot: number, share: number): void {
    const { sums } = this.ranked;
    sums[3 * slot] += this.tiedW[slot] * share;
    sums[3 * slot + 1] += this.tiedWW[slot] * share;
    sums[3 * slot + 2] += this.tiedWW[slot] * share * share;
  }
}
