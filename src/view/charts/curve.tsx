import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import type { CurveView } from "../../contract/views";
import type { Canvas } from "./drawing";
import {
  axisLabel,
  draw,
  extentOf,
  fitLines,
  SeriesKey,
  seriesLook,
  textWidth,
  tickFormat,
} from "./drawing";
import { GUIDE_LINE, uprightGuides } from "./guides";

type Series = CurveView["series"][number];

const MARGIN_RIGHT = 24;
const MARKERS = 4;

export function CurveChart({ view, canvas }: { view: CurveView; canvas: Canvas }): JSX.Element {
  const { x, y, series } = view;
  const { document, width } = canvas;
  const [across, up] = [x, y].map(({ domain = [], guides = [] }, side) =>
    extentOf([
      ...domain,
      ...guides.map(({ value }) => value),
      ...series.flatMap(({ points }) => points.map((point) => point[side])),
    ]),
  );
  // A lone dot at either end would sit on the frame.
  if (!x.domain && series.some(({ style }) => style === "dots")) {
    const slack = 0.03 * (across[1] - across[0]);
    across.splice(0, 2, across[0] === 0 ? 0 : across[0] - slack, across[1] + slack);
  }
  const scale = Plot.scale({ y: { domain: up, nice: y.domain ? undefined : 5 } });
  const upright = [...(scale.domain ?? up)] as number[];
  const left = textWidth(upright.map(tickFormat(y.format))) + 44;
  const guides = uprightGuides(x.guides ?? [], across, { left, right: MARGIN_RIGHT, width });
  const height = Math.round(Math.min(340, Math.max(230, width * 0.55)));
  const axis = { labelAnchor: "center", labelArrow: false, className: "axis" } as const;
  const room = Math.max(2, (width - left) / 90);
  const ticks = x.format === "count" ? Math.min(room, Math.max(1, across[1] - across[0])) : room;
  const chart = draw(
    {
      document,
      width,
      height,
      marginTop: guides.marginTop + 4,
      marginBottom: 42,
      marginLeft: left,
      marginRight: MARGIN_RIGHT,
      x: { domain: across },
      y: { domain: upright },
      marks: [
        Plot.gridX({ ticks }),
        Plot.gridY({ ticks: 5 }),
        Plot.axisX({
          ...axis,
          ticks,
          tickFormat: tickFormat(x.format),
          label: fitLines(axisLabel(x), width - left, 1)[0],
        }),
        Plot.axisY({
          ...axis,
          ticks: 5,
          tickFormat: tickFormat(y.format),
          label: fitLines(axisLabel(y), height - 30, 1)[0],
        }),
        guides.marks,
        Plot.ruleY(y.guides ?? [], { y: "value", ...GUIDE_LINE }),
        series.map((one, index) => seriesMarks(one, index, series.length)),
        Plot.text(y.guides ?? [], {
          y: "value",
          text: "label",
          frameAnchor: "right",
          dy: -8,
          className: "guide",
        }),
      ],
    },
    `${view.title}: chart of ${y.label} against ${x.label}`,
  );
  const keys = series.map(({ name, style }) => ({
    name,
    line: style === "dots" ? undefined : style === "dashed" ? style : ("solid" as const),
    dot: style !== "dashed",
  }));
  return (
    <>
      {chart}
      <p class="legend">
        <SeriesKey document={document} series={keys} />
      </p>
    </>
  );
}

function seriesMarks({ style, points }: Series, index: number, count: number): Plot.Markish {
  const { className, symbol } = seriesLook(index);
  const dots = { className, symbol, r: 3.5, fill: "currentColor" };
  if (style === "dots" || points.length === 1) return Plot.dot(points, dots);
  const line = { className, strokeWidth: 2 };
  if (style === "dashed") return Plot.line(points, { ...line, strokeDasharray: "5 4" });
  // A few points carry the series' shape, staggered so that neighbouring lines do not hide them.
  const stride = Math.ceil(points.length / MARKERS);
  const first = Math.floor((stride * (index + 0.5)) / count);
  const marked = points.filter((_, at) => points.length <= 12 || at % stride === first);
  return [
    Plot.line(points, { ...line, curve: style === "step" ? "step-after" : "linear" }),
    Plot.dot(marked, dots),
  ];
}
