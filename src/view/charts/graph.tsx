import type { EdgeLabel, GraphLabel, NodeLabel, Point } from "@dagrejs/dagre";
import { Graph, layout } from "@dagrejs/dagre";
import type { JSX } from "preact";
import type { GraphView } from "../../contract/views";
import type { Canvas } from "./drawing";
import { fitLines, LINE_HEIGHT, textWidth } from "./drawing";

type Laid = Graph<GraphLabel, NodeLabel, EdgeLabel>;

/** Layers run left to right, or downwards where that fits better. */
export function GraphChart({ view, canvas }: { view: GraphView; canvas: Canvas }): JSX.Element {
  const labels = view.nodes.map(({ label }) => fitLines(label, 150, 3));
  const widthOf = (graph: Laid): number => graph.graph().width ?? 0;
  let graph = laidOut(view, labels, "LR");
  if (widthOf(graph) > canvas.width) {
    const downwards = laidOut(view, labels, "TB");
    if (widthOf(downwards) < widthOf(graph)) graph = downwards;
  }
  const { width, height } = graph.graph();
  return (
    <svg
      class="plot graph"
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={`${view.title}: directed graph`}
    >
      {graph.edges().map((edge) => (
        <Arrow points={graph.edge(edge).points ?? []} />
      ))}
      {view.nodes.map(({ label, marked }, index) => {
        const { x, y, width, height } = graph.node(String(index));
        return (
          <g class={marked ? "node marked" : "node"} transform={`translate(${x},${y})`}>
            <title>{label}</title>
            <rect x={-width / 2} y={-height / 2} width={width} height={height} rx={5} />
            {labels[index].map((line, at, { length }) => (
              <text y={(at - (length - 1) / 2) * LINE_HEIGHT} dy="0.35em">
                {line}
              </text>
            ))}
          </g>
        );
      })}
    </svg>
  );
}

function laidOut({ edges }: GraphView, labels: readonly string[][], rankdir: "LR" | "TB"): Laid {
  const graph: Laid = new Graph();
  graph.setGraph({ rankdir, nodesep: 16, ranksep: 44, marginx: 4, marginy: 4 });
  labels.forEach((lines, index) => {
    const size = { width: textWidth(lines) + 26, height: lines.length * LINE_HEIGHT + 16 };
    graph.setNode(String(index), size);
  });
  for (const [from, to] of edges) {
    if (from < labels.length && to < labels.length) graph.setEdge(String(from), String(to), {});
  }
  layout(graph);
  return graph;
}

/** A line through the layout's points with its corners rounded, and a head at the last. */
function Arrow({ points }: { points: readonly Point[] }): JSX.Element {
  const [before, tip] = points.slice(-2);
  const between = (a: Point, b: Point): string => `${(a.x + b.x) / 2},${(a.y + b.y) / 2}`;
  const bends = points
    .slice(1, -1)
    .map(
      (at, index) =>
        `L${between(points[index], at)}Q${at.x},${at.y} ${between(at, points[index + 2])}`,
    );
  const angle = (Math.atan2(tip.y - before.y, tip.x - before.x) * 180) / Math.PI;
  return (
    <g class="edge">
      <path d={`M${points[0].x},${points[0].y}${bends.join("")}L${tip.x},${tip.y}`} fill="none" />
      <path d="M-1,0L-8,-3V3Z" transform={`translate(${tip.x},${tip.y}) rotate(${angle})`} />
    </g>
  );
}
