/** The measure that slices are judged on, as a weighted mean of one value per row. */
import { InputError } from "../../contract/errors";
import type { NumberFormat } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Range } from "../../measures/limits";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import type { SubgroupsOptions } from "./declaration";

type Name = NonNullable<SubgroupsOptions["measure"]>;

export interface Yardstick {
  readonly name: Name;
  /** In lower case: "false positive rate". */
  readonly title: string;
  readonly format: NumberFormat;
  readonly worse: "lower" | "higher";
  readonly range: Range;
  readonly values: Float64Array;
  /** Zero in the rows that the measure does not count. */
  readonly weight: Float64Array;
}

/** SQL for a row's value and for how much it counts, where the outcomes allow the measure. */
interface Definition {
  readonly value: string | undefined;
  readonly counts?: string;
  readonly worse: Yardstick["worse"];
  readonly needs: string;
}

export async function readYardstick(
  outcomes: Outcomes,
  options: SubgroupsOptions,
): Promise<Yardstick> {
  const all = definitions(outcomes);
  const usual: Name[] = ["accuracy", "favourable_rate", "mean_absolute_error", "mean_prediction"];
  const name = options.measure ?? usual.find((each) => all[each].value) ?? "favourable_rate";
  const { value, counts = "1", worse, needs } = all[name];
  if (value === undefined) {
    throw new InputError(
      `${outcomes.data.path}: a search on ${name} needs ${needs}. Add that, or choose another \`measure\`.`,
    );
  }
  const [values, weights] = await outcomeArrays(outcomes, [
    value,
    `${outcomes.weight ?? "1"} * ${counts}`,
  ]);
  const weight = weights.map((own, row) => (own > 0 && !Number.isNaN(values[row]) ? own : 0));
  const declared = findMeasure(name);
  const format = declared?.format ?? "percent";
  const counted = values.filter((_, row) => weight[row] > 0);
  const observed: Range = [
    counted.reduce((a, b) => Math.min(a, b), Infinity),
    counted.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
  return {
    name,
    title: declared?.title.toLowerCase() ?? "rate of favourable decisions",
    format,
    worse: options.worse ?? worse,
    range: format === "percent" ? [0, 1] : observed,
    values,
    weight,
  };
}

function definitions(outcomes: Outcomes): Record<Name, Definition> {
  const { positive, defer, label, target, score, multiclass } = outcomes;
  const negative = positive && `(1 - ${positive} - ${defer ?? "0"})`;
  const wanted = outcomes.favourable === "positive";
  const decisions = "yes-or-no decisions (a threshold, or a positive class)";
  const needs = `labels (\`label:\`) and ${decisions}`;
  const errorRate = (
    decision: string | undefined,
    truth: 0 | 1,
    worse: Yardstick["worse"],
  ): Definition => ({
    value: label && decision,
    counts: `CAST(${label} = ${truth} AS DOUBLE)`,
    worse,
    needs,
  });
  const right = label && positive && `(${label} * ${positive} + (1 - ${label}) * ${negative})`;
  return {
    accuracy: { value: multiclass?.correct ?? right, worse: "lower", needs },
    favourable_rate: { value: wanted ? positive : negative, worse: "lower", needs: decisions },
    selection_rate: { value: positive, worse: wanted ? "lower" : "higher", needs: decisions },
    false_positive_rate: errorRate(positive, 0, "higher"),
    false_negative_rate: errorRate(negative, 1, "higher"),
    true_positive_rate: errorRate(positive, 1, "lower"),
    true_negative_rate: errorRate(negative, 0, "lower"),
    precision: { value: positive && label, counts: positive, worse: "lower", needs },
    mean_absolute_error: {
      value: score && target && `abs(${score.sql} - ${target})`,
      worse: "higher",
      needs: "predicted amounts and their labels",
    },
    mean_prediction: {
      value: score?.sql ?? positive,
      worse: wanted === (score?.reversed ?? false) ? "higher" : "lower",
      needs: "scores or decisions",
    },
  };
}
