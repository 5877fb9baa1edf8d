/** What the charts share: Plot's output as Preact nodes, labels, ticks and the look of a series. */
import * as Plot from "@observablehq/plot";
import type { ComponentChild, JSX } from "preact";
import { h } from "preact";
import type { NumberFormat } from "../../contract/format";
import { printable } from "../escape";
import type { Limits } from "../outline";

export interface Canvas {
  readonly document: Document;
  readonly width: number;
  readonly limits: Limits;
}

/** A generous average for the charts' 12px text, which cannot be measured outside a browser. */
export const CHARACTER_WIDTH = 6.8;
export const LINE_HEIGHT = 14;

/**
 * The chart without Plot's styles, which the content security policy would refuse. Colours come
 * from the stylesheet, through class names. Without a `label` it is decoration.
 */
export function draw(options: Plot.PlotOptions, label?: string): JSX.Element {
  const svg = Plot.plot({ ...options, figure: false });
  const { width, height } = options;
  return (
    <svg
      class="plot"
      width={width}
      height={height}
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={label}
      aria-hidden={label === undefined || undefined}
    >
      {[...svg.childNodes].map(nodeOf)}
    </svg>
  );
}

function nodeOf(node: Node): ComponentChild {
  if (node.nodeType === node.TEXT_NODE) return node.textContent;
  const { localName, attributes, childNodes } = node as Element;
  if (localName === "style") return null;
  const kept = [...attributes].filter(({ name }) => name !== "style" && !name.startsWith("aria-"));
  const properties = Object.fromEntries(kept.map(({ name, value }) => [name, value]));
  return h(localName, properties, [...childNodes].map(nodeOf));
}

export function textWidth(texts: readonly string[]): number {
  return Math.ceil(texts.reduce((most, { length }) => Math.max(most, length), 0) * CHARACTER_WIDTH);
}

/** `text` in at most `most` lines of `width` pixels. A cut keeps the end, where groups differ too. */
export function fitLines(text: string, width: number, most: number): string[] {
  const room = Math.max(4, Math.floor(width / CHARACTER_WIDTH));
  const lines: string[] = [];
  let rest = [...printable(text)];
  while (rest.length > room && lines.length < most - 1) {
    const gap = rest.slice(0, room).findLastIndex((one) => one === " " || one === "-");
    const end = gap > room / 3 ? gap + 1 : room;
    lines.push(rest.slice(0, end).join("").trimEnd());
    rest = rest.slice(end);
  }
  const half = Math.floor((room - 1) / 2);
  const last = rest.length > room ? [...rest.slice(0, half), "…", ...rest.slice(-half)] : rest;
  return [...lines, last.join("")];
}

/** Ticks are round numbers, so they need no trailing zeros. */
export function tickFormat(format: NumberFormat): (value: number) => string {
  const scale = format === "percent" || format === "points" ? 100 : 1;
  const numbers = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 8 });
  return (value) => numbers.format(value * scale + 0) + (format === "percent" ? "%" : "");
}

export function axisLabel({ label, format }: { label: string; format: NumberFormat }): string {
  return format === "points" && !label.includes("points") ? `${label} (points)` : label;
}

/** The lowest and highest of `values`, moved apart if they are equal. */
export function extentOf(values: readonly number[]): [number, number] {
  if (values.length === 0) return [0, 1];
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  if (low < high) return [low, high];
  return low === 0 ? [0, 1] : [Math.min(0, 2 * low), Math.max(0, 2 * high)];
}

const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"] as const;
const COLOURS = 6;

/** Series differ in shape as well as in colour. */
export function seriesLook(index: number): { className: string; symbol: Plot.SymbolName } {
  return { className: `series-${index % COLOURS}`, symbol: SYMBOLS[index % SYMBOLS.length] };
}

interface LegendProps {
  readonly document: Document;
  readonly series: readonly { name: string; line?: "solid" | "dashed"; dot: boolean }[];
}

export function SeriesKey({ document, series }: LegendProps): JSX.Element {
  return (
    <>
      {series.map(({ name, line, dot }, index) => {
        const { className, symbol } = seriesLook(index);
        const strokeDasharray = line === "dashed" ? "5 4" : undefined;
        const marks = [
          line && Plot.ruleY([0], { className, strokeWidth: 2, strokeDasharray }),
          dot ? Plot.dot([[0, 0]], { className, symbol, r: 4, fill: "currentColor" }) : null,
        ];
        return (
          <span class="key">
            {draw({ document, width: 24, height: 14, margin: 0, axis: null, marks })}
            {name}
          </span>
        );
      })}
    </>
  );
}
