/** The shares that were tried, and which of them no other beats. */
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { Cell, TableView } from "../../contract/views";
import { Sample } from "../monotone/sample";
import type { Axis, Choice, Path, Point } from "../monotone/search";
import { SECTION } from "../monotone/views";

type Outcome = Pick<Point, "gap" | "quality">;

/** Whether another point is as good in gap and in AUC, and better in one. */
export function isBeaten(point: Outcome, others: readonly Outcome[]): boolean {
  return others.some(
    ({ gap, quality }) =>
      gap <= point.gap && quality >= point.quality && (gap < point.gap || quality > point.quality),
  );
}

/** Lists the shares in `listed`, and the chosen one. */
export function frontierTable(
  path: Path,
  { points, chosen }: Choice,
  listed: readonly number[],
  alpha: number,
): TableView {
  const shown = points.filter((point) => point === chosen || listed.includes(point.strength));
  const axes = [path.gap, path.quality];
  const cell = (sample: Sample, { measure, grouping }: Axis): Cell => {
    const [{ value, lower, upper, reason }] = path.gauges.own[measure](sample, grouping, alpha);
    const format = "number";
    return value === null ? { value, format, note: reason } : { value, lower, upper, format };
  };
  return {
    type: "table",
    section: SECTION,
    title: "Shares tried, on the validation rows",
    caption:
      "A share is off the frontier when another is as good in both measures and better in one. Moving more rows can widen the gap again.",
    columns: [
      { title: "Share moved" },
      ...axes.map(({ measure }) => ({ title: findMeasure(measure, path.gauges.declared)!.title })),
      { title: "Frontier" },
    ],
    rows: shown.map((point) => {
      const sample = new Sample(path.rows, path.scoresAt(point.strength));
      const off = isBeaten(point, shown) || Number.isNaN(point.gap + point.quality);
      const standing = (off ? "off" : "on") + (point === chosen ? ", chosen" : "");
      const share = formatNumber(point.strength, "percent");
      return { cells: [share, ...axes.map((axis) => cell(sample, axis)), standing] };
    }),
  };
}
