/** Each chart as a table, for screen readers and for formats that cannot draw. */
import { formatNumber } from "../contract/format";
import type {
  CurveView,
  FindingView,
  GraphView,
  HeatMapView,
  IntervalsView,
  SliderView,
  TableView,
  View,
} from "../contract/views";
import { listOf } from "../contract/words";

export type ChartView = IntervalsView | CurveView | HeatMapView | GraphView;
type Content = Pick<TableView, "columns" | "rows"> & { readonly remark?: string };

const MOST_CURVE_POINTS = 11;

export function chartTable(view: ChartView): TableView {
  const { remark, ...content } = contentOf(view);
  const caption = [view.caption, remark].filter(Boolean).join(" ") || undefined;
  return { type: "table", title: view.title, caption, ...content };
}

/** The table at the stop where a slider starts. */
export function sliderTable({ title, label, start, stops, columns }: SliderView): TableView {
  const stop = stops[Math.min(start, stops.length - 1)];
  const caption = `${label} ${stop.label}. ${stop.summary ?? ""}`.trim();
  return { type: "table", title, caption, columns, rows: stop.rows };
}

/**
 * The views to print where nothing can be drawn. A curve, or an interval chart in a section that has
 * tables of its own, is only named, in `remark`.
 */
export function withoutDrawings(views: readonly View[]): {
  views: (FindingView | TableView)[];
  remark?: string;
} {
  const tabulated = views.some(({ type, section }) => type === "table" && section !== undefined);
  const named = views.filter(
    (view): view is ChartView => view.type === "curve" || (view.type === "intervals" && tabulated),
  );
  const titles = listOf(named.map(({ title }) => title));
  return {
    views: views
      .filter((view) => !named.some((one) => one === view))
      .map((view) => {
        if (view.type === "finding" || view.type === "table") return view;
        return view.type === "slider" ? sliderTable(view) : chartTable(view);
      }),
    remark: named.length > 0 ? `Drawn in the HTML report: ${titles}.` : undefined,
  };
}

function contentOf(view: ChartView): Content {
  switch (view.type) {
    case "intervals":
      return intervalsContent(view);
    case "curve":
      return curveContent(view);
    case "heatmap":
      return heatMapContent(view);
    case "graph":
      return graphContent(view);
  }
}

function intervalsContent({ axis, guides = [], points }: IntervalsView): Content {
  const hasSeries = points.some(({ series }) => series !== undefined);
  const named = guides.map(({ label, value }) => `${label} (${formatNumber(value, axis.format)})`);
  return {
    columns: titled("Name", ...(hasSeries ? ["Series"] : []), axis.label),
    rows: points.map(({ label, series = "", ...estimate }) => ({
      cells: [label, ...(hasSeries ? [series] : []), { ...estimate, format: axis.format }],
    })),
    remark: named.length > 0 ? `Marked on the chart: ${listOf(named)}.` : undefined,
  };
}

function curveContent({ x, y, series }: CurveView): Content {
  const thinned = series.some(({ points }) => points.length > MOST_CURVE_POINTS);
  return {
    columns: titled("Series", x.label, y.label),
    rows: series.flatMap(({ name, points }) =>
      spread(points, MOST_CURVE_POINTS).map(([across, up]) => ({
        cells: [name, { value: across, format: x.format }, { value: up, format: y.format }],
      })),
    ),
    remark: thinned
      ? `Up to ${MOST_CURVE_POINTS} points of each series; the JSON report has them all.`
      : undefined,
  };
}

function heatMapContent({ x, y, colour, cells }: HeatMapView): Content {
  return {
    columns: titled(y.label, ...x.values),
    rows: y.values.map((name, row) => ({
      cells: [
        name,
        ...x.values.map((_, column) => ({
          value: cells[row]?.[column] ?? null,
          format: colour.format,
        })),
      ],
    })),
    remark: `Cells: ${colour.label}. Columns: ${x.label}.`,
  };
}

function graphContent({ nodes, edges }: GraphView): Content {
  return {
    columns: titled("Node", "Arrows from"),
    rows: nodes.map(({ label, marked }, index) => {
      const parents = edges.flatMap(([from, to]) => (to === index && nodes[from]?.label) || []);
      return { cells: [marked ? `${label} (marked)` : label, parents.join(", ") || "none"] };
    }),
  };
}

function titled(...titles: string[]): TableView["columns"] {
  return titles.map((title) => ({ title }));
}

/** At most `most` items, evenly spaced, with the first and the last. */
function spread<T>(items: readonly T[], most: number): readonly T[] {
  if (items.length <= most) return items;
  const step = (items.length - 1) / (most - 1);
  return Array.from({ length: most }, (_, index) => items[Math.round(index * step)]);
}
