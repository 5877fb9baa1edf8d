/** Solves the repair again at other limits and costs. The outcome models need no refitting. */
import type { HeatMapView, TableView } from "../../contract/views";
import { collapseFinding } from "../decision-table/collapse";
import { outcomesOf } from "../decision-table/rates";
import { trySolveTable } from "../decision-table/solve";
import type { Aim } from "../fitting";
import { chanceTable, chancesOf, impliedAims, lossOf, type Costs, type Summary } from "./chances";
import { FALSE_NEGATIVE, FALSE_POSITIVE } from "./declaration";

const SECTION = "Other limits and costs";
const LIMITS = [0, 0.025, 0.05, 0.1, 0.2, 0.4];
const COST_RATIOS = [0.25, 0.5, 1, 1.5, 2, 3, 4];

/** Beyond this, a table with a column for each chance cannot be read. */
const MOST_CHANCES = 12;

export async function limitSweep(
  summary: Summary,
  costs: Costs,
  signal: AbortSignal,
): Promise<HeatMapView> {
  const base = lossOf(
    summary,
    summary.masses.map((_, cell) => cell % 2),
    costs,
  );
  const cells: (number | null)[][] = [];
  for (const missed of LIMITS) {
    const row: (number | null)[] = [];
    for (const alarmed of LIMITS) {
      signal.throwIfAborted();
      const aims = [
        ...impliedAims(summary, `difference(${FALSE_POSITIVE})`, alarmed),
        ...impliedAims(summary, `difference(${FALSE_NEGATIVE})`, missed),
      ];
      const table = chanceTable(summary, aims, costs);
      const solution = await trySolveTable(table);
      row.push(solution ? lossOf(summary, chancesOf(table, solution.shares), costs) - base : null);
    }
    cells.push(row);
  }
  const values = LIMITS.map(String);
  return {
    type: "heatmap",
    section: SECTION,
    title: "What each pair of limits costs",
    caption: "On the fitting rows, with no margin and no other requirement.",
    x: { label: "Limit on the gap in false positive rate", values },
    y: { label: "Limit on the gap in false negative rate", values },
    colour: { label: "Change in counterfactual loss", format: "number" },
    cells,
  };
}

/** `names` has one for each cell. */
export async function costSweep(
  summary: Summary,
  aims: readonly Aim[],
  names: readonly string[],
): Promise<TableView> {
  const shown = names.length <= MOST_CHANCES ? names : [];
  const rows: TableView["rows"] = [];
  for (const ratio of COST_RATIOS) {
    const table = chanceTable(summary, aims, {
      false_positive_cost: 1,
      false_negative_cost: ratio,
    });
    const solution = await trySolveTable(table);
    if (!solution) continue;
    const chances = chancesOf(table, solution.shares);
    const constant = collapseFinding(outcomesOf(table, solution.shares));
    rows.push({
      cells: [
        String(ratio),
        constant
          ? { text: "ignores the model", tone: "bad", note: constant.text }
          : "uses the model",
        ...shown.map((_, cell) => ({ value: chances[cell], format: "percent" as const })),
      ],
    });
  }
  return {
    type: "table",
    section: SECTION,
    title: "The rule at other costs",
    caption:
      "Chances of a positive decision under the same limits. Near a tie they can jump while the loss hardly moves.",
    columns: ["Cost of a false negative, in false positives", "Rule", ...shown].map((title) => ({
      title,
    })),
    rows,
  };
}
