/** Each per-group measure as an Estimate, from a group's sums. */
import { CALIBRATION_BINS, type Cell, type Variable } from "./cells";
import {
  exactEstimate,
  meanEstimate,
  undefinedEstimate,
  type Estimate,
  type Range,
} from "./limits";
import { NO_ROWS, addMoments, mapMoments, repeatMoments, type Moments } from "./moments";
import { isProbability, type Outcomes } from "./outcomes";
import type { GroupingTally, Tally } from "./tally";

/** Rates behind `impact_ratio` and the findings. They are not reported as measures. */
export const FAVOURABLE_RATE = "favourable_rate";
export const FAVOURABLE_LABEL_RATE = "favourable_label_rate";

/** The same measure over the rows that were not deferred. Not reported as a measure either. */
export const answered = (name: string): string => `answered_${name}`;

export type Estimators = Map<string, () => Estimate>;

const NO_POSITIVES = "No row has a positive label.";
const NO_NEGATIVES = "No row has a negative label.";
const NO_LABELS = "No row has a label.";
const NOT_PROBABILITIES = "The scores are not probabilities of a positive label.";

/**
 * The estimates that the outcomes allow for one group, each made on demand. `times` repeats the
 * group's rows, to ask what more data would show.
 */
export function groupEstimators(
  tally: Tally,
  grouping: GroupingTally,
  index: number,
  times = 1,
): Estimators {
  if (grouping.estimators) return grouping.estimators(index, times);
  const { outcomes, ranges } = tally;
  const group = new GroupSums(grouping.groups[index].cells, times);
  const estimators = new Map([
    ["count", () => exactEstimate(grouping.groups[index].count * times)],
  ]);
  const add = (more: Record<string, () => Estimate>): void =>
    Object.entries(more).forEach(([name, estimator]) => estimators.set(name, estimator));

  if (outcomes.positive) add(decisionEstimators(group, outcomes));
  if (outcomes.positive && outcomes.label) add(errorRateEstimators(group, outcomes));
  if (outcomes.positive && outcomes.defer) add(answeredEstimators(group, outcomes));
  if (outcomes.multiclass?.correct) {
    add({ accuracy: () => group.mean(group.labelled("correct"), NO_LABELS) });
  }
  if (outcomes.score ?? outcomes.positive) {
    const prediction = (): Moments => mapMoments(group.all("prediction"), 1, ranges.prediction[0]);
    add({ mean_prediction: () => group.mean(prediction(), undefined, ranges.prediction) });
  }
  const { score, label, target } = outcomes;
  if (target ?? (label && (score ?? outcomes.positive))) {
    const error = (variable: "absoluteError" | "squaredError"): Estimate =>
      target || !score || isProbability(score)
        ? group.mean(group.labelled(variable), NO_LABELS, ranges[variable])
        : undefinedEstimate(NOT_PROBABILITIES);
    add({
      mean_absolute_error: () => error("absoluteError"),
      mean_squared_error: () => error("squaredError"),
    });
  }
  if (score && label) {
    const { positives, negatives } = grouping.ranks!;
    const margins = (): [Estimate, Estimate] => [
      group.mean(positives[index], NO_POSITIVES),
      group.mean(negatives[index], NO_NEGATIVES),
    ];
    add({
      auc: () => combined(...margins(), 1),
      calibration_error: () =>
        isProbability(score) ? calibrationError(group) : undefinedEstimate(NOT_PROBABILITIES),
    });
  }
  return estimators;
}

function decisionEstimators(group: GroupSums, outcomes: Outcomes): Record<string, () => Estimate> {
  return {
    selection_rate: () => group.mean(group.all("positive")),
    deferral_rate: () => (outcomes.defer ? group.mean(group.all("defer")) : exactEstimate(0)),
    [FAVOURABLE_RATE]: () => group.mean(group.all(outcomes.favourable)),
  };
}

function errorRateEstimators(group: GroupSums, outcomes: Outcomes): Record<string, () => Estimate> {
  const rate = (decision: Variable, label: 0 | 1): Estimate =>
    group.mean(group.withLabel(decision, label), label ? NO_POSITIVES : NO_NEGATIVES);
  const wanted = outcomes.favourable === "positive" ? 1 : 0;
  const constant = (label: 0 | 1): Moments =>
    mapMoments(group.withLabel("positive", label), 0, Number(label === wanted));
  const right = (): Moments =>
    addMoments(group.withLabel("positive", 1), group.withLabel("negative", 0));
  return {
    true_positive_rate: () => rate("positive", 1),
    false_positive_rate: () => rate("positive", 0),
    true_negative_rate: () => rate("negative", 0),
    false_negative_rate: () => rate("negative", 1),
    precision: () => precision(group),
    accuracy: () => group.mean(right(), NO_LABELS),
    balanced_accuracy: () => combined(rate("positive", 1), rate("negative", 0), 0.5),
    [FAVOURABLE_LABEL_RATE]: () => group.mean(addMoments(constant(0), constant(1)), NO_LABELS),
  };
}

