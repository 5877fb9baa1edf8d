import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { IntervalsView } from "../../contract/views";
import { isMarked, showRows, TONES, tonesAmong } from "../cells";
import { LONG } from "../long-views";
import { Surface } from "../page/surface";
import type { Canvas } from "./drawing";
import {
  axisLabel,
  draw,
  fitLines,
  LINE_HEIGHT,
  SeriesKey,
  seriesLook,
  textWidth,
  tickFormat,
} from "./drawing";
import { uprightGuides } from "./guides";
import type { Band, Domain, Point } from "./interval-layout";
import { arrowsOf, domainOf, grouped, sheetsOf, spanOf } from "./interval-layout";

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
  const drawn = shown.map((bands) => drawSheet(view, bands, { ...layout, domain, series }, canvas));
  return (
    <>
      {points.length > LONG ? (
        <div class="scroll tall" role="group" aria-label={view.title} tabIndex={0}>
          {drawn}
        </div>
      ) : (
        drawn
      )}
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
  /** What is printed beside each point. Values end `valueEdge` pixels to the right of the frame. */
  readonly numbers: ReadonlyMap<Point, { value: string; rest: string }>;
  readonly valueEdge: number;
}

function layoutOf(view: IntervalsView, points: readonly Point[], canvas: Canvas): Layout {
  const { axis, guides = [] } = view;
  const { width } = canvas;
  const limits = [...canvas.limits(axis.format), ...guides.map(({ value }) => value)];
  const cells = points.map((point) => ({ ...point, format: axis.format }));
  const [row] = showRows([{ cells }], () => limits).rows;
  const numbers = row.cells.map(({ text, interval, tone }) => ({
    value: text.replace(" points", ""),
    rest: [width >= 600 && interval && `(${interval})`, isMarked(tone) && TONES[tone].mark]
      .filter(Boolean)
      .join(" "),
  }));
  const valueEdge = textWidth(numbers.map(({ value }) => value)) + 22;
  return {
    left: Math.min(textWidth(points.map(({ label }) => label)) + 7, width * 0.32) + 14,
    right: Math.min(valueEdge + textWidth(numbers.map(({ rest }) => rest)) + 20, width * 0.45),
    numbers: new Map(points.map((point, index) => [point, numbers[index]])),
    valueEdge,
  };
}

function drawSheet(
  view: IntervalsView,
  bands: readonly Band[],
  layout: Layout & { domain: Domain; series: readonly string[] },
  { document, width }: Canvas,
): JSX.Element {
  const { left, right, numbers, valueEdge, domain, series } = layout;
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
  const beside = { y: "y", frameAnchor: "right" } as const;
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
        Plot.text(placed, {
          ...beside,
          dx: valueEdge,
          text: ({ point }) => numbers.get(point)?.value,
        }),
        Plot.text(placed, {
          ...beside,
          dx: valueEdge + 8,
          textAnchor: "start",
          className: "quiet",
          text: ({ point }) => numbers.get(point)?.rest,
        }),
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
