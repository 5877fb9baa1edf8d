/** The rule that ships as fitted: for each bin of a group's scores, the chance of each action. */
import type { GroupRule, GroupRules } from "../../models/repair/rule";
import { binsOf, evenCuts } from "../../numerics/bins";
import type { Shares } from "../decision-table/table";
import { cellOf, mayChange, rowsByGroup } from "./cells";
import type { Action, Cell, Sample, Table } from "./cells";

/** Smaller bins would let the rule learn the fitting rows' labels by heart. */
const ROWS_PER_BIN = 25;

/** Where the base model's decision changes. */
export interface Step {
  readonly knot: number;
  /** Whether scores from the knot up are the positive ones. */
  readonly rising: boolean;
}

export interface BinTable extends Table {
  /** For each finest group that may change: its knots, and each bin's cell, or -1 if it is empty. */
  readonly layouts: readonly ({ knots: number[]; cells: number[] } | undefined)[];
}

export function binTable(sample: Sample, step: Step, most: number, flips: boolean): BinTable {
  const actions: Action[] = flips ? ["reject", "accept", "defer"] : ["keep", "defer"];
  const cells: Cell[] = [];
  const layouts = rowsByGroup(sample).map((rows) => {
    if (!mayChange(sample, rows)) {
      if (rows.length > 0) cells.push(cellOf(sample, rows, ["keep"]));
      return undefined;
    }
    const scores = Float64Array.from(rows, (row) => sample.score[row]);
    const knots = knotsOf(scores, step, Math.min(most, Math.floor(rows.length / ROWS_PER_BIN)));
    const members = Array.from({ length: knots.length + 1 }, (): number[] => []);
    binsOf(scores, knots).forEach((bin, at) => members[bin].push(rows[at]));
    const positions = members.map((own) =>
      own.length > 0 ? cells.push(cellOf(sample, own, actions)) - 1 : -1,
    );
    return { knots, cells: positions };
  });
  return { cells, layouts, groupings: sample.groupings, favourable: sample.favourable };
}

export function binRules(sample: Sample, table: BinTable, shares: Shares, step: Step): GroupRules {
  const groups = sample.groups.keys.map((key, group): GroupRule => {
    const layout = table.layouts[group];
    if (!layout) return { key };
    const { knots, cells } = layout;
    const chance = (action: Action, cell: number): number =>
      shares[cell][table.cells[cell].actions.indexOf(action)];
    const defer = cells.map((cell) => (cell < 0 ? 0 : chance("defer", cell)));
    if (!table.cells.some(({ actions }) => actions.includes("accept"))) {
      return { key, defer: merged(knots, defer) };
    }
    const positive = cells.map((cell, bin) =>
      cell < 0 ? Number(bin > knots.indexOf(step.knot) === step.rising) : chance("accept", cell),
    );
    return { key, positive: merged(knots, positive), defer: merged(knots, defer) };
  });
  return { columns: sample.groups.columns, groups };
}

/** Quantiles, and the base model's own step, so that a rule can leave its decisions as they are. */
function knotsOf(scores: Float64Array, { knot }: Step, most: number): number[] {
  const cuts = most > 1 ? evenCuts(scores, most) : [];
  const apart = (cut: number): boolean => scores.some((score) => score >= cut !== score >= knot);
  return [...cuts.filter(apart), knot].sort((a, b) => a - b);
}

/** Steps without the knots at which nothing changes. */
function merged(knots: number[], values: number[]): { knots: number[]; values: number[] } {
  const kept = [...knots.keys()].filter((at) => values[at + 1] !== values[at]);
  if (kept.length === 0) kept.push(0);
  return {
    knots: kept.map((at) => knots[at]),
    values: [values[0], ...kept.map((at) => values[at + 1])],
  };
}
