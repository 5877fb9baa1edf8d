/** Lays two models' outcomes side by side, over the rows that both judge. */
import { ROW } from "../../data/types";
import type { Outcomes, Score } from "../outcomes";

export interface Pairing {
  /** Both are over one relation, and have the labels, weights and favourable outcome of `after`. */
  readonly before: Outcomes;
  readonly after: Outcomes;
  readonly rows: number;
  /** Rows that the baseline judges, paired or not. */
  readonly baselineRows: number;
}

export async function pairOutcomes(baseline: Outcomes, outcomes: Outcomes): Promise<Pairing> {
  const { database } = outcomes.data;
  const stem = database.uniqueName("baseline");
  const carried = [`${ROW} AS ${stem}`];
  const carry = (sql: string | undefined): string | undefined => {
    if (sql === undefined) return undefined;
    const name = `${stem}_${carried.length}`;
    carried.push(`CAST(${sql} AS DOUBLE) AS ${name}`);
    return name;
  };
  const carryScore = (score: Score | undefined): Score | undefined =>
    score && { ...score, sql: carry(score.sql)! };
  const { multiclass } = baseline;
  const own = {
    score: carryScore(baseline.score),
    positive: carry(baseline.positive),
    defer: carry(baseline.defer),
    cutoff: baseline.cutoff,
    multiclass: multiclass && {
      correct: carry(multiclass.correct),
      classes: multiclass.classes.map(({ name, score, positive, label }) => ({
        name,
        score: carryScore(score),
        positive: carry(positive),
        label: carry(label),
      })),
    },
  };
  const judged = `(SELECT ${carried.join(", ")} FROM ${baseline.relation} WHERE ${baseline.judged})`;
  const relation = `(SELECT * FROM ${outcomes.relation} JOIN ${judged} ON ${ROW} = ${stem})`;
  const [counts] = await database.query<Pick<Pairing, "rows" | "baselineRows">>(
    `SELECT (SELECT count(*) FROM ${relation} WHERE ${outcomes.judged}) AS "rows",
      (SELECT count(*) FROM ${judged}) AS "baselineRows"`,
  );
  const after = { ...outcomes, relation };
  return { ...counts, after, before: { ...after, ...own } };
}
