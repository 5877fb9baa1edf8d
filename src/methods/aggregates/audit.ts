import { InputError } from "../../contract/errors";
import { formatNumber, formatShare } from "../../contract/format";
import type { Measure } from "../../contract/report";
import { groupingName, quoted } from "../../contract/words";
import { seededRandom } from "../../numerics/random";
import { exactMeasure } from "../exact";
import type { MethodFunction } from "../types";
import type { AggregateOptions } from "./declaration";
import { observedDcp, type Observed } from "./observed";
import { readSource, type Source } from "./read";
import { studyTotals, type Study } from "./study";
import { costOf, floorGiven, overall } from "./totals";
import { aggregateViews } from "./views";

export const auditAggregates: MethodFunction<AggregateOptions> = async (context) => {
  const { task, options } = context;
  const source = await readSource(context);
  const random = seededRandom(task.seed);
  const observed = await observedDcp(source, options, random);
  const settings = { beta: options.beta, margin: options.rate_margin };
  const study = await studyTotals(source.totals, settings, random, context);
  checkCaps(study, options, task.name);
  const measures = measuresOf(source, study, options, observed);
  const lenient = task.requirements
    .filter(({ measure, op }) => measure.startsWith("least_") && op.startsWith("<"))
    .map(
      ({ text }) =>
        `A pass of ${quoted(text)} means only that the totals do not prove otherwise. The classifier itself may be far worse.`,
    );
  const columns = [...new Set(context.groupings.flat())];
  const stated = {
    "Error at most": options.error_cap,
    "DCP at most": options.dcp_cap,
    "Weight of DCP in the cost": options.beta,
    "Margin of the predicted rates": options.rate_margin || undefined,
  };
  return {
    measures,
    views: [...aggregateViews(source, study, measures, options), ...(observed?.views ?? [])],
    warnings: [...source.warnings, ...lenient],
    settings: [
      { name: "Compared by", value: columns.length > 0 ? groupingName(columns) : "row" },
      { name: "Confidence", value: "not used: the totals are taken as exact" },
      ...Object.entries(stated).flatMap(([name, value]) =>
        value === undefined ? [] : [{ name, value: formatShare(value) }],
      ),
    ],
    advise: ({ measure }) =>
      measure === "dcp" && !observed
        ? "Each group's counts of true and false decisions would settle it."
        : undefined,
  };
};

function checkCaps({ sweep, leastError }: Study, options: AggregateOptions, task: string): void {
  const dcp = floorGiven(sweep, "error", options.error_cap ?? 1);
  for (const [key, least] of [
    ["error_cap", leastError],
    ["dcp_cap", dcp],
  ] as const) {
    const cap = options[key];
    if (cap === undefined || cap >= least * (1 - 1e-9)) continue;
    throw new InputError(
      `${task} has \`${key}: ${formatShare(cap)}\`, but the totals already prove ${formatNumber(least, "percent", [cap])} or more. ` +
        "The claim or the totals are wrong. Raise the cap, or remove it.",
    );
  }
}

function measuresOf(
  { totals, classes }: Source,
  { sweep, leastError, errorIfFair }: Study,
  { beta, error_cap, dcp_cap }: AggregateOptions,
  observed: Observed | undefined,
): Measure[] {
  const exact = (name: string, value: number | undefined, reason?: string): Measure =>
    exactMeasure(name, [], value ?? null, reason);
  // The value is the end that is proved, since a classifier that was merely found shows no unfairness.
  const proved = (name: string, lower: number, upper: number): Measure => ({
    ...{ name, by: [], value: lower, lower, upper: Math.max(lower, upper) },
    basis: "proved",
  });
  const capped = (name: string, known: "error" | "dcp", cap: number | undefined): Measure[] => {
    if (cap === undefined) return [];
    const within = sweep.filter((each) => each[known] <= cap);
    const found = within.map((each) => (known === "error" ? each.dcp : each.error));
    return [proved(name, floorGiven(sweep, known, cap), Math.min(1, ...found))];
  };
  const [fairest] = sweep;
  const weighed = sweep.find((each) => each.beta === beta)!;
  const prevalence = classes.length === 2 ? overall(totals, "truth")[1] : undefined;
  const noCases = "It needs two classes, and somebody with a positive label.";
  return [
    observed
      ? proved("dcp", observed.lower, observed.upper)
      : {
          ...proved("dcp", floorGiven(sweep, "error", error_cap ?? 1), 1),
          value: null,
          reason: "Totals give only a lower limit.",
        },
    ...(observed ? [exact("confusion_gap", observed.confusionGap)] : []),
    proved("least_dcp", fairest.lower, fairest.dcp),
    exact("least_error", leastError),
    exact("least_error_if_fair", errorIfFair, "No fair classifier gives these totals."),
    proved("least_cost", weighed.lower, costOf(weighed, beta)),
    ...capped("least_dcp_given_error", "error", error_cap),
    ...capped("least_error_given_dcp", "dcp", dcp_cap),
    exact("prevalence", prevalence, "It needs two classes."),
    prevalence
      ? proved("least_dcp_over_prevalence", fairest.lower / prevalence, fairest.dcp / prevalence)
      : exact("least_dcp_over_prevalence", undefined, noCases),
    exact("least_error_over_prevalence", prevalence ? leastError / prevalence : undefined, noCases),
  ];
}