function answeredEstimators(group: GroupSums, outcomes: Outcomes): Record<string, () => Estimate> {
  // Each row weighs w(p + n), its chance of an answer, and has the value p / (p + n).
  const share = (sum: (variable: Variable) => Moments, of: "positive" | "negative"): Moments => {
    const [own, rest] = [sum(of), sum(of === "positive" ? "negative" : "positive")];
    const both = mapMoments(sum("defer"), -1, 1);
    const w = own.wy + rest.wy;
    const wwy = (both.wwyy + own.wwyy - rest.wwyy) / 2;
    return { ...own, w: w > 1e-12 * own.w ? w : 0, ww: both.wwyy, wwy };
  };
  const among = (label: 0 | 1, of: "positive" | "negative"): Moments =>
    share((variable) => group.withLabel(variable, label), of);
  const mean = (moments: Moments): Estimate => group.mean(moments, "No such row was answered.");
  return {
    [answered("selection_rate")]: () => mean(share((variable) => group.all(variable), "positive")),
    ...(outcomes.label && {
      [answered("true_positive_rate")]: () => mean(among(1, "positive")),
      [answered("false_positive_rate")]: () => mean(among(0, "positive")),
      [answered("accuracy")]: () => mean(addMoments(among(1, "positive"), among(0, "negative"))),
    }),
  };
}

/** The mean label, with each row's weight times its chance of being selected. */
function precision(group: GroupSums): Estimate {
  const [right, all] = [group.withLabel("positive", 1), group.labelled("positive")];
  const rows = group.cells.reduce(
    (sum, cell) => sum + (cell.label === null ? 0 : cell.selected),
    0,
  );
  return group.mean(
    { rows, w: all.wy, ww: all.wwyy, wy: right.wy, wwy: right.wwyy, wwyy: right.wwyy },
    "No row with a label was selected.",
  );
}

/** The mean of two estimates, with `share` of their margins added in quadrature. */
export function combined(a: Estimate, b: Estimate, share: number, least = 0): Estimate {
  const [first, second] = [a.value, b.value];
  if (first === null) return a;
  if (second === null) return b;
  const value = (first + second) / 2;
  const margin = (x: number, y: number): number => share * Math.hypot(x - first, y - second);
  return {
    value,
    rows: Math.min(a.rows, b.rows),
    lower: (tail) => Math.max(least, value - margin(a.lower(tail), b.lower(tail))),
    upper: (tail) => Math.min(1, value + margin(a.upper(tail), b.upper(tail))),
  };
}

/**
 * The mean of (label - score) times the sign of its bin's total. The signs were chosen to make it
 * large, so the lower limit pays for all 2^10 choices.
 */
function calibrationError(group: GroupSums): Estimate {
  const bins = new Array<Moments>(CALIBRATION_BINS).fill(NO_ROWS);
  for (const { label, bin, moments } of group.cells) {
    if (label !== null)
      bins[bin] = addMoments(bins[bin], mapMoments(moments.prediction!, -1, label));
  }
  const signed = bins.map((bin) => mapMoments(bin, bin.wy < 0 ? -1 : 1, 0)).reduce(addMoments);
  const mean = group.mean(signed, NO_LABELS, [-1, 1]);
  return {
    ...mean,
    lopsided: true,
    lower: (tail) => Math.max(0, mean.lower(tail / 2 ** CALIBRATION_BINS)),
  };
}

class GroupSums {
  private readonly heaviest: number;

  constructor(
    readonly cells: readonly Cell[],
    private readonly times: number,
  ) {
    this.heaviest = cells.reduce((most, cell) => Math.max(most, cell.heaviest), 0);
  }

  all(variable: Variable): Moments {
    return this.sum(variable, () => true);
  }

  labelled(variable: Variable): Moments {
    return this.sum(variable, (cell) => cell.label !== null);
  }

  withLabel(variable: Variable, label: 0 | 1): Moments {
    return this.sum(variable, (cell) => cell.label === label);
  }

  mean(moments: Moments, empty = "Every row has weight 0.", range?: Range): Estimate {
    const { heaviest, times } = this;
    return meanEstimate(repeatMoments(moments, times), {
      range,
      heaviest,
      empty: this.cells.length === 0 ? undefined : empty,
    });
  }

  private sum(variable: Variable, keep: (cell: Cell) => boolean): Moments {
    return this.cells.reduce(
      (sum, cell) => (keep(cell) ? addMoments(sum, cell.moments[variable]!) : sum),
      NO_ROWS,
    );
  }
}
