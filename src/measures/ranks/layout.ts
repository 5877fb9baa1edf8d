/** What the two ways of ranking scores are given, and give back. */
import { sqlText } from "../../data/sql";
import type { GroupColumn } from "../../data/types";
import type { Cell } from "../cells";
import type { Moments } from "../moments";
import type { Outcomes } from "../outcomes";

/** Arrays of three per group are indexed by these labels. */
export const [NEGATIVE, POSITIVE, UNLABELLED] = [0, 1, 2];

/** One grouping. A key is one combination of the values of every group column. */
export interface Layout {
  readonly size: number;
  /** The group of each key, by its id. The keys of other strata are absent. */
  readonly groupOf: ReadonlyMap<number, number>;
  readonly totals: readonly Moments[];
}

export interface Ranked {
  /** Σwy, Σw²y and Σw²y² for each group and label. */
  readonly sums: Float64Array;
  /** At [a * size + b], the most by which a's distribution function exceeds b's. */
  readonly lead: Float64Array;
  readonly percentiles: number[];
}

export interface ScoredRows {
  /** Has `score`, the key's `id`, `label` and `weight`. */
  readonly relation: string;
  readonly weighted: boolean;
  readonly keys: number;
}

export function weightOf({ totals }: Layout, group: number): number {
  return totals[3 * group].w + totals[3 * group + 1].w + totals[3 * group + 2].w;
}

export function scoredRows(
  outcomes: Outcomes,
  columns: readonly GroupColumn[],
  keys: readonly Cell["key"][],
): ScoredRows {
  const score = outcomes.score!;
  const names = columns.map((_, index) => `g${index}`);
  // No group is called "", so it can stand for NULL, and the join is one of equality.
  const values = keys.map(
    (key, id) => `(${[id, ...key.map((each) => sqlText(each ?? ""))].join(", ")})`,
  );
  const perRow = [
    ...columns.map((column, index) => `coalesce(${column.sql}, '') AS ${names[index]}`),
    `0 ${score.reversed ? "-" : "+"} (${score.sql}) AS score`,
    `CAST(coalesce(${outcomes.label ?? "NULL"}, ${UNLABELLED}) AS TINYINT) AS label`,
    `${outcomes.weight ?? "CAST(1 AS DOUBLE)"} AS weight`,
  ];
  const on = names.map((name) => `judged.${name} = known.${name}`);
  const relation = `(SELECT score, id, label, weight
    FROM (SELECT ${perRow.join(", ")} FROM ${outcomes.relation} WHERE ${outcomes.judged}) AS judged
    JOIN (VALUES ${values.join(", ")}) AS known(${["id", ...names].join(", ")})
      ON ${on.join(" AND ") || "true"})`;
  return { relation, weighted: outcomes.weight !== undefined, keys: keys.length };
}
