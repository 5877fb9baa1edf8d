/** From the requirements to limits on chi-square. */
import { sameGrouping } from "../../measures/group-measures";
import { sum } from "../../numerics/vectors";
import type { Aim } from "../fitting";
import { comparedLabels } from "../training/aims";
import type { TrainingRows } from "../training/rows";
import type { Attribute } from "./attributes";
import type { ScarceOptions } from "./declaration";

export interface Limit {
  readonly attribute: Attribute;
  /** All rows at once, the mean over labels, or the rows with one label. */
  readonly within: "all" | "labels" | 0 | 1;
  readonly tolerance: number;
  /** It stands for a limit on decisions, so it reads probabilities that are pushed towards them. */
  readonly decisions?: boolean;
}

/** The tightest that the paper tries. */
export const USUAL_TOLERANCE = 0.001;

/** `outputs` are the unconstrained model's on `rows`. */
export function limitsOf(
  aims: readonly Aim[],
  attributes: readonly Attribute[],
  { tolerance, criterion }: ScarceOptions,
  rows: TrainingRows,
  outputs: Float64Array,
): { limits: Limit[]; unaimed: Aim[] } {
  const each = aims.map((aim) =>
    attributes
      .filter(({ by }) => aim.by.length === 0 || sameGrouping(by, aim.by))
      .flatMap((attribute) => limitsFor(aim, attribute, rows, outputs)),
  );
  if (tolerance === undefined && criterion === undefined && each.flat().length > 0) {
    return { limits: each.flat(), unaimed: aims.filter((_, at) => each[at].length === 0) };
  }
  const within = criterion === "separation" ? "labels" : "all";
  const limits = attributes.map((attribute): Limit => ({
    attribute,
    within,
    tolerance: tolerance ?? USUAL_TOLERANCE,
  }));
  return { limits, unaimed: [...aims] };
}

function limitsFor(
  aim: Aim,
  attribute: Attribute,
  rows: TrainingRows,
  outputs: Float64Array,
): Limit[] {
  const { measure, limit, op } = aim;
  if (measure.endsWith("chi_square") && !measure.includes("(")) {
    const within = measure === "chi_square" ? "all" : "labels";
    return op.startsWith("<") ? [{ attribute, within, tolerance: limit }] : [];
  }
  const ratio = measure.includes("ratio");
  const { groups, known, values } = attribute;
  if (!groups || rows.task !== "binary" || aim.by.length === 0 || ratio === op.startsWith("<"))
    return [];
  return comparedLabels(measure).map((label) => {
    const counted = rows.weights.map((weight, row) =>
      label === undefined || rows.targets[row] === label ? weight : 0,
    );
    const positive = sum(counted.filter((_, row) => outputs[row] >= 0)) / sum(counted);
    const sizes = new Float64Array(groups);
    known.forEach((row, at) => (sizes[values[at]] += counted[row]));
    const [a, b] = sizes.map((size) => size / sum(sizes)).sort();
    const negated =
      measure === "impact_ratio" ? rows.favourable === "negative" : measure.includes("_negative_");
    const gap = ratio ? Math.max(0, 1 - limit) * (negated ? 1 - positive : positive) : limit;
    // Two groups with shares a and b, whose rates are a gap apart, give at least this chi-square.
    const least = (gap ** 2 * a * b) / (a + b) / Math.max(0.01, positive * (1 - positive));
    return { attribute, within: label ?? "all", tolerance: least || 0, decisions: true };
  });
}
