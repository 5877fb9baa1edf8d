/** What the test rows that record the attribute show, and how much doubt their number leaves. */
import { setImmediate } from "node:timers/promises";
import { formatNumber, formatShare } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Measure } from "../../contract/report";
import type { FindingView, View } from "../../contract/views";
import { groupingName, plural } from "../../contract/words";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import { measureGroups, sameGrouping } from "../../measures/group-measures";
import { seededRandom, type Random } from "../../numerics/random";
import { dot, norm, sum } from "../../numerics/vectors";
import { measureCell } from "../cells";
import type { FitContext, TestRows } from "../fitting";
import type { MethodResult } from "../types";
import { attributeBins, attributesOf, resample, type Attribute } from "./attributes";
import { chiSquare, codeBins, kernelBins, probabilityBins } from "./chi-square";
import { scarceAttribute, type ScarceOptions } from "./declaration";
import { spreadOf } from "./gaussian";

export const SECTION = "Doubt";

/** Gives, for the rows' weights, numbers whose sum of squares is a measure. */
type Residuals = (weights: Float64Array) => number[];

/** A measure is a squared length, `root` squared, and the true length is within `radius` of `root`. */
export interface Reading {
  readonly root: number;
  readonly radius: number;
  /** The measure on each resample, ascending. */
  readonly resampled: readonly number[];
}

/** A resample says little of how a smaller group's mean varies. */
const FEWEST_IN_GROUP = 10;
const DRAWS = 200;

export async function weighEvidence(
  context: FitContext<ScarceOptions>,
  test: TestRows,
  trained: readonly Attribute[],
): Promise<MethodResult> {
  const { task, options } = context;
  const random = seededRandom(task.seed);
  const measures: Measure[] = [];
  const views: View[] = [];
  const lead = context.aims.find(({ measure }) => !findMeasure(measure))?.measure ?? "chi_square";
  for (const attribute of await attributesOf(
    test,
    [...test.group.keys()],
    test,
    options.continuous,
  )) {
    const { by } = attribute;
    const weights = take(test.weight, attribute.known);
    const readings = new Map<string, Reading | undefined>();
    for (const [name, residuals] of Object.entries(residualsOf(attribute, test))) {
      context.progress({ message: `Resampling ${name} by ${groupingName(by)}` });
      await setImmediate();
      context.signal.throwIfAborted();
      const usable = new Set(attribute.values).size > 1;
      readings.set(
        name,
        usable ? read(residuals, attribute, weights, task.confidence, random) : undefined,
      );
      measures.push(measureOf(name, attribute, readings.get(name)));
    }
    const used = trained.find((each) => sameGrouping(each.by, by))?.known.length ?? 0;
    const shown = readings.has(lead) ? lead : "chi_square";
    const own = measures.findLast(({ name }) => name === shown)!;
    views.push(await finding(context, test, attribute, own, used));
    const reading = readings.get(shown);
    if (reading) views.push(...doubtViews(context, attribute, own, reading));
  }
  const rows = measures.map((measure) => {
    const { title, definition } = findMeasure(measure.name, scarceAttribute.measures)!;
    const name = { text: title, note: `${measure.name}: ${definition}` };
    return { cells: [name, groupingName(measure.by), measureCell(measure, "number")] };
  });
  const columns = ["Measure", "Attribute", "Value"].map((title) => ({ title }));
  const title = "Dependence on the test rows that record the attribute";
  return { measures, views: [...views, { type: "table", section: SECTION, title, columns, rows }] };
}

/**
 * Percentiles of a resampled chi-square never reach 0, so they would refute a true independence.
 * The residuals' distance from their resamples bounds their length at any true value.
 */
export function read(
  residuals: Residuals,
  attribute: Attribute,
  weights: Float64Array,
  confidence: number,
  random: Random,
): Reading {
  const own = residuals(weights);
  // Here a resample may lack a small group: that is part of the doubt.
  const draws = Array.from({ length: DRAWS }, () =>
    residuals(
      resample({ ...attribute, groups: undefined }, random).map((count, at) => count * weights[at]),
    ),
  );
  const ascending = (values: number[]): number[] => values.sort((a, b) => a - b);
  const distances = ascending(draws.map((draw) => norm(draw.map((each, at) => each - own[at]))));
  const sizes = new Map<number, number>();
  for (const value of attribute.values) {
    const group = attribute.groups ? value : 0;
    sizes.set(group, (sizes.get(group) ?? 0) + 1);
  }
  const fewest = Math.min(...sizes.values());
  // As Student's limit exceeds the normal one, by about this share.
  const widening = 1 + 2 / fewest;
  const radius = distances[Math.ceil(confidence * (DRAWS + 1)) - 1] ?? Infinity;
  return {
    root: norm(own),
    radius: fewest < FEWEST_IN_GROUP ? Infinity : radius * widening,
    resampled: ascending(draws.map((draw) => dot(draw, draw))),
  };
}

