import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { IntervalsView } from "../../contract/views";
import { isMarked, showRows, TONES, tonesAmong } from "../cells";
import { Surface } from "../page/surface";
import type { Canvas } from "./drawing";
import {
  axisLabel,
  draw,
  extentOf,
  fitLines,
  LINE_HEIGHT,
  SeriesKey,
  seriesLook,
  textWidth,
  tickFormat,
} from "./drawing";
import { uprightGuides } from "./guides";

type Point = IntervalsView["points"][number];
type Domain = readonly [number, number];

/** A label and the points that share it. */
type Band = readonly [label: string, points: readonly Point[]];

/** A long chart is drawn in sheets of about this many points on one scale, each fitting a page. */
const SHEET_POINTS = 30;
const ROW_HEIGHT = 20;
const MARGIN_BOTTOM = 42;

/** A forest plot: labels on the left, dots and intervals, and the numbers on the right. */
export function IntervalsChart(props: { view: IntervalsView; canvas: Canvas }): JSX.Element {
  const { view, canvas } = props;
  const { live } = useContext(Surface);
  const [whole, setWhole] = useState(false);
  const sheets = sheetsOf(view.points);
  const shown = live && !whole ? sheets.slice(0, 1) : sheets;
  const domain = domainOf(view);
  const series = [...new Set(view.points.flatMap((point) => point.series ?? []))];
  const points = shown.flat().flatMap(([, points]) => points);
  const layout = layoutOf(view, points, canvas);
  const runsOff = points.some((point) => arrowsOf(point, domain).length > 0);
  return (
    <>
      {shown.map((bands) => drawSheet(view, bands, { ...layout, domain, series }, canvas))}
      <p class="legend">
        <SeriesKey
          document={canvas.document}
          series={series.map((name) => ({ name, dot: true }))}
        />
        {tonesAmong(points).map((tone) => (
          <span class="key">
            <b class={tone}>{TONES[tone].mark}</b> {TONES[tone].meaning}
          </span>
        ))}
        {runsOff && <span class="key">An arrow marks an interval that goes on past the axis.</span>}
        {live && sheets.length > 1 && (
          <button type="button" class="link" onClick={() => setWhole(!whole)}>
            {whole
              ? "Show fewer points"
              : `Show all ${view.points.length.toLocaleString("en-US")} points (${points.length} shown)`}
          </button>
        )}
      </p>
    </>
  );
}

interface Layout {
  readonly left: number;
  readonly right: number;
  /** What is printed beside each point. */
  readonly numbers: ReadonlyMap<Point, string>;
}

function layoutOf(view: IntervalsView, points: readonly Point[], canvas: Canvas): Layout {
  const { width, limits } = canvas;
  const cells = points.map((point) => ({ ...point, format: view.axis.format }));
  const numbers = showRows([{ cells }], limits).rows[0].cells.map(({ text, interval, tone }) => {
    const range = interval && width >= 600 ? ` (${interval})` : "";
    return `${text}${range}${isMarked(tone) ? ` ${TONES[tone].mark}` : ""}`;
  });
  return {
    left: Math.min(textWidth(points.map(({ label }) => label)) + 7, width * 0.32) + 14,
    right: Math.min(textWidth(numbers) + 20, width * 0.4),
    numbers: new Map(points.map((point, index) => [point, numbers[index]])),
  };
}

