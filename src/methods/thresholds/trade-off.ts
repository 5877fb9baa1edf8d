/** Draws what each size of gap costs, by fitting the rule again at other limits. */
import { findMeasure } from "../../contract/measures";
import type { CurveView } from "../../contract/views";
import { groupingName } from "../../contract/words";
import { isFloor } from "../decision-table/constraints";
import { outcomesOf, shapeOf, tableMeasure, type Decided } from "../decision-table/rates";
import { totalOf } from "../decision-table/table";
import type { Aim } from "../fitting";
import { effectOf, type Effect } from "./ladder";
import type { Fitted, ThresholdProblem } from "./problem";

const STEPS = 10;

/** Sweeps the first aim at a gap from parity to the base model's value, and keeps the other aims. */
export async function tradeOffView(
  problem: ThresholdProblem,
  chosen: Fitted,
  refit: (aims: readonly Aim[]) => Promise<Fitted | undefined>,
): Promise<CurveView | undefined> {
  const { table, ladders } = problem;
  const swept = chosen.aims.find(({ measure, by }) => {
    const kind = shapeOf(measure, table.favourable)?.kind;
    return by.length > 0 && kind !== undefined && kind !== "each";
  });
  if (!swept) return undefined;
  const { title, format } = findMeasure(swept.measure)!;
  const labelled = table.cells.some(({ mass }) => mass.positive + mass.negative > 0);
  const total = table.cells.reduce((sum, { mass }) => sum + totalOf(mass), 0);

  const pointOf = (outcomes: readonly (Decided & Partial<Effect>)[]): [number, number] => {
    const values = tableMeasure(table, outcomes, swept.measure, swept.by).filter(Number.isFinite);
    const kept = 1 - outcomes.reduce((sum, { changed = 0 }) => sum + changed, 0) / total;
    return [
      isFloor(swept) ? Math.min(...values) : Math.max(...values),
      labelled ? tableMeasure(table, outcomes, "accuracy", [])[0] : kept,
    ];
  };
  const fittedPoint = ({ rules }: Fitted): [number, number] =>
    pointOf(ladders.map((ladder, at) => effectOf(ladder, rules[at])));

  const base = pointOf(outcomesOf(table, "base"));
  if (!Number.isFinite(base[0])) return undefined;
  const parity = format === "ratio" ? 1 : 0;
  const curve = [fittedPoint(chosen)];
  for (let step = 0; step <= STEPS; step++) {
    const limit = parity + ((base[0] - parity) * step) / STEPS;
    const fitted = await refit(
      chosen.aims.map((aim) => (aim.requirement === swept.requirement ? { ...aim, limit } : aim)),
    );
    if (fitted) curve.push(fittedPoint(fitted));
  }
  const drawable = (points: [number, number][]): [number, number][] =>
    points.filter((point) => point.every(Number.isFinite));
  const guides = [{ value: swept.requirement.limit, label: "limit" }];
  return {
    type: "curve",
    title: `The trade-off between the gap and ${labelled ? "accuracy" : "changed decisions"}`,
    caption:
      "On the fitting rows, where every rule looks a little better than it will on new ones.",
    x: { label: `${title} by ${groupingName(swept.by)}`, format, guides },
    y: {
      label: labelled ? "Accuracy" : "Decisions unchanged",
      format: "percent",
      guides: [{ value: curve[0][1], label: "this repair" }],
    },
    series: [
      {
        name: "Rules at other limits",
        style: "line",
        points: drawable(curve).sort((a, b) => a[0] - b[0]),
      },
      { name: "Base model", style: "dots", points: [base] },
      { name: "This repair", style: "dots", points: drawable([curve[0]]) },
    ],
  };
}
