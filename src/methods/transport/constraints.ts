/** Linear fairness (Buyl and De Bie, section 2.1): scores f are fair when G f = 0. */
import { groupingName, groupName } from "../../contract/words";
import { take, type Matrix } from "../../learn/matrix";
import { distinctCodes } from "../../numerics/bins";
import { sum } from "../../numerics/vectors";
import { standardised } from "../dependence/figures";
import { everyRow, type People } from "../dependence/people";

export type Criterion = "parity" | "odds" | "both";

/** People whose columns of G are equal form a cell, and G is kept once for each cell. */
export interface Constraints {
  readonly cell: Int32Array;
  /** Cells by constraints: the transpose of G. */
  readonly matrix: Matrix;
  /** Each cell's total weight. */
  readonly sizes: Float64Array;
  /** The groups, or groups within a label, that have nobody and so no constraint. */
  readonly empty: readonly string[];
}

/**
 * A group's row is S / mean(S) - 1. For odds it is Y (S / mean(S Y) - 1 / mean(Y)), where the paper
 * omits the last division and so rejects even constant scores. A continuous attribute is centred
 * and scaled instead, as its mean may be zero. Rows that follow from earlier ones are dropped.
 */
export function constraintsOf(
  { attributes, outcome, weight }: Pick<People, "attributes" | "outcome" | "weight">,
  criterion: Criterion,
): Constraints {
  const all = everyRow(weight.length);
  const total = sum(weight);
  const labels = { parity: [undefined], odds: [0, 1], both: [undefined, 0, 1] }[criterion];
  const rows: Float64Array[] = [];
  const empty: string[] = [];
  for (const label of labels) {
    const members = label === undefined ? all : all.filter((row) => outcome![row] === label);
    const weights = take(weight, members);
    const share = sum(weights) / total;
    const add = (entries: Float64Array): void => {
      const row = new Float64Array(all.length);
      members.forEach((member, at) => (row[member] = entries[at] / share));
      rows.push(row);
    };
    for (const { by, keys, values } of attributes) {
      const own = take(values, members);
      if (!keys) add(standardised(own, weights));
      keys?.forEach((key, group) => {
        const part =
          own.reduce((size, code, at) => size + (code === group ? weights[at] : 0), 0) /
          (share * total);
        if (part > 0) return add(own.map((code) => Number(code === group) / part - 1));
        const among = label === undefined ? "" : ` with a ${label ? "positive" : "negative"} label`;
        empty.push(`${groupingName(by)} ${groupName(key)}${among}`);
      });
    }
  }
  const ids = Array.from(all, (row) =>
    [
      criterion === "parity" || outcome![row],
      ...attributes.map(({ values }) => values[row]),
    ].join(),
  );
  const { codes: cell, values: cells } = distinctCodes(ids);
  const [sizes, examples] = [new Float64Array(cells.length), new Int32Array(cells.length)];
  cell.forEach((own, row) => {
    sizes[own] += weight[row];
    examples[own] = row;
  });
  const kept = independent(rows.map((row) => take(row, examples)));
  const values = new Float64Array(cells.length * kept.length).map(
    (_, at) => kept[at % kept.length][Math.floor(at / kept.length)],
  );
  return { cell, sizes, empty, matrix: { rows: cells.length, columns: kept.length, values } };
}

/** G times the weighted scores. */
export function residuals({ cell, matrix }: Constraints, mass: Float64Array): Float64Array {
  const totals = new Float64Array(matrix.rows);
  cell.forEach((own, row) => (totals[own] += mass[row]));
  return overCells(matrix, totals);
}

/** G times an amount for each cell. */
export function overCells({ rows, columns, values }: Matrix, amounts: Float64Array): Float64Array {
  const sums = new Float64Array(columns);
  for (let cell = 0; cell < rows; cell++) {
    for (let at = 0; at < columns; at++) sums[at] += amounts[cell] * values[cell * columns + at];
  }
  return sums;
}

/** G' times a multiplier for each constraint: what a unit of score earns in each cell. */
export function pricesOf(
  { rows, columns, values }: Matrix,
  multipliers: Float64Array,
): Float64Array {
  const prices = new Float64Array(rows);
  for (let cell = 0; cell < rows; cell++) {
    for (let at = 0; at < columns; at++)
      prices[cell] += multipliers[at] * values[cell * columns + at];
  }
  return prices;
}

/** The paper's baseline, the sum of |G h| over the total weight, with its derivative in each score. */
export function normPenalty(
  constraints: Constraints,
  score: Float64Array,
  weight: Float64Array,
): { value: number; gradient: Float64Array } {
  const total = sum(weight);
  const gaps = residuals(
    constraints,
    score.map((own, row) => own * weight[row]),
  );
  const prices = pricesOf(constraints.matrix, gaps.map(Math.sign));
  return {
    value: sum(gaps.map(Math.abs)) / total,
    gradient: weight.map((own, row) => (own * prices[constraints.cell[row]]) / total),
  };
}

/** By Gram and Schmidt. */
function independent(rows: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  const dot = (a: Float64Array, b: Float64Array): number =>
    a.reduce((all, each, at) => all + each * b[at], 0);
  return rows.filter((row) => {
    const rest = row.slice();
    for (const unit of basis) {
      const along = dot(rest, unit);
      for (let at = 0; at < rest.length; at++) rest[at] -= along * unit[at];
    }
    const length = Math.sqrt(dot(rest, rest));
    if (!(length > 1e-8 * Math.max(1, Math.sqrt(dot(row, row))))) return false;
    basis.push(rest.map((each) => each / length));
    return true;
  });
}