function residualsOf(attribute: Attribute, test: TestRows): Record<string, Residuals> {
  const { known, groups, values } = attribute;
  const scores = take(test.after.score, known);
  const bins = attributeBins(attribute);
  const score = test.target ? kernelBins(scores) : probabilityBins(scores);
  const labels = take((test.label ?? test.target)!, known);
  const labelled = Int32Array.from(labels.keys()).filter((at) => !Number.isNaN(labels[at]));
  const strata: Matrix = test.target
    ? kernelBins(take(labels, labelled))
    : codeBins(take(labels, labelled), 2);
  const [ownBins, ownScore] = [takeRows(bins, labelled), takeRows(score, labelled)];
  return {
    chi_square: (weights) => chiSquare(bins, score, weights).residuals,
    ...(labelled.length > 0 && {
      conditional_chi_square: (weights) =>
        chiSquare(ownBins, ownScore, take(weights, labelled), strata).residuals,
    }),
    squared_correlation(weights) {
      const [{ mean, deviation }, total] = [spreadOf(scores, weights), sum(weights)];
      const moved = scores.map((each, at) =>
        deviation > 1e-12 * Math.abs(mean) ? (weights[at] * (each - mean)) / deviation / total : 0,
      );
      if (!groups) return [dot(moved, values) / spreadOf(values, weights).deviation || 0];
      const [sums, shares] = [new Float64Array(groups), new Float64Array(groups)];
      values.forEach((group, at) => {
        sums[group] += moved[at];
        shares[group] += weights[at] / total;
      });
      return Array.from(sums, (each, group) => each / Math.sqrt(shares[group]) || 0);
    },
  };
}

function measureOf(name: string, { by }: Attribute, reading?: Reading): Measure {
  const common = { name, by, basis: "estimated" } as const;
  if (!reading)
    return {
      ...common,
      value: null,
      lower: 0,
      upper: null,
      reason: "The test rows do not record two different values.",
    };
  const { root, radius } = reading;
  const upper = Math.min(name === "squared_correlation" ? 1 : Infinity, (root + radius) ** 2);
  return {
    ...common,
    value: root ** 2,
    lower: Math.max(0, root - radius) ** 2,
    upper: upper < Infinity ? upper : null,
  };
}

/** In terms of decisions where there are any, since those are what an officer answers for. */
async function finding(
  { task, aims }: FitContext<ScarceOptions>,
  test: TestRows,
  { by, groups, known }: Attribute,
  own: Measure,
  used: number,
): Promise<FindingView> {
  const required = aims.find(
    (aim) =>
      sameGrouping(aim.by, by) &&
      aim.op.startsWith("<") &&
      findMeasure(aim.measure)?.format === "points",
  );
  const usual = groups && test.label && !aims.some(({ measure }) => measure === own.name);
  const name = usual ? (required?.measure ?? "demographic_parity_difference") : own.name;
  const { measures } = usual
    ? await measureGroups(test.after.outcomes, [by], task)
    : { measures: [own] };
  const { upper } = measures.find((each) => each.name === name && each.by.length > 0) ?? {
    upper: null,
  };
  const { title, format } = findMeasure(name, scarceAttribute.measures)!;
  const subject = `the ${title.toLowerCase()} by ${groupingName(by)}`;
  const rows = `The ${plural(known.length, "test row")} that record ${groupingName(by)}`;
  const empty = upper === null || upper >= 1;
  return {
    type: "finding",
    tone: empty ? "unsure" : "neutral",
    text: empty
      ? `${rows} are too few to bound ${subject}: they say nothing about whether the model is fair.`
      : `${rows} put ${subject} at no more than ${formatNumber(upper, format)}, at ${formatShare(task.confidence)} confidence.`,
    detail:
      `The model learnt about ${groupingName(by)} from ${plural(used, "other row")}. This assumes that the rows which record it are a random sample, ` +
      "and record it correctly. If people chose whether to answer, or it was guessed, the true figure can be larger, however many rows there are.",
  };
}

function doubtViews(
  { task }: FitContext<ScarceOptions>,
  { by, known }: Attribute,
  { name }: Measure,
  { root, radius, resampled }: Reading,
): View[] {
  if (radius === Infinity) return [];
  const { title } = findMeasure(name, scarceAttribute.measures)!;
  const limits = task.requirements.filter(({ measure }) => measure === name);
  const counts = Array.from({ length: 31 }, (_, at) => (known.length * (at + 2)) / 4);
  const worst = (count: number): number => (root + radius * Math.sqrt(known.length / count)) ** 2;
  const at = (share: number): string =>
    formatNumber(resampled[Math.round(share * (DRAWS - 1))], "number");
  return [
    {
      type: "curve",
      section: SECTION,
      title: `The worst case against the rows that record ${groupingName(by)}`,
      caption:
        `The upper limit, if more or fewer test rows gave the same estimate. Over ${DRAWS} resamples of today's rows, ` +
        `the middle half of the estimates runs from ${at(0.25)} to ${at(0.75)}, and the largest is ${at(1)}.`,
      x: {
        label: "Test rows that record it",
        format: "count",
        guides: [{ value: known.length, label: "Now" }],
      },
      y: {
        label: title,
        format: "number",
        guides: limits.map(({ limit }) => ({ value: limit, label: "Limit" })),
      },
      series: [
        { name: "Worst case", style: "line", points: counts.map((count) => [count, worst(count)]) },
        { name: "Estimate", style: "dashed", points: counts.map((count) => [count, root ** 2]) },
      ],
    },
  ];
}
