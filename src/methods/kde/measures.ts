/** The paper's sums of gaps (section 2), hard and smoothed. */
import { groupName, listOf, quoted } from "../../contract/words";
import { undefinedGap, type Gap } from "../../measures/gaps";
import type { Distribution } from "../../numerics/distribution";
import { groupingOf } from "../groupings";
import { meanGauges, type Gauge, type Gauges } from "../monotone/gauges";
import { spread, type Sample } from "../monotone/sample";
import { disparityLimits, pooledDisparity } from "../quantiles/disparity";
import { comparedLabels, type Wish } from "../training/aims";
import type { Cells } from "../training/batch-size";
import { groupCodes, type LabelledRows } from "../training/rows";
import { kde } from "./declaration";
import { groupGaps, smoothedDecision, type Kernel, type Term } from "./penalty";

const OWN = /^(max_|smoothed_)?(ddp|deo)$/;

/** The labels within which a measure compares rates; none if the penalty cannot move it. */
export function labelsOf(measure: string): Cells["label"][] {
  if (/^(difference|ratio)\(smoothed_selection_rate\)$/.test(measure)) return [undefined];
  if (!OWN.test(measure)) return comparedLabels(measure);
  return measure.endsWith("deo") ? [1, 0] : [undefined];
}

export function termOf(rows: LabelledRows, { grouping, label }: Cells): Term {
  const codes = groupCodes(rows, grouping).map((code, row) =>
    label === undefined || rows.targets[row] === label ? code : -1,
  );
  return { codes, groups: grouping.keys.length };
}

export function decisionsOf(scores: Float64Array, kernel: Kernel, smoothed: boolean): Float64Array {
  return scores.map((score) =>
    smoothed ? smoothedDecision(score, kernel) : Number(score >= kernel.threshold),
  );
}

/** One of this method's gaps, without an interval. NaN where a cell is empty. */
export function ownValue(
  { measure, by }: Wish,
  rows: LabelledRows,
  scores: Float64Array,
  kernel: Kernel,
): number | undefined {
  const grouping = groupingOf(rows, by);
  const smoothed = measure.includes("smoothed_");
  if (!grouping || !(smoothed || OWN.test(measure)) || labelsOf(measure).length === 0)
    return undefined;
  const decisions = decisionsOf(scores, kernel, smoothed);
  const found = labelsOf(measure).map((label) =>
    groupGaps(decisions, termOf(rows, { grouping, label }), rows.weights),
  );
  if (OWN.test(measure))
    return combine(
      measure,
      found.flatMap(({ gaps }) => Array.from(gaps, Math.abs)),
    );
  const [low, high] = [Math.min(...found[0].means), Math.max(...found[0].means)];
  return measure.startsWith("ratio") ? low / high : high - low;
}

/** Of any model: the smoothed measures need a cutoff, and are centred on it. */
export function kdeGauges(bandwidth: number): Gauges {
  const smoothed = ({ rows, score }: Sample): Float64Array | undefined => {
    const { cutoff } = rows.outcomes;
    const above = cutoff && decisionsOf(score, { threshold: cutoff.value, bandwidth }, true);
    return cutoff?.op.startsWith("<") ? above!.map((chance) => 1 - chance) : above;
  };
  const gaugeOf = (measure: string): Gauge =>
    summedGaps((sample) => {
      const decisions = measure.startsWith("smoothed_") ? smoothed(sample)! : sample.decision!;
      return labelsOf(measure).map((label) => ({
        decisions,
        keep: (row) => label === undefined || sample.rows.label?.[row] === label,
        lack: label === undefined ? "any weight" : `a ${label ? "positive" : "negative"} label`,
      }));
    }, measure);
  const names = kde.measures.map(({ name }) => name).filter((name) => OWN.test(name));
  return {
    declared: kde.measures,
    own: {
      ...Object.fromEntries(names.map((name) => [name, gaugeOf(name)])),
      ...meanGauges("smoothed_selection_rate", smoothed),
    },
  };
}

export interface ClassDecisions {
  readonly name: string;
  /** 1 where this class is the likeliest. */
  readonly decisions: Float64Array;
  isLabel(row: number): boolean;
}

export function classGauges(classes: readonly ClassDecisions[]): Gauges["own"] {
  const gauge = (recall: boolean): Gauge =>
    summedGaps(() =>
      classes.map(({ name, decisions, isLabel }) => ({
        decisions,
        keep: (row) => !recall || isLabel(row),
        lack: recall ? `the label ${quoted(name)}` : "any weight",
      })),
    );
  return { class_ddp: gauge(false), class_deo: gauge(true) };
}

/** Decisions to compare among the rows that `keep` accepts. `lack` is what an empty group has none of. */
interface Part {
  readonly decisions: Float64Array;
  keep(row: number): boolean;
  readonly lack: string;
}

/** Each group's distance from the pooled rate, in each part: summed, or for a `max_` measure the largest. */
function summedGaps(partsOf: (sample: Sample) => Part[], measure = "ddp"): Gauge {
  return (sample, grouping, alpha) => {
    if (grouping.keys.length < 2)
      return [undefinedGap("There are fewer than two groups to compare.", Infinity)];
    const parts = partsOf(sample);
    const gaps: Gap[] = [];
    for (const { decisions, keep, lack } of parts) {
      const groups = spread(sample.rows, grouping, decisions, keep);
      const empty = grouping.keys.filter((_, at) => groups[at].total === 0).map(groupName);
      if (empty.length > 0)
        return [undefinedGap(`No row of ${listOf(empty, "or", 3)} has ${lack}.`, Infinity)];
      // These gaps move no faster than the distances to the pool do, so the same limits hold.
      const disparity = { ...pooledDisparity(groups), value: combine(measure, meanGaps(groups)) };
      gaps.push(disparityLimits(groups, disparity, 1, alpha / parts.length));
    }
    const [value, lower, upper] = (["value", "lower", "upper"] as const).map((end) =>
      combine(
        measure,
        gaps.map((gap) => gap[end]!),
      ),
    );
    return [{ value, lower, upper }];
  };
}

function meanGaps(groups: readonly Distribution[]): number[] {
  const means = groups.map(
    ({ values, weights, total }) =>
      values.reduce((sum, value, at) => sum + value * weights[at], 0) / total,
  );
  const { gaps } = groupGaps(
    means,
    { codes: [...means.keys()], groups: means.length },
    groups.map(({ total }) => total),
  );
  return Array.from(gaps, Math.abs);
}

function combine(measure: string, terms: readonly number[]): number {
  return measure.startsWith("max_")
    ? Math.max(...terms)
    : terms.reduce((sum, term) => sum + term, 0);
}
