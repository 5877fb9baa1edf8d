/** AUC and KS distance for every grouping, from one sorted pass over the distinct scores. */
import { sqlText } from "../data/sql";
import type { GroupColumn } from "../data/types";
import type { Cell } from "./cells";
import { NO_ROWS, addMoments, type Moments } from "./moments";
import type { Outcomes, Score } from "./outcomes";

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

export async function sumRanks(
  outcomes: Outcomes,
  score: Score,
  columns: readonly GroupColumn[],
  groupings: readonly Groups[],
): Promise<RankSums[]> {
  const keys = new Map<string, { id: number; key: Cell["key"] }>();
  const idOf = (cell: Cell): number => {
    const text = JSON.stringify(cell.key);
    if (!keys.has(text)) keys.set(text, { id: keys.size, key: cell.key });
    return keys.get(text)!.id;
  };
  const sweeps = groupings.map(({ groups }) => new Sweep(groups, idOf));
  const readers = Array.from({ length: keys.size }, (): Sweep[] => []);
  for (const sweep of sweeps) sweep.groupOf.forEach((_, id) => readers[id].push(sweep));

  const query = rankQuery(outcomes, score, columns, [...keys.values()]);
  for await (const [scores, ids, labels, w, ww] of outcomes.data.database.stream(query)) {
    for (let row = 0; row < scores.length; row++) {
      for (const sweep of readers[ids[row]]) {
        sweep.read(scores[row], ids[row], labels[row], w[row], ww[row]);
      }
    }
  }
  return sweeps.map((sweep) => sweep.finish());
}

const [NEGATIVE, POSITIVE, UNLABELLED] = [0, 1, 2];

function rankQuery(
  outcomes: Outcomes,
  score: Score,
  columns: readonly GroupColumn[],
  keys: readonly { id: number; key: Cell["key"] }[],
): string {
  const names = columns.map((_, index) => `g${index}`);
  const literal = (value: string | null): string =>
    value === null ? "CAST(NULL AS VARCHAR)" : sqlText(value);
  const values = keys.map(({ id, key }) => `(${[id, ...key.map(literal)].join(", ")})`);
  const perRow = [
    ...columns.map((column, index) => `${column.sql} AS ${names[index]}`),
    `${score.reversed ? "-" : ""}(${score.sql}) AS score`,
    `CAST(coalesce(${outcomes.label ?? "NULL"}, ${UNLABELLED}) AS TINYINT) AS label`,
    `${outcomes.weight ?? "1"} AS weight`,
  ];
  const on = names.map((name) => `judged.${name} IS NOT DISTINCT FROM cells.${name}`);
  const sums = outcomes.weight
    ? ["fsum(weight)", "fsum(weight * weight)"]
    : ["count(*)", "count(*)"];
  const selected = ["score", "id", "label", ...sums].map((sql) => `CAST(${sql} AS DOUBLE)`);
  return `SELECT ${selected.join(", ")}
    FROM (SELECT ${perRow.join(", ")} FROM ${outcomes.relation} WHERE ${outcomes.judged}) AS judged
    JOIN (VALUES ${values.join(", ")}) AS cells(${["id", ...names].join(", ")})
      ON ${on.join(" AND ") || "true"}
    GROUP BY score, id, label ORDER BY score, id, label`;
}

/** Walks up the scores for one grouping. Arrays of three per group are indexed by label. */
class Sweep {
  /** By cell, with holes for the cells of other strata. */
  readonly groupOf: number[] = [];
  private readonly percentiles: number[] = [];
  private readonly totals: Moments[];
  private readonly below: Float64Array;
  private readonly tiedW: Float64Array;
  private readonly tiedWW: Float64Array;
  /** Σwy, Σw²y and Σw²y² for each group and label. */
  private readonly sums: Float64Array;
  private readonly cumulative: Float64Array;
  /** At [a * size + b], the most by which a's distribution function has exceeded b's. */
  private readonly lead: Float64Array;
  private readonly isTied: Uint8Array;
  private readonly tied: number[] = [];
  private readonly size: number;
  private score = NaN;

  constructor(groups: Groups["groups"], idOf: (cell: Cell) => number) {
    const size = (this.size = groups.length);
    this.totals = new Array<Moments>(3 * size).fill(NO_ROWS);
    groups.forEach(({ cells }, group) => {
      for (const cell of cells) {
        this.groupOf[idOf(cell)] = group;
        const slot = 3 * group + (cell.label ?? UNLABELLED);
        this.totals[slot] = addMoments(this.totals[slot], cell.moments.prediction!);
      }
    });
    this.below = new Float64Array(3 * size);
    this.tiedW = new Float64Array(3 * size);
    this.tiedWW = new Float64Array(3 * size);
    this.sums = new Float64Array(9 * size);
    this.cumulative = new Float64Array(size);
    this.lead = new Float64Array(size * size);
    this.isTied = new Uint8Array(size);
  }

  read(score: number, id: number, label: number, w: number, ww: number): void {
    if (score !== this.score) this.passScore();
    this.score = score;
    const group = this.groupOf[id];
    if (!this.isTied[group]) this.tied.push(group);
    this.isTied[group] = 1;
    this.tiedW[3 * group + label] += w;
    this.tiedWW[3 * group + label] += ww;
  }

  finish(): RankSums {
    this.passScore();
    const { size, lead, sums, totals } = this;
    const moments = (label: number): Moments[] =>
      Array.from({ length: size }, (_, group) => {
        const slot = 3 * group + label;
        const [wy, wwy, wwyy] = sums.subarray(3 * slot);
        return { ...totals[slot], wy, wwy, wwyy };
      });
    return {
      positives: moments(POSITIVE),
      negatives: moments(NEGATIVE),
      percentiles: this.percentiles,
      distance: (a, b) => Math.min(1, Math.max(lead[a * size + b], lead[b * size + a])),
    };
  }

  private passScore(): void {
    const { size, lead, cumulative, tied } = this;
    for (const group of tied) this.advance(group);
    for (const a of tied) {
      for (let b = 0; b < size; b++) {
        const gap = cumulative[a] - cumulative[b];
        if (gap > lead[a * size + b]) lead[a * size + b] = gap;
      }
    }
    tied.length = 0;
    while (size === 1 && 100 * cumulative[0] > this.percentiles.length + 1 + 1e-9) {
      this.percentiles.push(this.score);
    }
  }

  private advance(group: number): void {
    const { below, tiedW, tiedWW, totals } = this;
    const first = 3 * group;
    this.credit(first + POSITIVE, this.shareBelow(first + NEGATIVE));
    this.credit(first + NEGATIVE, 1 - this.shareBelow(first + POSITIVE));
    let passed = 0;
    let total = 0;
    for (let slot = first; slot < first + 3; slot++) {
      passed += below[slot] += tiedW[slot];
      total += totals[slot].w;
      tiedW[slot] = tiedWW[slot] = 0;
    }
    this.cumulative[group] = total > 0 ? passed / total : 0;
    this.isTied[group] = 0;
  }

  private shareBelow(slot: number): number {
    const total = this.totals[slot].w;
    return total > 0 ? (this.below[slot] + this.tiedW[slot] / 2) / total : 0;
  }

  private credit(slot: number, share: number): void {
    this.sums[3 * slot] += this.tiedW[slot] * share;
    this.sums[3 * slot + 1] += this.tiedWW[slot] * share;
    this.sums[3 * slot + 2] += this.tiedWW[slot] * share * share;
  }
}
