/** Balanced error, the largest gap in rates, and their mean (Deng and others, section 6). */
import { groupName } from "../../contract/words";
import { spreadGap, undefinedGap } from "../../measures/gaps";
import { termOf } from "../kde/measures";
import { groupGaps } from "../kde/penalty";
import { groupMeans, readingOf, type Gauge, type Gauges } from "../monotone/gauges";
import { overall } from "../monotone/sample";
import type { Cells } from "../training/batch-size";
import type { LabelledRows } from "../training/rows";
import { margins } from "./declaration";

export interface Losses {
  readonly balancedError: number;
  /** The widest difference between two groups' rates. Cells without rows are passed over. */
  readonly violation: number;
}

export function lossesOf(
  rows: LabelledRows,
  decisions: Float64Array,
  compared: readonly Cells[],
): Losses {
  const [falsePositives, truePositives] = groupGaps(
    decisions,
    { codes: rows.targets, groups: 2 },
    rows.weights,
  ).means;
  const gaps = compared.map((cells) => {
    const rates = groupGaps(decisions, termOf(rows, cells), rows.weights).means.filter(
      (rate) => !Number.isNaN(rate),
    );
    return Math.max(...rates) - Math.min(...rates);
  });
  return {
    balancedError: (falsePositives + 1 - truePositives) / 2,
    violation: Math.max(0, ...gaps),
  };
}

export function combined({ balancedError, violation }: Losses, weight = 0.5): number {
  return (1 - weight) * balancedError + weight * violation;
}

/** Each class's error and its gap between groups get a quarter of alpha, and their ends are combined. */
const combinedGauge: Gauge = ({ rows, decision }, grouping, alpha) => {
  const parts = [0, 1].map((label) => {
    const wrong = decision!.map((own, row) =>
      rows.label?.[row] === label ? Number(own !== label) : NaN,
    );
    // A last 1, which belongs to no row, keeps the range at 0 to 1 where no row is wrong.
    const amounts = Float64Array.from([...wrong, 1]);
    const groups = groupMeans(rows, grouping, amounts).map((mean, at) => ({
      ...mean,
      name: groupName(grouping.keys[at]),
    }));
    return {
      error: readingOf(groupMeans(rows, overall(rows), amounts)[0], alpha / 8),
      gap: spreadGap(groups, alpha / 4),
    };
  });
  const lacking = parts
    .flatMap(({ error, gap }) => [gap, error])
    .find(({ value }) => value === null);
  if (lacking)
    return [undefinedGap("It needs two groups, and rows of both labels in every group.", 1)];
  const [value, lower, upper] = (["value", "lower", "upper"] as const).map((end) =>
    combined({
      balancedError: (parts[0].error[end]! + parts[1].error[end]!) / 2,
      violation: Math.max(...parts.map(({ gap }) => gap[end]!)),
    }),
  );
  return [{ value, lower, upper }];
};

export const GAUGES: Gauges = { declared: margins.measures, own: { combined_loss: combinedGauge } };
