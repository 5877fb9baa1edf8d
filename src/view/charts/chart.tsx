import type { JSX } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ChartView } from "../chart-table";
import { chartTable } from "../chart-table";
import type { Limits } from "../outline";
import { Surface } from "../page/surface";
import { Table } from "../page/table";
import { CurveChart } from "./curve";
import type { Canvas } from "./drawing";
import { GraphChart } from "./graph";
import { HeatMapChart } from "./heat-map";
import { IntervalsChart } from "./intervals";

/** The width where none can be measured. The browser scales an exported chart down to fit. */
const USUAL = 780;
const NARROWEST = 240;

/** A titled chart that follows its container's width, with its numbers as a table on request. */
export function Chart({ view, limits }: { view: ChartView; limits: Limits }): JSX.Element {
  const { document, live } = useContext(Surface);
  const figure = useRef<HTMLElement>(null);
  const [width, setWidth] = useState(USUAL);
  const [tabulated, setTabulated] = useState(false);
  useLayoutEffect(() => {
    const element = figure.current;
    if (!element) return undefined;
    const observer = new ResizeObserver(() => setWidth(Math.max(NARROWEST, element.clientWidth)));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  return (
    <figure class="chart" ref={figure}>
      <figcaption>
        <span class="title">{view.title}</span>
        {view.caption && <span class="caption">{view.caption}</span>}
      </figcaption>
      {isEmpty(view) ? (
        <p class="legend">Nothing to draw.</p>
      ) : (
        <Drawing view={view} canvas={{ document, width, limits }} />
      )}
      <details class="screen-only" onToggle={(event) => setTabulated(event.currentTarget.open)}>
        <summary aria-label={`Show as table: ${view.title}`}>Show as table</summary>
        {(tabulated || !live) && <Table view={chartTable(view)} limits={limits} />}
      </details>
    </figure>
  );
}

function Drawing({ view, canvas }: { view: ChartView; canvas: Canvas }): JSX.Element {
  switch (view.type) {
    case "intervals":
      return <IntervalsChart view={view} canvas={canvas} />;
    case "curve":
      return <CurveChart view={view} canvas={canvas} />;
    case "heatmap":
      return <HeatMapChart view={view} canvas={canvas} />;
    case "graph":
      return <GraphChart view={view} canvas={canvas} />;
  }
}

function isEmpty(view: ChartView): boolean {
  switch (view.type) {
    case "intervals":
      return view.points.length === 0;
    case "curve":
      return view.series.every(({ points }) => points.length === 0);
    case "heatmap":
      return view.x.values.length === 0 || view.y.values.length === 0;
    case "graph":
      return view.nodes.length === 0;
  }
}
