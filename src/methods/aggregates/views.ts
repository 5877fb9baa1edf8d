import { formatNumber, formatShare } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Measure } from "../../contract/report";
import type { Cell, FindingView, View } from "../../contract/views";
import { plural } from "../../contract/words";
import { measureCell } from "../cells";
import { atLeast } from "../doubt/wording";
import { aggregates, type AggregateOptions } from "./declaration";
import type { Source } from "./read";
import type { Study } from "./study";
import { floorGiven, overall } from "./totals";

/** Under this prevalence, shares of everyone are too small to read. */
const RARE = 0.05;

export function aggregateViews(
  source: Source,
  study: Study,
  measures: readonly Measure[],
  options: AggregateOptions,
): View[] {
  const prevalence = source.classes.length === 2 ? overall(source.totals, "truth")[1] : 0;
  const unit = prevalence > 0 && (options.over_prevalence ?? prevalence < RARE) ? prevalence : 1;
  const people = (share: number): string =>
    unit === 1
      ? `${atLeast(share)} of people`
      : `${atLeast(share / unit).slice(0, -1)} people for every 100 true cases`;
  const own = measures.find(({ name }) => name === "dcp")!;
  const counted: FindingView = {
    type: "finding",
    tone: "neutral",
    text:
      `On these rows, ${own.lower === own.upper ? "" : `at least ${atLeast(own.lower!)} and at most `}` +
      `${formatNumber(own.upper, "percent")} of people are treated differently from a baseline common to all groups.`,
    detail: "The rest shows what a reader could prove from the published totals alone.",
  };
  const table: View = {
    type: "table",
    title: "What the totals prove",
    caption: "A range runs from what is proved to the best classifier found.",
    columns: [{ title: "Measure" }, { title: "Value" }],
    rows: measures
      .filter(({ name, value }) => value !== null || name === "least_error_if_fair")
      .map((measure) => {
        const { title, format, definition } = findMeasure(measure.name, aggregates.measures)!;
        const tight = measure.upper! - measure.lower! <= 1e-3 * measure.upper!;
        const single =
          format === "percent" ? percent(measure.value) : { value: measure.value, format };
        return {
          cells: [
            measure.name === "least_cost" ? { text: title, note: definition } : title,
            tight && measure.value !== null ? single : measureCell(measure, format),
          ],
        };
      }),
  };
  return [
    ...(source.joint ? [counted] : []),
    ...findings(source, study, options, people),
    curve(study, unit, options),
    table,
    witnessTable(source, study),
  ];
}

function findings(
  { groups }: Source,
  { sweep, leastError, errorIfFair }: Study,
  { error_cap, rate_margin }: AggregateOptions,
  people: (share: number) => string,
): FindingView[] {
  const proved = sweep[0].lower > 1e-12;
  const assumption =
    `This takes the totals of ${plural(groups.length, "group")} as exact, with no sampling error, and each group's two rates as those of the same people. ` +
    "The share of people off the baseline is called DCP, and equalized odds makes it 0.";
  const ifFair =
    errorIfFair === undefined
      ? "No fair classifier gives these totals"
      : `If it is fair, it is wrong about at least ${people(errorIfFair)}`;
  const headline: FindingView = {
    type: "finding",
    tone: proved ? "bad" : "unsure",
    text: proved
      ? `These totals prove that the classifier treats at least ${people(sweep[0].lower)} differently from a baseline common to all groups.`
      : "These totals prove no unfairness, and no fairness either: the bound is empty of information.",
    detail: `${proved ? "The true share may be far higher." : "Unfair classifiers give the same totals."} ${assumption}`,
  };
  const errors: FindingView = {
    type: "finding",
    tone: "neutral",
    text:
      leastError > 0
        ? `The classifier is wrong about at least ${people(leastError)}.`
        : "The totals prove no error, since each group's predicted rates are its true ones.",
    detail: `${ifFair}${rate_margin > 0 ? `, with each predicted rate allowed to be off by ${formatNumber(rate_margin, "points")}` : ""}.`,
  };
  if (error_cap === undefined) return [headline, errors];
  const floor = floorGiven(sweep, "error", error_cap);
  const text =
    `If its error is at most ${formatShare(error_cap)}, ` +
    (floor > 1e-12
      ? `it treats at least ${people(floor)} differently.`
      : "the totals still prove no unfairness.");
  return [headline, { type: "finding", tone: floor > 1e-12 ? "bad" : "unsure", text }, errors];
}

function curve({ sweep, leastError }: Study, unit: number, { error_cap }: AggregateOptions): View {
  const last = Math.max(sweep[0].error, error_cap ?? 0, leastError) * 1.1;
  const caps = Array.from({ length: 61 }, (_, at) => leastError + ((last - leastError) * at) / 60);
  const found = new Map(sweep.map(({ error, dcp }) => [`${error} ${dcp}`, [error, dcp]]));
  const [format, per] =
    unit === 1 ? (["percent", ""] as const) : (["number", " per true case"] as const);
  const highest = Math.max(...sweep.map(({ dcp }) => dcp)) / unit;
  return {
    type: "curve",
    title: "The least unfairness at each error",
    caption:
      "No classifier with these totals lies below the line or to its left. The less is known of its error, the less is proved.",
    x: {
      label: `Error${per}`,
      format,
      guides: error_cap === undefined ? [] : [{ value: error_cap / unit, label: "Error cap" }],
    },
    y: { label: `DCP${per}`, format, domain: [0, 1.05 * highest || 1] },
    series: [
      {
        name: "Proved floor",
        style: "line",
        points: caps.map((cap) => [cap / unit, floorGiven(sweep, "error", cap) / unit]),
      },
      {
        name: "Classifiers that give these totals",
        style: "dots",
        points: [...found.values()].map(([error, dcp]) => [error / unit, dcp / unit]),
      },
    ],
  };
}

function witnessTable({ totals, groups, classes }: Source, { sweep }: Study): View {
  const binary = classes.length === 2;
  const rows = totals.flatMap(({ weight, truth, predicted }, at) => {
    const matrix = sweep[0].matrices[at];
    const rate = (y: number, z: number): number | null => (truth[y] > 0 ? matrix[y][z] : null);
    return binary
      ? [[groups[at], ...[weight, truth[1], predicted[1], rate(0, 1), rate(1, 0)].map(percent)]]
      : classes.map((name, y) => [groups[at], name, ...classes.map((_, z) => percent(rate(y, z)))]);
  });
  const titles = binary
    ? [
        "Share of people",
        "True rate",
        "Predicted rate",
        "False positive rate",
        "False negative rate",
      ]
    : ["Label", ...classes.map((name) => `Decided as ${name}`)];
  return {
    type: "table",
    section: "The most charitable reading",
    title: "The fairest classifier found that gives these totals",
    caption: "Its error rates are a possibility, not an estimate of the real classifier's.",
    columns: ["Group", ...titles].map((title) => ({ title })),
    rows: rows.map((cells) => ({ cells })),
  };
}

/** One decimal would print every rare rate as 0.1%. */
function percent(value: number | null): Cell {
  return value && value < 0.01
    ? formatShare(Number(value.toPrecision(3)))
    : { value, format: "percent" };
}
