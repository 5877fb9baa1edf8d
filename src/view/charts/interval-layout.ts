/** Where an interval chart's points go: its scale, its sheets, and what runs off its ends. */
import type { IntervalsView } from "../../contract/views";
import { extentOf } from "./drawing";

export type Point = IntervalsView["points"][number];
export type Domain = readonly [number, number];

/** A label and the points that share it. */
export type Band = readonly [label: string, points: readonly Point[]];

/** A long chart is drawn in sheets of about this many points on one scale, each fitting a page. */
const SHEET_POINTS = 30;

/** The interval to draw, with an unbounded limit at infinity. */
export function spanOf({ value, lower, upper }: Point): Domain | undefined {
  if (lower === undefined && upper === undefined) return undefined;
  if (value === null && typeof lower !== "number" && typeof upper !== "number") return undefined;
  return [lower ?? -Infinity, upper ?? Infinity];
}

export function arrowsOf(point: Point, [low, high]: Domain): { x: number; rotate: number }[] {
  const [from, to] = spanOf(point) ?? [low, high];
  return [
    ...(from < low ? [{ x: low, rotate: -90 }] : []),
    ...(to > high ? [{ x: high, rotate: 90 }] : []),
  ];
}

/** Holds every value and guide. Limits widen it only so far, or one tiny group would flatten the rest. */
export function domainOf({ axis, guides = [], points }: IntervalsView): Domain {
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

export function sheetsOf(points: readonly Point[]): Band[][] {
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

export function grouped<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
