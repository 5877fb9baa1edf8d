/** The two things that influence is measured on: the validation rows' loss, and their gaps (Pang et al., section 4.1). */
import { InputError } from "../../contract/errors";
import type { Grouping, Requirement } from "../../contract/plan";
import { groupName, groupingName, quoted } from "../../contract/words";
import type { Matrix } from "../../learn/matrix";
import { sum } from "../../numerics/vectors";
import { comparedLabels } from "../training/aims";

export type Criterion = "parity" | "opportunity" | "odds";

export interface Labelled {
  readonly matrix: Matrix;
  /** Each row's class, as a position among the model's. */
  readonly targets: Float64Array;
  readonly weights: Float64Array;
}

export interface Validation extends Labelled {
  readonly contrasts: readonly Contrast[];
}

export interface Groups {
  readonly by: Grouping;
  readonly keys: readonly string[][];
  /** Each row's position in `keys`, or -1. */
  readonly codes: Int32Array;
}

/** Groups whose mean probabilities of one class are compared. */
export interface Contrast {
  readonly by: Grouping;
  readonly class: number;
  /** Each group's rows. */
  readonly members: readonly Int32Array[];
}

/** With its slopes in each class's logit, row-major. */
export interface Objective {
  readonly value: number;
  readonly slopes: Float64Array;
}

export function criterionOf(requirements: readonly Requirement[], stated?: Criterion): Criterion {
  const labels = requirements.flatMap(({ measure }) => comparedLabels(measure));
  return stated ?? (labels.includes(0) ? "odds" : labels.includes(1) ? "opportunity" : "parity");
}

/** `positive` is absent where every class counts. */
export function contrastsOf(
  groupings: readonly Groups[],
  { targets, weights }: Omit<Labelled, "matrix">,
  criterion: Criterion,
  { classes, positive }: { classes: number; positive?: number },
): Contrast[] {
  const usable = groupings.filter(({ keys }) => keys.length > 1);
  if (usable.length === 0) {
    throw new InputError(
      "Influence needs two groups to compare. Name a column in `protected:` or `by:`, or lower `min_group`.",
    );
  }
  const all = Array.from({ length: classes }, (_, at) => at);
  const pairs = (positive === undefined ? all : [positive]).flatMap((own) =>
    (criterion === "parity" ? [undefined] : criterion === "odds" ? all : [own]).map((label) => ({
      own,
      label,
    })),
  );
  return usable.flatMap(({ by, keys, codes }) =>
    pairs.map(({ own, label }) => {
      const lists = keys.map((): number[] => []);
      codes.forEach((code, row) => {
        if (weights[row] > 0 && (label === undefined || targets[row] === label))
          lists[code]?.push(row);
      });
      const empty = lists.findIndex((list) => list.length === 0);
      if (empty < 0) return { by, class: own, members: lists.map((list) => Int32Array.from(list)) };
      throw new InputError(
        `By ${groupingName(by)}, ${quoted(groupName(keys[empty]))} has no validation row${label === undefined ? "" : " with one of the labels"}, ` +
          `so its gap under \`criterion: ${criterion}\` is undefined. Merge it with another group, raise \`min_group\`, or give more rows.`,
      );
    }),
  );
}

/** Half the sum of squared gaps, over every pair of groups in every contrast. */
export function fairnessLoss(
  { contrasts, weights }: Omit<Validation, "matrix">,
  probabilities: Float64Array,
): Objective {
  const classes = probabilities.length / weights.length;
  const slopes = new Float64Array(probabilities.length);
  let value = 0;
  for (const contrast of contrasts) {
    const means = meansOf(contrast, weights, probabilities);
    contrast.members.forEach((rows, group) => {
      value += means.reduce((sum, mean) => sum + (means[group] - mean) ** 2, 0) / 4;
      const total = rows.reduce((sum, row) => sum + weights[row], 0);
      const pull = means.reduce((sum, mean) => sum + means[group] - mean, 0) / total;
      for (const row of rows) {
        const own = pull * weights[row] * probabilities[row * classes + contrast.class];
        for (let at = 0; at < classes; at++)
          slopes[row * classes + at] +=
            own * (Number(at === contrast.class) - probabilities[row * classes + at]);
      }
    });
  }
  return { value, slopes };
}

/** The mean cross-entropy. */
export function accuracyLoss(
  { targets, weights }: Omit<Labelled, "matrix">,
  probabilities: Float64Array,
): Objective {
  const classes = probabilities.length / weights.length;
  const total = sum(weights);
  const slopes = probabilities.map((probability, at) => {
    const row = Math.floor(at / classes);
    return (weights[row] / total) * (probability - Number(at % classes === targets[row]));
  });
  const losses = targets.map(
    (target, row) =>
      -weights[row] * Math.log(Math.max(1e-300, probabilities[row * classes + target])),
  );
  return { value: sum(losses) / total, slopes };
}

/** The widest gap of any contrast. Given decisions as probabilities of 0 and 1, it is a gap in rates. */
export function widestGap(
  { contrasts, weights }: Omit<Validation, "matrix">,
  probabilities: Float64Array,
): number {
  const means = contrasts.map((contrast) => meansOf(contrast, weights, probabilities));
  return Math.max(...means.map((each) => Math.max(...each) - Math.min(...each)));
}

function meansOf(contrast: Contrast, weights: Float64Array, probabilities: Float64Array): number[] {
  const classes = probabilities.length / weights.length;
  return contrast.members.map((rows) => {
    let [sum, total] = [0, 0];
    for (const row of rows) {
      sum += weights[row] * probabilities[row * classes + contrast.class];
      total += weights[row];
    }
    return sum / total;
  });
}
