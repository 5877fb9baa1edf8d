/** The rows that an edit is fitted and chosen on, and what they say of a model that has collapsed. */
import { formatNumber } from "../../contract/format";
import { take, type Matrix } from "../../learn/matrix";
import type { FitContext, FitRows } from "../fitting";
import { scoredRows } from "../monotone/prepare";
import { Sample, type Rows } from "../monotone/sample";
import { joined } from "../training/rows";
import type { Editable } from "./editable";

export interface EditRows {
  /** The rows to fit on, in the table's order, and then the validation rows. */
  readonly all: Rows;
  readonly features: Matrix;
  readonly fit: FitRows;
  readonly validation: FitRows;
}

/** Scores that keep less than this share of the base's spread are as good as constant. */
const LEAST_SPREAD = 0.01;

export async function readRows(context: FitContext<unknown>, model: Editable): Promise<EditRows> {
  const base = scoredRows(context.rows, context.task.method);
  const { fit, validation } = await context.split();
  const [first, second] = [await model.features(fit), await model.features(validation)];
  const all = mapColumns(base, base.count, (name) => joined(fit[name]!, validation[name]!));
  const features = { ...first, rows: base.count, values: joined(first.values, second.values) };
  return { all, features, fit, validation };
}

export function rowsAt(rows: Rows, positions: Int32Array): Rows {
  return mapColumns(rows, positions.length, (name) => take(rows[name]!, positions));
}

export function range(start: number, end: number): Int32Array {
  return Int32Array.from({ length: end - start }, (_, at) => start + at);
}

/** How these scores have collapsed, as the end of a sentence; undefined if they have not. */
export function collapseOf(rows: Rows, scores: Float64Array): string | undefined {
  if (!scores.every(Number.isFinite)) return "gives scores that are not finite numbers";
  const [before, after] = [rows.score, scores].map((each) => deviation(rows, each));
  if (after <= LEAST_SPREAD * before || after <= 1e-12 * Math.abs(scores[0])) {
    return "gives every row almost the same score";
  }
  const alike = ({ decision }: Sample): boolean =>
    decision?.every((own) => own === decision[0]) ?? false;
  const collapsed = alike(new Sample(rows, scores)) && !alike(new Sample(rows));
  return collapsed ? "makes the same decision for every row" : undefined;
}

/** Warns of scores that do no better than a constant. `name` is like "validation rows". */
export function weaknessWarnings(rows: Rows, scores: Float64Array, name: string): string[] {
  const { truth, decision } = new Sample(rows, scores);
  if (!truth) return [];
  const decided = rows.label && decision;
  const said = decided ?? scores;
  const mean = meanOf(rows, truth);
  const error = meanOf(
    rows,
    truth.map((own, row) => (own - said[row]) ** 2),
  );
  const constant = decided ? Math.min(mean, 1 - mean) : deviation(rows, truth) ** 2;
  if (!(error >= constant)) return [];
  const [own, other] = [error, constant].map((each) =>
    decided ? formatNumber(1 - each, "percent") : formatNumber(each, "number"),
  );
  return [
    `On the ${name}, the edited model does no better than a constant: its ${decided ? "accuracy" : "mean squared error"} ` +
      `is ${own} against ${other}. Its small gaps are no evidence of fairness.`,
  ];
}

/** Over the rows where the value is known. */
function meanOf({ weight }: Rows, values: Float64Array): number {
  let [sum, total] = [0, 0];
  values.forEach((value, row) => {
    if (Number.isNaN(value)) return;
    sum += weight[row] * value;
    total += weight[row];
  });
  return sum / total;
}

function deviation(rows: Rows, values: Float64Array): number {
  const mean = meanOf(rows, values);
  const squares = values.map((value) => (value - mean) ** 2);
  return Math.sqrt(meanOf(rows, squares));
}

type Column = "score" | "decision" | "label" | "target" | "weight" | "group";

function mapColumns(rows: Rows, count: number, of: (name: Column) => Float64Array): Rows {
  return {
    count,
    outcomes: rows.outcomes,
    score: of("score"),
    decision: rows.decision && of("decision"),
    label: rows.label && of("label"),
    target: rows.target && of("target"),
    weight: of("weight"),
    group: Int32Array.from(of("group")),
    groups: rows.groups,
    // A grouping's members are remembered with it, so other rows need their own.
    groupings: rows.groupings.map((grouping) => ({ ...grouping })),
  };
}
