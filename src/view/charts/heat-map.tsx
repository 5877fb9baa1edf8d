import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { formatNumber } from "../../contract/format";
import type { HeatMapView } from "../../contract/views";
import type { Canvas } from "./drawing";
import { draw, extentOf, fitLines, LINE_HEIGHT, textWidth } from "./drawing";

type Domain = readonly [number, number];

/** The deepest shade, light enough for the theme's own text to be read on it. */
const DEEPEST = 0.6;
const KEY_STEPS = 24;

/** Shades are the theme's colours at varying opacity: one hue, or two where the values cross zero. */
export function HeatMapChart({ view, canvas }: { view: HeatMapView; canvas: Canvas }): JSX.Element {
  const { x, y, colour } = view;
  const show = (value: number | null): string =>
    formatNumber(value, colour.format, canvas.limits(colour.format));
  const cells = y.values.flatMap((rowName, row) =>
    x.values.map((columnName, column) => {
      const value = view.cells[row]?.[column] ?? null;
      const text = value === null ? "–" : show(value).replace(" points", "");
      return { row, column, value, text, title: `${rowName}, ${columnName}: ${show(value)}` };
    }),
  );
  const domain = extentOf([...(colour.domain ?? []), ...cells.flatMap(({ value }) => value ?? [])]);

  const left = Math.min(textWidth(y.values) + 7, canvas.width * 0.3) + 34;
  const cellWidth = Math.min(110, (canvas.width - left - 4) / Math.max(1, x.values.length));
  const cellHeight = y.values.length > 30 ? 16 : 32;
  const turned = cellWidth < Math.min(64, textWidth(x.values) + 6);
  const everyNth = turned ? Math.ceil(LINE_HEIGHT / cellWidth) : 1;
  const columnNames = x.values.map((name) =>
    turned ? fitLines(name, 130, 1) : fitLines(name, cellWidth, 3),
  );
  const bottom = turned
    ? textWidth(columnNames.flat()) + 32
    : Math.max(1, ...columnNames.map(({ length }) => length)) * LINE_HEIGHT + 30;
  const roomy = cellWidth >= textWidth(cells.map(({ text }) => text)) + 4;
  const axis = { tickSize: 0, tickPadding: 6, labelAnchor: "center", className: "axis" } as const;
  const place = { x: "column", y: "row" };

  const chart = draw(
    {
      document: canvas.document,
      width: left + cellWidth * x.values.length + 4,
      height: cellHeight * y.values.length + bottom,
      marginTop: 0,
      marginRight: 4,
      marginLeft: left,
      marginBottom: bottom,
      x: { type: "band", domain: [...x.values.keys()], padding: 0.03, round: false },
      y: { type: "band", domain: [...y.values.keys()], padding: 0.06, round: false },
      opacity: { type: "identity" },
      marks: [
        Plot.axisX({
          ...axis,
          label: x.label,
          tickRotate: turned ? -90 : 0,
          tickFormat: (at: number) => (at % everyNth === 0 ? columnNames[at].join("\n") : ""),
        }),
        Plot.axisY({
          ...axis,
          label: y.label,
          tickFormat: (at: number) =>
            fitLines(y.values[at], left - 34, cellHeight > 30 ? 2 : 1).join("\n"),
        }),
        shades(cells, domain, { ...place, title: "title" }),
        Plot.text(
          cells.filter(({ value }) => roomy || value === null),
          { ...place, text: "text", title: "title" },
        ),
      ],
    },
    `${view.title}: heat map of ${colour.label} by ${y.label} and ${x.label}`,
  );
  return (
    <>
      {chart}
      <p class="legend">
        <span class="key">
          {colour.label}: {show(domain[0])} {shadeKey(domain, canvas.document)} {show(domain[1])}
        </span>
        {cells.some(({ value }) => value === null) && <span class="key">– undefined</span>}
      </p>
    </>
  );
}

function shades(
  cells: readonly { value: number | null }[],
  [low, high]: Domain,
  options: Plot.CellOptions,
): Plot.Markish {
  const diverging = low < 0 && high > 0;
  const depth = (value: number): number =>
    diverging ? value / Math.max(-low, high) : (value - low) / (high - low);
  return (["series-0", "series-1"] as const).map((className, negative) =>
    Plot.cell(
      cells.filter(({ value }) => value !== null && depth(value) < 0 === Boolean(negative)),
      {
        ...options,
        className,
        fill: "currentColor",
        fillOpacity: ({ value }) => 0.05 + (DEEPEST - 0.05) * Math.abs(depth(value)),
      },
    ),
  );
}

function shadeKey(domain: Domain, document: Document): JSX.Element {
  const steps = Array.from({ length: KEY_STEPS }, (_, step) => ({
    step,
    value: domain[0] + ((domain[1] - domain[0]) * step) / (KEY_STEPS - 1),
  }));
  return draw({
    document,
    width: KEY_STEPS * 5,
    height: 12,
    margin: 0,
    x: { axis: null, padding: 0 },
    opacity: { type: "identity" },
    marks: [shades(steps, domain, { x: "step" })],
  });
}
