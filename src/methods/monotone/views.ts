/** What every repair of scores draws: the trade-off, and each group's map. */
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { CurveView } from "../../contract/views";
import { groupName, groupingName } from "../../contract/words";
import { sameGrouping } from "../../measures/group-measures";
import { piecewiseAt } from "../../models/repair/rule";
import { lowerQuantile } from "../../numerics/distribution";
import type { Maps } from "./maps";
import { Sample, finest, spread, type Rows } from "./sample";
import type { Axis, Choice, Path, Point } from "./search";
import { valuesOf } from "./values";

export const SECTION = "How the scores move";

/** More lines than this cannot be told apart. */
const MOST_GROUPS = 12;
const DRAWN_QUANTILES = 200;

export function tradeOff(path: Path, { points, chosen, aims, why }: Choice): CurveView[] {
  const { rows, gauges, gap, quality } = path;
  const axis = ({ measure, grouping: { by } }: Axis): CurveView["x"] => {
    const { title, format } = findMeasure(measure, gauges.declared)!;
    const guides = aims
      .filter((aim) => aim.measure === measure && sameGrouping(aim.by, by))
      .map(({ limit }) => ({ value: limit, label: "Aim" }));
    return { label: by.length > 0 ? `${title} by ${groupingName(by)}` : title, format, guides };
  };
  const drawn = (list: readonly Pick<Point, "gap" | "quality">[]): [number, number][] =>
    list.flatMap((point) =>
      Number.isFinite(point.gap + point.quality) ? [[point.gap, point.quality]] : [],
    );
  if (drawn(points).length === 0) return [];
  const base = new Sample(rows);
  const [baseGap, baseQuality] = [gap, quality].map(
    ({ measure, grouping }) => valuesOf(measure, base, grouping, gauges)?.[0] ?? NaN,
  );
  return [
    {
      type: "curve",
      section: SECTION,
      title: "What closing the gap costs",
      caption: `On the ${path.rowsName} rows, from no repair to a full one. The chosen point, at ${formatNumber(chosen.strength, "percent")}, ${why}.`,
      x: axis(gap),
      y: axis(quality),
      series: [
        { name: "Ever more repair", style: "line", points: drawn(points) },
        { name: "Base", style: "dots", points: drawn([{ gap: baseGap, quality: baseQuality }]) },
        { name: "Chosen", style: "dots", points: drawn([chosen]) },
      ],
    },
  ];
}

/** `scores` are what the maps read in each of the rows. */
export function mapCurves(rows: Rows, scores: Float64Array, maps: Maps): CurveView {
  const groups = spread(rows, finest(rows), scores)
    .map((distribution, at) => ({ distribution, at }))
    .filter(({ distribution }) => distribution.total > 0);
  const shown = [...groups]
    .sort((a, b) => b.distribution.total - a.distribution.total)
    .slice(0, MOST_GROUPS)
    .sort((a, b) => a.at - b.at);
  const series = shown.map(({ distribution, at }): CurveView["series"][number] => {
    const quantiles = Array.from({ length: DRAWN_QUANTILES + 1 }, (_, step) =>
      lowerQuantile(distribution, step / DRAWN_QUANTILES),
    );
    const map = maps[at];
    return {
      name: groupName(rows.groups.keys[at]),
      style: "line",
      points: [...new Set(quantiles)].map((old) => [old, map ? piecewiseAt(map, old) : old]),
    };
  });
  const olds = series.flatMap(({ points }) => points.map(([old]) => old));
  const diagonal = [Math.min(...olds), Math.max(...olds)].map((old): [number, number] => [
    old,
    old,
  ]);
  const only = groups.length > shown.length ? ` Only the ${MOST_GROUPS} largest are drawn.` : "";
  return {
    type: "curve",
    section: SECTION,
    title: "Each group's new score",
    caption: `A group whose line lies above the dashed one has its scores raised.${only}`,
    x: { label: "Score before", format: "number" },
    y: { label: "Score after", format: "number" },
    series: [...series, { name: "No change", style: "dashed", points: diagonal }],
  };
}
