/** How near a trial model's scores come to an aim. */
import { ALIASES } from "../../measures/comparison";
import { meets } from "../../measures/verdict";
import { sigmoid } from "../../models/link";
import type { Aim } from "../fitting";
import { Sample, groupingOf } from "../monotone/sample";
import { valuesOf } from "../monotone/values";
import type { LabelledRows } from "./rows";

export type Wish = Pick<Aim, "measure" | "by" | "op">;

/**
 * The value that decides an aim: of a measure that each group has, the worst group's. NaN where it
 * is undefined, and undefined for a measure that these rows do not give. Scores are probabilities,
 * positive from 0.5, or amounts.
 */
export function aimValue(wish: Wish, rows: LabelledRows, scores: Float64Array): number | undefined {
  if (wish.measure.startsWith("change(")) return undefined;
  const sample = sampleWith(rows, scores);
  const grouping = groupingOf(sample.rows, wish.by);
  const values = grouping && valuesOf(wish.measure, sample, grouping);
  if (!values) return undefined;
  return values.length === 0 ? NaN : (wish.op.startsWith(">") ? Math.min : Math.max)(...values);
}

/** How far a value is on the wrong side of an aim: 0 where it meets it, Infinity where undefined. */
export function shortfall(aim: Pick<Aim, "op" | "limit">, value: number): number {
  if (Number.isNaN(value)) return Infinity;
  return meets(value, aim) ? 0 : Math.max(1e-12, Math.abs(value - aim.limit));
}

/** Raw outputs as scores. */
export function scoresOf(
  { task }: Pick<LabelledRows, "task">,
  outputs: Float64Array,
): Float64Array {
  return task === "binary" ? outputs.map(sigmoid) : outputs;
}

/** The labels within which a measure compares decisions: `[undefined]` for all rows at once. */
export function comparedLabels(measure: string): (0 | 1 | undefined)[] {
  if (measure === "equalized_odds_difference") return [1, 0];
  if (measure === "impact_ratio") return [undefined];
  const rate = /^(?:difference|ratio)\((\w+)\)$/.exec(ALIASES[measure] ?? measure)?.[1];
  if (rate === "selection_rate") return [undefined];
  if (rate === "true_positive_rate" || rate === "false_negative_rate") return [1];
  if (rate === "false_positive_rate" || rate === "true_negative_rate") return [0];
  return rate === "balanced_accuracy" ? [1, 0] : [];
}

function sampleWith(rows: LabelledRows, score: Float64Array): Sample {
  const { targets, weights, group, groupings, favourable } = rows;
  // Only the number of finest groups matters here.
  const groups = { columns: [], keys: Array.from(groupings[0]?.of ?? [0], () => []) };
  const binary = rows.task === "binary";
  return new Sample({
    ...{ count: score.length, score, weight: weights, group, groups, groupings },
    ...(binary ? { label: targets } : { target: targets }),
    outcomes: { favourable, cutoff: binary ? { op: ">=", value: 0.5 } : undefined },
  });
}
