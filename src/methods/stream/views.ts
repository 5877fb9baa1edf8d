/** How a stream went, and where its potentials say that the groups still differ. */
import { findMeasure } from "../../contract/measures";
import type { Slice } from "../../contract/report";
import type { CurveView, TableView, View } from "../../contract/views";
import { groupName } from "../../contract/words";
import { dot } from "../../numerics/vectors";
import { exactMeasure } from "../exact";
import { stream } from "./declaration";
import { featuresAt } from "./dual";
import type { StreamState } from "./learner";
import { keyOf } from "./phases";

export const SECTION = "How the stream went";

/** Exact measures of a checkpoint, on the fitting rows of its phase. */
export interface Reading {
  readonly phase: string;
  readonly updates: number;
  /** By measure, in the order in which they are shown. */
  readonly values: ReadonlyMap<string, { readonly by: readonly string[]; readonly value: number }>;
}

const DRAWN_SCORES = 50;
const DRAWN_GROUPS = 12;

export function trackCurves(readings: readonly Reading[], chosen?: number): CurveView[] {
  const starts = readings.filter(({ phase }, at) => phase && phase !== readings[at - 1]?.phase);
  const guides = [
    ...starts
      .slice(0, DRAWN_GROUPS)
      .map(({ updates, phase }) => ({ value: updates, label: phase })),
    ...(chosen === undefined ? [] : [{ value: chosen, label: "Chosen" }]),
  ];
  const common = {
    type: "curve",
    section: SECTION,
    x: { label: "Updates", format: "count", guides },
  } as const;
  const line = (name: string): CurveView["series"][number] => ({
    name: declared(name).title,
    style: "line",
    points: readings.flatMap(({ updates, values }) => {
      const { value } = values.get(name)!;
      return Number.isFinite(value) ? [[updates, value]] : [];
    }),
  });
  const names = [...readings[0].values.keys()];
  const quality = names.pop()!;
  return [
    {
      ...common,
      title: "Distances along the stream",
      caption:
        "Exact distances on each phase's fitting rows. A jump at the start of a phase is drift.",
      y: { label: "Distance", format: "number" },
      series: names.map(line),
    },
    {
      ...common,
      title: "What the stream costs",
      caption: "Nothing in the updates protects this.",
      y: { label: declared(quality).title, format: declared(quality).format },
      series: [line(quality)],
    },
  ];
}

/** Each phase's first and last readings. */
export function phaseSummary(ends: readonly (readonly [Reading, Reading])[]): {
  views: View[];
  slices: Slice[];
} {
  const names = [...ends[0][0].values.keys()];
  const moments = ends.flatMap((pair) =>
    pair.map((reading, at) => ({ reading, moment: at ? "end" : "start" })),
  );
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null);
  const table: TableView = {
    type: "table",
    section: SECTION,
    title: "Each phase, on its fitting rows",
    caption: "The last phase ends at the chosen checkpoint.",
    columns: ["Phase", "Updates", ...names.map((name) => declared(name).title)].map((title) => ({
      title,
    })),
    rows: moments.map(({ reading: { phase, updates, values }, moment }) => ({
      cells: [
        `${phase || "The table"}, ${moment}`,
        { value: updates, format: "count" },
        ...[...values].map(([name, { value }]) => ({
          value: finite(value),
          format: declared(name).format,
        })),
      ],
    })),
  };
  const slices = moments.map(({ reading: { phase, updates, values }, moment }): Slice => ({
    at: { ...(phase && { phase }), moment, updates, rows: "fitting" },
    measures: [...values].flatMap(([name, { by, value }]) =>
      Number.isFinite(value) ? [exactMeasure(name, by, value)] : [],
    ),
  }));
  return { views: [table], slices };
}

/** Centred on the target, since a constant in a potential says nothing. */
export function potentialCurves(
  { basis, potentials, target }: StreamState,
  groups: readonly string[][],
): CurveView[] {
  const scores = Array.from({ length: DRAWN_SCORES + 1 }, (_, at) => at / DRAWN_SCORES);
  const series = groups.flatMap((group): CurveView["series"] => {
    const u = potentials.get(keyOf(group))?.u;
    if (!u?.some((weight) => weight !== 0)) return [];
    const at = (score: number): number => dot(u, featuresAt(basis, score));
    const mean = target.reduce((sum, score) => sum + at(score), 0) / target.length;
    return [
      {
        name: groupName(group),
        style: "line",
        points: scores.map((score) => [score, at(score) - mean]),
      },
    ];
  });
  if (series.length === 0) return [];
  const only =
    series.length > DRAWN_GROUPS ? ` Only the first ${DRAWN_GROUPS} groups are drawn.` : "";
  return [
    {
      type: "curve",
      section: SECTION,
      title: "Where each group still differs from the target",
      caption: `Its potential at the chosen checkpoint: high where it has too many scores, and low where it has too few.${only}`,
      x: { label: "Score", format: "number" },
      y: { label: "Potential", format: "number" },
      series: series.slice(0, DRAWN_GROUPS),
    },
  ];
}

function declared(name: string): NonNullable<ReturnType<typeof findMeasure>> {
  return findMeasure(name, stream.measures)!;
}
