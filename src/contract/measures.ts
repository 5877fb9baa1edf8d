import type { NumberFormat } from "./format";

export interface MeasureDeclaration {
  readonly name: string;
  readonly title: string;
  /** One or two plain sentences, shown on hover and in the reference. */
  readonly definition: string;
  /**
   * `group`: for each group and for the whole table. `relative`: for each group, against another.
   * `between`: one number for each grouping. `whole`: one number for the task.
   */
  readonly scope: "group" | "relative" | "between" | "whole";
  readonly range: readonly [low: number, high: number];
  readonly format: NumberFormat;
  /** `scores` include a regression's predictions; `decisions` include scores with a threshold. */
  readonly needs: readonly ("labels" | "scores" | "decisions")[];
}

type Needs = MeasureDeclaration["needs"];

function rate(name: string, title: string, needs: Needs, definition: string): MeasureDeclaration {
  return { name, title, definition, needs, scope: "group", range: [0, 1], format: "percent" };
}

function gap(name: string, title: string, needs: Needs, definition: string): MeasureDeclaration {
  return { name, title, definition, needs, scope: "between", range: [0, 1], format: "points" };
}

const JUDGED: Needs = ["labels", "decisions"];
const SCORED: Needs = ["labels", "scores"];

/** The measures of rates, errors and scores by group. Names follow Fairlearn's where it has one. */
export const GROUP_MEASURES: readonly MeasureDeclaration[] = [
  {
    ...rate("count", "Rows", [], "The number of rows, without weights."),
    range: [0, Infinity],
    format: "count",
  },
  rate(
    "selection_rate",
    "Selection rate",
    ["decisions"],
    "The share of people who get a positive decision.",
  ),
  rate(
    "true_positive_rate",
    "True positive rate",
    JUDGED,
    "Of the people whose label is positive, the share who get a positive decision.",
  ),
  rate(
    "false_positive_rate",
    "False positive rate",
    JUDGED,
    "Of the people whose label is negative, the share who get a positive decision.",
  ),
  rate(
    "true_negative_rate",
    "True negative rate",
    JUDGED,
    "Of the people whose label is negative, the share who get a negative decision.",
  ),
  rate(
    "false_negative_rate",
    "False negative rate",
    JUDGED,
    "Of the people whose label is positive, the share who get a negative decision.",
  ),
  rate(
    "precision",
    "Precision",
    JUDGED,
    "Of the people who get a positive decision, the share whose label is positive.",
  ),
  rate("accuracy", "Accuracy", JUDGED, "The share of decisions that agree with the label."),
  rate(
    "balanced_accuracy",
    "Balanced accuracy",
    JUDGED,
    "The mean of the true positive and true negative rates.",
  ),
  {
    ...rate(
      "auc",
      "AUC",
      SCORED,
      "The chance that a person with a positive label outranks one with a negative label. Ties count half.",
    ),
    format: "number",
  },
  {
    ...rate(
      "calibration_error",
      "Calibration error",
      SCORED,
      "How far scores are from the observed rate of positive labels, averaged over ten equal-width bins of score.",
    ),
    format: "number",
  },
  rate(
    "deferral_rate",
    "Deferral rate",
    ["decisions"],
    "The share of people whose decision is passed to a person.",
  ),
  {
    ...rate(
      "mean_prediction",
      "Mean prediction",
      [],
      "The mean score or predicted amount; the mean decision where there is no score.",
    ),
    range: [-Infinity, Infinity],
    format: "number",
  },
  {
    ...rate(
      "mean_absolute_error",
      "Mean absolute error",
      ["labels"],
      "The mean distance between prediction and label.",
    ),
    range: [0, Infinity],
    format: "number",
  },
  {
    ...rate(
      "mean_squared_error",
      "Mean squared error",
      ["labels"],
      "The mean squared distance between prediction and label.",
    ),
    range: [0, Infinity],
    format: "number",
  },
  {
    ...rate(
      "impact_ratio",
      "Impact ratio",
      ["decisions"],
      "A group's rate of favourable decisions over the reference group's, by default the highest. The four-fifths rule asks for 0.8.",
    ),
    scope: "relative",
    range: [0, Infinity],
    format: "ratio",
  },
  gap(
    "demographic_parity_difference",
    "Demographic parity difference",
    ["decisions"],
    "The highest selection rate minus the lowest.",
  ),
  {
    ...gap(
      "demographic_parity_ratio",
      "Demographic parity ratio",
      ["decisions"],
      "The lowest selection rate over the highest.",
    ),
    format: "ratio",
  },
  gap(
    "equal_opportunity_difference",
    "Equal opportunity difference",
    JUDGED,
    "The highest true positive rate minus the lowest.",
  ),
  gap(
    "equalized_odds_difference",
    "Equalized odds difference",
    JUDGED,
    "The larger of the gaps in true positive rate and in false positive rate.",
  ),
  {
    ...gap(
      "standardized_mean_difference",
      "Standardized mean difference",
      [],
      "The highest mean prediction minus the lowest, over the whole table's standard deviation.",
    ),
    range: [0, Infinity],
    format: "number",
  },
  {
    ...gap(
      "ks_distance",
      "KS distance",
      ["scores"],
      "The largest gap in selection rate between two groups that any threshold would give.",
    ),
    format: "number",
  },
];

/** The declaration of `name` among `declared`, or of `difference`, `ratio` or `change` of one of them. */
export function findMeasure(
  name: string,
  declared: readonly MeasureDeclaration[] = GROUP_MEASURES,
): MeasureDeclaration | undefined {
  const direct = declared.find((measure) => measure.name === name);
  if (direct) return direct;
  const changed = /^change\((?!change\()(.+)\)$/.exec(name)?.[1];
  if (changed !== undefined) {
    const base = findMeasure(changed, declared);
    return base && changeOf(base);
  }
  const [, operator, operand] = /^(difference|ratio)\((\w+)\)$/.exec(name) ?? [];
  const base = declared.find((measure) => measure.name === operand && measure.scope === "group");
  if (!base) return undefined;
  const between = { name, scope: "between", needs: base.needs } as const;
  return operator === "ratio"
    ? {
        ...between,
        title: `${base.title} ratio`,
        definition: `The lowest group's ${operand} over the highest group's. ${base.definition}`,
        range: [0, 1],
        format: "ratio",
      }
    : {
        ...between,
        title: `${base.title} difference`,
        definition: `The highest group's ${operand} minus the lowest group's. ${base.definition}`,
        range: [0, base.range[1] - base.range[0]],
        format: base.format === "percent" ? "points" : base.format,
      };
}

function changeOf(base: MeasureDeclaration): MeasureDeclaration {
  const span = base.range[1] - base.range[0];
  return {
    ...base,
    name: `change(${base.name})`,
    title: `Change in ${base.title.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase())}`,
    definition: `This model's ${base.name} minus the baseline's. ${base.definition}`,
    range: [-span, span],
    format: base.format === "percent" ? "points" : base.format === "ratio" ? "number" : base.format,
  };
}
