/** Ranks scores in one pass up a sorted stream, in memory that does not grow with the table. */
import { countRows } from "../../data/staging";
import type { Database } from "../../data/types";
import { NEGATIVE, POSITIVE, weightOf, type Layout, type Ranked, type ScoredRows } from "./layout";

/** Enough rows to tell whether scores repeat. */
const SAMPLE = 100_000;

export async function sweepScores(
  database: Database,
  rows: ScoredRows,
  layouts: readonly Layout[],
): Promise<Ranked[]> {
  const sweep = new Sweep(layouts, rows.keys);
  for await (const [scores, codes, w, ww] of database.stream(await sortedQuery(database, rows))) {
    sweep.read(scores, codes, w, ww ?? w);
  }
  return sweep.finish();
}

/** Summing ties first saves most of the sort where scores repeat, and doubles the work where not. */
async function sortedQuery(
  database: Database,
  { relation, weighted }: ScoredRows,
): Promise<string> {
  const coded = `(SELECT score, CAST(4 * id + label AS DOUBLE) AS code, weight FROM ${relation})`;
  if (!weighted) {
    const kinds = `(SELECT DISTINCT score FROM (SELECT score FROM ${relation} LIMIT ${SAMPLE}))`;
    if ((await countRows(database, kinds)) > SAMPLE / 2) {
      return `SELECT score, code FROM ${coded} ORDER BY score`;
    }
  }
  const sums = weighted ? "fsum(weight), fsum(weight * weight)" : "CAST(count(*) AS DOUBLE)";
  return `SELECT score, code, ${sums} FROM ${coded} GROUP BY score, code ORDER BY score, code`;
}

/**
 * Walks up the scores for every grouping at once. Their groups are numbered one after another, and
 * the state is in flat arrays, because this loop runs for each row of the table.
 */
class Sweep {
  /** Each layout's first group. */
  private readonly starts: number[] = [];
  /** The groups of key `id` are `members[firstMember[id]]` up to the next key's first. */
  private readonly members: Int32Array;
  private readonly firstMember: Int32Array;
  /** For each group: its layout's first group and size, and where its own row of `lead` starts. */
  private readonly firstPeer: Int32Array;
  private readonly peers: Int32Array;
  private readonly firstLead: Int32Array;
  /** The weight of each group and label, and of each group; 1 where there is none to share out. */
  private readonly labelWeight: Float64Array;
  private readonly groupWeight: Float64Array;
  private readonly below: Float64Array;
  private readonly tiedW: Float64Array;
  private readonly tiedWW: Float64Array;
  private readonly cumulative: Float64Array;
  private readonly sums: Float64Array;
  private readonly lead: Float64Array;
  private readonly percentiles: number[][];
  private readonly isTied: Uint8Array;
  /** The first `tiedCount` are the groups that have the current score. */
  private readonly tied: Int32Array;
  private tiedCount = 0;
  private score = NaN;

  constructor(
    private readonly layouts: readonly Layout[],
    keys: number,
  ) {
    const groups: { start: number; size: number; lead: number; weight: number }[] = [];
    const groupsOf = Array.from({ length: keys }, (): number[] => []);
    let leads = 0;
    for (const layout of layouts) {
      const [start, size] = [groups.length, layout.size];
      this.starts.push(start);
      for (const [id, group] of layout.groupOf) groupsOf[id].push(start + group);
      for (let group = 0; group < size; group++, leads += size) {
        groups.push({ start, size, lead: leads, weight: weightOf(layout, group) });
      }
    }
    this.members = Int32Array.from(groupsOf.flat());
    this.firstMember = new Int32Array(keys + 1);
    groupsOf.forEach((own, id) => (this.firstMember[id + 1] = this.firstMember[id] + own.length));
    this.firstPeer = Int32Array.from(groups, ({ start }) => start);
    this.peers = Int32Array.from(groups, ({ size }) => size);
    this.firstLead = Int32Array.from(groups, ({ lead }) => lead);
    this.labelWeight = Float64Array.from(
      layouts.flatMap(({ totals }) => totals),
      ({ w }) => w || 1,
    );
    this.groupWeight = Float64Array.from(groups, ({ weight }) => weight || 1);
    this.below = new Float64Array(3 * groups.length);
    this.tiedW = new Float64Array(3 * groups.length);
    this.tiedWW = new Float64Array(3 * groups.length);
    this.cumulative = new Float64Array(groups.length);
    this.sums = new Float64Array(9 * groups.length);
    this.lead = new Float64Array(leads);
    this.percentiles = groups.map(() => []);
    this.isTied = new Uint8Array(groups.length);
    this.tied = new Int32Array(groups.length);
  }

  read(scores: Float64Array, codes: Float64Array, w?: Float64Array, ww?: Float64Array): void {
    const { members, firstMember, isTied, tied, tiedW, tiedWW } = this;
    for (let row = 0; row < scores.length; row++) {
      if (scores[row] !== this.score) {
        this.passScore();
        this.score = scores[row];
      }
      const id = codes[row] >> 2;
      const label = codes[row] & 3;
      const weight = w ? w[row] : 1;
      const square = ww ? ww[row] : 1;
      for (let at = firstMember[id], end = firstMember[id + 1]; at < end; at++) {
        const group = members[at];
        if (isTied[group] === 0) tied[this.tiedCount++] = group;
        isTied[group] = 1;
        tiedW[3 * group + label] += weight;
        tiedWW[3 * group + label] += square;
      }
    }
  }

  finish(): Ranked[] {
    this.passScore();
    return this.layouts.map(({ size }, at) => {
      const start = this.starts[at];
      return {
        sums: this.sums.subarray(9 * start, 9 * (start + size)),
        lead: this.lead.subarray(this.firstLead[start], this.firstLead[start] + size * size),
        percentiles: size === 1 ? this.percentiles[start] : [],
      };
    });
  }

  private passScore(): void {
    const { tied, tiedCount, below, tiedW, tiedWW, labelWeight, sums, cumulative, lead } = this;
    for (let at = 0; at < tiedCount; at++) {
      const group = tied[at];
      const first = 3 * group;
      for (let label = NEGATIVE; label <= POSITIVE; label++) {
        const own = first + label;
        if (tiedW[own] === 0) continue;
        const other = first + 1 - label;
        const under = (below[other] + tiedW[other] / 2) / labelWeight[other];
        const share = label === POSITIVE ? under : 1 - under;
        sums[3 * own] += tiedW[own] * share;
        sums[3 * own + 1] += tiedWW[own] * share;
        sums[3 * own + 2] += tiedWW[own] * share * share;
      }
      let passed = 0;
      for (let slot = first; slot < first + 3; slot++) {
        passed += below[slot] += tiedW[slot];
        tiedW[slot] = tiedWW[slot] = 0;
      }
      cumulative[group] = passed / this.groupWeight[group];
      this.isTied[group] = 0;
    }
    for (let at = 0; at < tiedCount; at++) {
      const group = tied[at];
      const own = cumulative[group];
      const size = this.peers[group];
      if (size === 1) {
        const found = this.percentiles[group];
        while (100 * own > found.length + 1 + 1e-9) found.push(this.score);
        continue;
      }
      const peer = this.firstPeer[group];
      const row = this.firstLead[group];
      for (let other = 0; other < size; other++) {
        const gap = own - cumulative[peer + other];
        if (gap > lead[row + other]) lead[row + other] = gap;
      }
    }
    this.tiedCount = 0;
  }
}
