/** Draws what each size of gap, and each amount of review, costs, by fitting the bin rule again. */
import { setImmediate } from "node:timers/promises";
import { formatNumber } from "../../contract/format";
import { findMeasure } from "../../contract/measures";
import type { View } from "../../contract/views";
import { groupingName } from "../../contract/words";
import { isFloor } from "../decision-table/constraints";
import { outcomesOf, tableMeasure, type Decided } from "../decision-table/rates";
import type { Aim } from "../fitting";
import { isCap, problemOf, type Request } from "./aims";
import { answeredOf, finalOf, readAs, sumOutcomes, wrongOf, type Table } from "./cells";
import { abstain } from "./declaration";
import { READINGS, splitName } from "./readings";
import { solveShares } from "./solve";

type Point = [gap: number, accuracy: number];

const STEPS = 8;
const CAPS = [0, 0.05, 0.1, 0.2, 0.3];

/** The gap that an aim limits, and the accuracy of the decisions that count. */
export function pointOf(table: Table, outcomes: readonly Decided[], aim: Aim): Point {
  const { reading, measure } = splitName(aim.measure);
  const read = outcomes.map((outcome, at) => readAs(reading, table.cells[at], outcome));
  const values = tableMeasure(table, read, measure, aim.by).filter(Number.isFinite);
  const final = sumOutcomes(outcomes.map((outcome, at) => finalOf(table.cells[at], outcome)));
  return [
    isFloor(aim) ? Math.min(...values) : Math.max(...values),
    1 - wrongOf(final) / answeredOf(final),
  ];
}

/** Sweeps one aim from parity to the base model's value, and keeps the others. */
export async function tradeOffViews(
  bins: Request,
  swept: Aim,
  chosen: { readonly point: Point; readonly onCurve: boolean },
  signal: AbortSignal,
): Promise<View[]> {
  const base = pointOf(bins, outcomesOf(bins, "base"), swept);
  if (!base.every(Number.isFinite)) return [];
  const { title, format } = findMeasure(swept.measure, abstain.measures)!;
  const parity = format === "ratio" ? 1 : 0;
  const limits = Array.from(
    { length: base[0] === parity ? 1 : STEPS + 1 },
    (_, step) => parity + ((base[0] - parity) * step) / STEPS,
  );
  const refit = async (limit: number, cap?: number): Promise<Point | undefined> => {
    await setImmediate();
    signal.throwIfAborted();
    const aims = bins.aims.map((aim) =>
      aim.requirement === swept.requirement
        ? { ...aim, limit }
        : { ...aim, limit: isCap(aim) ? (cap ?? aim.limit) : aim.limit },
    );
    const found = await solveShares(problemOf({ ...bins, aims }), false);
    const point = found && pointOf(bins, outcomesOf(bins, found.shares), swept);
    return point?.every(Number.isFinite) ? point : undefined;
  };

  const own = chosen.point.every(Number.isFinite) ? [chosen.point] : [];
  const curve = chosen.onCurve ? [...own] : [];
  for (const limit of limits) {
    const point = await refit(limit);
    if (point) curve.push(point);
  }
  const columns = limits.filter((_, step) => step % 2 === 0);
  const grid: (number | null)[][] = [];
  for (const cap of CAPS) {
    const row = [];
    for (const limit of columns) row.push((await refit(limit, cap))?.[1] ?? null);
    grid.push(row);
  }

  const label = `${title} by ${groupingName(swept.by)}`;
  const accuracy = `Accuracy ${READINGS[bins.cells[0].reviewed ? "reviewed" : "answered"].title}`;
  const caution =
    "On the fitting rows, where every rule looks a little better than it will on new ones.";
  return [
    {
      type: "curve",
      title: "The trade-off between the gap and accuracy",
      caption: `${caution} The base model answers every row.`,
      x: { label, format, guides: [{ value: swept.requirement.limit, label: "limit" }] },
      y: { label: accuracy, format: "percent" },
      series: [
        {
          name: "Bin rules at other limits",
          style: "line",
          points: curve.sort(([a], [b]) => a - b),
        },
        { name: "Base model", style: "dots", points: [base] },
        { name: "This repair", style: "dots", points: own },
      ],
    },
    {
      type: "heatmap",
      section: "What more review would buy",
      title: "The bin rule's accuracy at each deferral cap and limit",
      caption: `${caution} A cell without a value cannot be reached.`,
      x: { label, values: columns.map((limit) => formatNumber(limit, format)) },
      y: { label: "Deferral cap", values: CAPS.map((cap) => formatNumber(cap, "percent")) },
      colour: { label: accuracy, format: "percent" },
      cells: grid,
    },
  ];
}
