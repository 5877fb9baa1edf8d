import { parseHTML } from "linkedom";
import { describe, expect, it } from "vitest";
import type { Report } from "../../src/contract/report";
import type { IntervalsView, View } from "../../src/contract/views";
import { renderReport } from "../../src/view/render";
import {
  AUDIT,
  groupChart,
  groupTable,
  HOSTILE,
  reportNaming,
  reportOf,
} from "../fixtures/view/reports";

async function pageOf(report: Report) {
  const html = await renderReport(report, "html");
  const { document } = parseHTML(html);
  const all = (selector: string) => [...document.querySelectorAll(selector)];
  return { html, all, texts: (selector: string) => all(selector).map((node) => node.textContent) };
}

describe("the HTML export", () => {
  it("is self-contained, with no script, and has a place to sign", async () => {
    const { all, texts } = await pageOf(reportOf(AUDIT));
    expect(all("script, link, button, [src], [style], [onclick], [ontoggle], svg style")).toEqual(
      [],
    );
    expect(texts("style")).toEqual([expect.stringContaining("@media print")]);
    expect(all("a").filter((link) => all(link.getAttribute("href")!).length !== 1)).toEqual([]);
    expect(all(".chart > svg")).toHaveLength(5);
    expect(texts(".blanks span")).toEqual([
      "Purpose",
      "Data source",
      "Limits of this review",
      "Reviewer",
      "Date",
      "Signature",
    ]);
    expect(texts(".requirement .badge")).toEqual(["Fail", "Inconclusive", "Pass", "Not met"]);
  });

  it("keeps users' text as text, in charts too", async () => {
    const { all, texts } = await pageOf(reportNaming(HOSTILE));
    expect(all("img, script, [onerror]")).toEqual([]);
    for (const place of ["tbody th", ".warnings span", "dd", "svg title"]) {
      expect(texts(place)).toEqual(expect.arrayContaining(HOSTILE));
    }
  });

  it("holds every one of many groups", async () => {
    const names = Array.from({ length: 100 }, (_, index) => `Group ${index}`);
    const { all } = await pageOf(reportOf({ views: [groupTable(names), groupChart(names)] }));
    expect(all(".task > figure:not(.chart) tbody tr")).toHaveLength(100);
    expect(all(".chart > svg circle")).toHaveLength(100);
  });
});

describe("charts", () => {
  const intervals = (points: IntervalsView["points"], domain?: [number, number]): View => ({
    type: "intervals",
    title: "Ratios",
    axis: { label: "Ratio", format: "ratio", domain },
    guides: [{ value: 0.8, label: "guide" }],
    points,
  });

  it("put values, limits and guides on one scale", async () => {
    const points = [
      { label: "a", value: 0 },
      { label: "b", value: 1 },
      { label: "c", value: 0.3, lower: 0.2, upper: 0.6 },
    ];
    const { all } = await pageOf(reportOf({ views: [intervals(points, [0, 1])] }));
    const at = (selector: string, name: string) =>
      all(selector).map((node) => Number(node.getAttribute(name)));
    const [zero, one, dot] = at("circle", "cx");
    const drawn = [
      dot,
      ...at(".series-0 line", "x1"),
      ...at(".series-0 line", "x2"),
      ...at(".guide line", "x1"),
    ];
    expect(drawn.map((x) => ((x - zero) / (one - zero)).toFixed(3))).toEqual([
      "0.300",
      "0.200",
      "0.600",
      "0.800",
    ]);
  });

  it("draw no dot for an undefined value, and an arrow for an unbounded limit", async () => {
    const points = [
      { label: "a", value: null, lower: null, upper: null },
      { label: "b", value: 0.7996, lower: 0.1, upper: null },
    ];
    const { all, texts } = await pageOf(reportOf({ views: [intervals(points)] }));
    expect(all("circle")).toHaveLength(1);
    expect(all(".series-0 path")).toHaveLength(1);
    expect(texts("svg text")).toEqual(
      expect.arrayContaining(["undefined", "0.7996", "(at least 0.10)"]),
    );
  });

  it("survive empty, constant and undefined data", async () => {
    const axis = { label: "x", format: "number" } as const;
    const names = { label: "x", values: ["a"] };
    const views: View[] = [
      intervals([]),
      { type: "intervals", title: "t", axis, points: [{ label: "", value: null }] },
      { type: "curve", title: "t", x: axis, y: axis, series: [] },
      {
        type: "curve",
        title: "t",
        x: axis,
        y: axis,
        series: [
          { name: "a", style: "step", points: [[0, 5]] },
          { name: "b", style: "line", points: [] },
        ],
      },
      { type: "heatmap", title: "t", x: names, y: names, colour: axis, cells: [[null]] },
      { type: "heatmap", title: "t", x: names, y: names, colour: axis, cells: [[-2]] },
      { type: "graph", title: "t", nodes: [{ label: "a" }], edges: [[0, 7]] },
      { type: "table", title: "t", columns: [], rows: [] },
    ];
    const { html, all } = await pageOf(reportOf({ views }));
    expect(html).not.toMatch(/NaN|Infinity/);
    expect(all(".chart > svg")).toHaveLength(5);
  });
});
