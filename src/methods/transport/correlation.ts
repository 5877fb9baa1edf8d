/** The paper's PDP and PEO: the largest correlation between scores and a column of an attribute. */
import type { Measure } from "../../contract/report";
import { groupingName, groupName } from "../../contract/words";
import { sum } from "../../numerics/vectors";
import {
  errorsAt,
  standardised,
  undefinedFigure,
  withLargest,
  type Figure,
} from "../dependence/figures";
import { everyRow, somePeople, varies, type People } from "../dependence/people";

export const CORRELATION = "score_correlation";
export const CORRELATION_GIVEN_LABEL = "score_correlation_given_label";

export function correlationMeasures(people: People, confidence: number): Measure[] {
  const { outcome, amounts, attributes } = people;
  const within = (parts: readonly People[], name: string): Measure[] =>
    withLargest(
      name,
      attributes.map(({ by }, at) => [by, largestCorrelation(parts, at, 1 - confidence)]),
    );
  const overall = within([people], CORRELATION);
  if (!outcome || amounts) return overall;
  const byLabel = [0, 1].map((label) =>
    somePeople(
      people,
      everyRow(outcome.length).filter((row) => outcome[row] === label),
    ),
  );
  return [...overall, ...within(byLabel, CORRELATION_GIVEN_LABEL)];
}

/** Only the lower limit is corrected for the number of columns: the upper need hold just for the truly largest. */
function largestCorrelation(parts: readonly People[], attribute: number, alpha: number): Figure {
  const found: { size: number; error: number; rows: number }[] = [];
  for (const [label, { score, weight, attributes }] of parts.entries()) {
    const { by, keys, values } = attributes[attribute];
    const among =
      parts.length > 1 ? ` among rows with a ${label ? "positive" : "negative"} label` : "";
    if (keys && keys.length < 2)
      return undefinedFigure("There are fewer than two groups to compare.", 1);
    if (!varies(score)) return undefinedFigure(`The scores do not vary${among}.`, 1);
    if (!keys && !varies(values))
      return undefinedFigure(`${groupingName(by)} does not vary${among}.`, 1);
    const absent = keys?.find((_, group) => !values.includes(group));
    if (absent) return undefinedFigure(`Nobody is in ${groupName(absent)}${among}.`, 1);
    // The indicators of two groups mirror each other.
    const distinct = keys?.length === 2 && !values.includes(-1) ? keys.slice(1) : keys;
    const columns = distinct?.map((_, group) => values.map((code) => Number(code === group))) ?? [
      values,
    ];
    const standard = standardised(score, weight);
    found.push(
      ...columns.map((column) => correlation(standard, standardised(column, weight), weight)),
    );
  }
  const rows = Math.min(...found.map((each) => each.rows));
  const [below, above] = [errorsAt(alpha / (2 * found.length), rows), errorsAt(alpha / 2, rows)];
  return {
    value: Math.max(...found.map(({ size }) => size)),
    lower: Math.max(0, ...found.map(({ size, error }) => size - below * error)),
    upper: Math.min(1, Math.max(...found.map(({ size, error }) => size + above * error))),
  };
}

/**
 * Of standardised columns. The error is the delta method's, but never below that of independent
 * columns, because a small group whose scores happen to agree would make it far too small.
 */
function correlation(
  x: Float64Array,
  y: Float64Array,
  weight: Float64Array,
): { size: number; error: number; rows: number } {
  const total = sum(weight);
  const r = x.reduce((all, own, row) => all + weight[row] * own * y[row], 0) / total;
  let [variance, squares] = [0, 0];
  x.forEach((own, row) => {
    variance += (weight[row] * (own * y[row] - (r * (own * own + y[row] ** 2)) / 2)) ** 2;
    squares += weight[row] ** 2;
  });
  return {
    size: Math.min(1, Math.abs(r)),
    error: Math.sqrt(Math.max(variance, squares)) / total,
    rows: total ** 2 / squares,
  };
}