function drawSheet(
  view: IntervalsView,
  bands: readonly Band[],
  layout: Layout & { domain: Domain; series: readonly string[] },
  { document, width }: Canvas,
): JSX.Element {
  const { left, right, numbers, domain, series } = layout;
  const guides = uprightGuides(view.guides ?? [], domain, { left, right, width });
  // Vertical positions are in pixels from the frame's top, because bands differ in height.
  let depth = 0;
  const rows = bands.map(([label, points]) => {
    const lines = fitLines(label, left - 14, 3);
    const height = Math.max(points.length * ROW_HEIGHT, lines.length * LINE_HEIGHT) + 6;
    const top = depth;
    depth += height;
    const y = top + height / 2;
    const placed = points.map((point, index) => ({
      point,
      y: y + (index - (points.length - 1) / 2) * ROW_HEIGHT,
    }));
    return { label, text: lines.join("\n"), top, bottom: depth, y, placed };
  });
  const placed = rows.flatMap((row) => row.placed);
  const lookOf = ({ series: name, tone }: Point): ReturnType<typeof seriesLook> =>
    name === undefined
      ? {
          className: isMarked(tone) ? tone : series.length > 0 ? "quiet" : "series-0",
          symbol: "circle",
        }
      : seriesLook(series.indexOf(name));
  const looks = grouped(placed, ({ point }) => JSON.stringify(lookOf(point)));
  const ticks = Math.max(2, (width - left - right) / 80);
  const beside = { y: "y", textAnchor: "start", frameAnchor: "right", dx: 14 } as const;
  return draw(
    {
      document,
      width,
      height: guides.marginTop + depth + MARGIN_BOTTOM,
      marginTop: guides.marginTop,
      marginBottom: MARGIN_BOTTOM,
      marginLeft: left,
      marginRight: right,
      x: { domain },
      y: { domain: [depth, 0], axis: null },
      marks: [
        Plot.rect(
          rows.filter((_, index) => index % 2 === 0),
          { y1: "top", y2: "bottom", insetLeft: -left, insetRight: -right, className: "stripe" },
        ),
        Plot.gridX({ ticks }),
        Plot.axisX({
          ticks,
          tickFormat: tickFormat(view.axis.format),
          label: fitLines(axisLabel(view.axis), width * 0.8, 1)[0],
          labelAnchor: "center",
          labelArrow: false,
          className: "axis",
        }),
        guides.marks,
        Plot.text(rows, {
          y: "y",
          text: "text",
          title: "label",
          frameAnchor: "left",
          textAnchor: "start",
          dx: 6 - left,
          lineHeight: 1.15,
        }),
        Plot.text(placed, { ...beside, text: ({ point }) => numbers.get(point) }),
        [...looks.values()].map((alike) => pointMarks(alike, lookOf(alike[0].point), domain)),
      ],
    },
    `${view.title}: chart of values and intervals`,
  );
}

function pointMarks(
  placed: readonly { point: Point; y: number }[],
  { className, symbol }: ReturnType<typeof seriesLook>,
  domain: Domain,
): Plot.Markish {
  const spans = placed.flatMap(({ point, y }) => {
    const span = spanOf(point);
    if (!span) return [];
    const [x1, x2] = span.map((limit) => Math.min(Math.max(limit, domain[0]), domain[1]));
    return { y, x1, x2 };
  });
  const arrows = placed.flatMap(({ point, y }) =>
    arrowsOf(point, domain).map((a) => ({ ...a, y })),
  );
  const dots = placed.flatMap(({ point, y }) =>
    point.value === null ? [] : { x: point.value, y },
  );
  const solid = { x: "x", y: "y", className, fill: "currentColor" };
  return [
    Plot.ruleY(spans, { y: "y", x1: "x1", x2: "x2", className, strokeWidth: 2 }),
    Plot.dot(arrows, { ...solid, symbol: "triangle", rotate: "rotate", r: 3 }),
    Plot.dot(dots, { ...solid, symbol, r: 4 }),
  ];
}

/** The interval to draw, with an unbounded limit at infinity. */
function spanOf({ value, lower, upper }: Point): Domain | undefined {
  if (lower === undefined && upper === undefined) return undefined;
  if (value === null && typeof lower !== "number" && typeof upper !== "number") return undefined;
  return [lower ?? -Infinity, upper ?? Infinity];
}

function arrowsOf(point: Point, [low, high]: Domain): { x: number; rotate: number }[] {
  const [from, to] = spanOf(point) ?? [low, high];
  return [
    ...(from < low ? [{ x: low, rotate: -90 }] : []),
    ...(to > high ? [{ x: high, rotate: 90 }] : []),
  ];
}

/** Holds every value and guide. Limits widen it only so far, or one tiny group would flatten the rest. */
function domainOf({ axis, guides = [], points }: IntervalsView): Domain {
  const anchors = [...points, ...guides].flatMap(({ value }) => value ?? []);
  if (axis.domain) return extentOf([...axis.domain, ...anchors]);
  const [low, high] = extentOf(axis.format === "number" ? anchors : [0, ...anchors]);
  const limits = points.flatMap(({ lower, upper }) => [lower ?? low, upper ?? high]);
  const [lowest, highest] = extentOf([low, high, ...limits]);
  const span = high - low;
  const [from, to] = [Math.max(lowest, low - span), Math.min(highest, high + span)];
  const slack = (to - from) * 0.04;
  return [from === 0 ? 0 : from - slack, to + slack];
}

function sheetsOf(points: readonly Point[]): Band[][] {
  const sheets: Band[][] = [];
  let filled = Infinity;
  for (const band of grouped(points, ({ label }) => label)) {
    if (filled >= SHEET_POINTS) {
      sheets.push([]);
      filled = 0;
    }
    sheets[sheets.length - 1].push(band);
    filled += band[1].length;
  }
  return sheets;
}

function grouped<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
