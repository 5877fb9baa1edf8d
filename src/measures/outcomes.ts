import type { Comparison } from "../contract/plan";
import type { TaskReport } from "../contract/report";
import { ROW, type Dataset } from "../data/types";
import type { Range } from "./limits";

/**
 * What is judged for each row of a dataset, wherever it came from: a model, a score column or a
 * column of decisions. The strings are SQL expressions over `relation`, all of them DOUBLE.
 */
export interface Outcomes {
  readonly data: Dataset;
  /** Has every row of `data`; the dataset's own expressions hold in it too. */
  readonly relation: string;
  /** The condition that a row has a score or decision. Other rows are counted in a warning. */
  readonly judged: string;
  readonly weight?: string;
  readonly score?: Score;
  /** The probability of a positive decision: 0 or 1 unless the model is randomised. */
  readonly positive?: string;
  /** The probability of deferring. */
  readonly defer?: string;
  /** 1, 0 or NULL. */
  readonly label?: string;
  /** A regression's label. */
  readonly target?: string;
  readonly cutoff?: Cutoff;
  /** Which decision people want. */
  readonly favourable: "positive" | "negative";
  readonly multiclass?: Multiclass;
  /** The outcomes in the user's words, such as ">50K" or "repaid = yes", where there are any. */
  readonly names: { readonly positive?: string; readonly favourable?: string };
  readonly warnings: readonly string[];
  readonly settings: TaskReport["settings"];
}

export interface Score {
  readonly sql: string;
  /** [0, 1] if every score lies within it, else the table's range. */
  readonly range: Range;
  /** Low scores are the positive ones. */
  readonly reversed: boolean;
}

/** A row is positive when `score op value`. */
export interface Cutoff {
  readonly op: Comparison;
  readonly value: number;
}

export interface Multiclass {
  /** Each class against the rest. */
  readonly classes: readonly (Pick<Outcomes, "score" | "positive" | "label"> & { name: string })[];
  /** 1 where the decision is the label, 0 where it is not, NULL without a label. */
  readonly correct?: string;
}

/** Whether scores can be read as probabilities of a positive label. */
export function isProbability(score: Score): boolean {
  return !score.reversed && score.range[0] === 0 && score.range[1] === 1;
}

/** An array per expression, aligned with the arrays of `outcomes.data`. NaN in rows not judged. */
export async function outcomeArrays(
  outcomes: Outcomes,
  expressions: readonly string[],
): Promise<Float64Array[]> {
  const { data, relation, judged } = outcomes;
  const arrays = expressions.map(() => new Float64Array(data.rowCount));
  const list = expressions.map((sql) => `CASE WHEN ${judged} THEN CAST(${sql} AS DOUBLE) END`);
  let offset = 0;
  const query = `SELECT ${list.join(", ")} FROM ${relation} ORDER BY ${ROW}`;
  for await (const batch of data.database.stream(query)) {
    batch.forEach((values, column) => arrays[column].set(values, offset));
    offset += batch[0].length;
  }
  return arrays;
}
