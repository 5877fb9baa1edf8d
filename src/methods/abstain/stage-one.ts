/**
 * Stage I keeps, flips or defers each fitting row, knowing its label. Rows that share a group, a
 * label and a decision are interchangeable, so the integer program only counts them.
 */
import {
  solveProgram,
  type Constraint,
  type Terms,
  type Variable,
} from "../../numerics/linear-program";
import { tableProgram } from "../decision-table/constraints";
import { cellGroups, shapeOf } from "../decision-table/rates";
import { sharesOf, type TableSolution } from "../decision-table/solve";
import { totalOf, type Shares, type TableProblem } from "../decision-table/table";
import { cellOf, mayChange, rowsByGroup } from "./cells";
import type { Action, Cell, Sample, Table } from "./cells";
import { solveShares, type Solver } from "./solve";

export interface StageOne extends TableSolution {
  /** False where the counts are those of the linear program, rounded. */
  readonly exact: boolean;
}

/** Up to this many rows, the search for whole counts is always short. */
const FEW_ROWS = 100;
/** Beyond, it is short only for a few groups. */
const FEW_CELLS = 16;
const SECONDS = 10;

export function countTable(sample: Sample, flips: boolean): Table {
  const { label, decision, reviewer } = sample;
  const cells = rowsByGroup(sample).flatMap((rows): Cell[] => {
    const free: Action[] = flips ? ["keep", "flip", "defer"] : ["keep", "defer"];
    const actions: Action[] = mayChange(sample, rows) ? free : ["keep"];
    const alike = new Map<string, number[]>();
    for (const row of rows) {
      const key = `${label[row]} ${decision[row]} ${reviewer?.[row]}`;
      if (!alike.get(key)?.push(row)) alike.set(key, [row]);
    }
    return [...alike.keys()].sort().map((key) => cellOf(sample, alike.get(key)!, actions));
  });
  return { cells, groupings: sample.groupings, favourable: sample.favourable };
}

/** Fewest errors, then fewest deferrals, then fewest flips. */
export function stageOneSolver(sample: Sample, { cells }: Table): Solver<StageOne> {
  const weighted = sample.weight.some((weight) => weight !== 0 && weight !== 1);
  return async (problem, breakTies) => {
    const whole =
      weighted || !isShortSearch(problem)
        ? "unknown"
        : await solveCounts(problem, cells, breakTies);
    if (whole !== "unknown") return whole;
    const solution = await solveShares(problem, breakTies);
    return solution && { ...solution, exact: false };
  };
}

/**
 * Appendix B.1: in each cell, defers the rows nearest the base model's threshold and flips the next.
 * The paper sorts by the raw score, which would defer the surest negatives first.
 */
export function adjust(sample: Sample, table: Table, shares: Shares, threshold: number): Action[] {
  const { score, weight } = sample;
  const chosen = new Array<Action>(score.length).fill("keep");
  const confidence = (row: number): number => Math.abs(score[row] - threshold);
  table.cells.forEach(({ rows, actions, mass }, cell) => {
    const amount = (action: Action): number =>
      (shares[cell][actions.indexOf(action)] ?? 0) * totalOf(mass);
    let passed = 0;
    for (const row of rows.toSorted((a, b) => confidence(a) - confidence(b))) {
      const middle = passed + weight[row] / 2;
      if (middle < amount("defer")) chosen[row] = "defer";
      else if (middle < amount("defer") + amount("flip")) chosen[row] = "flip";
      passed += weight[row];
    }
  });
  return chosen;
}

async function solveCounts(
  problem: TableProblem,
  cells: readonly Cell[],
  breakTies: boolean,
): Promise<StageOne | "unknown" | undefined> {
  const { variables, constraints, warnings } = countProgram(problem, cells);
  const taking = (wanted: Action): number[] =>
    cells.flatMap(({ actions }) => actions.map((action) => Number(action === wanted)));
  const errors = cells.flatMap(({ choices, rows }) =>
    choices.map(({ cost }) => cost / rows.length),
  );
  let counts: number[] | undefined;
  for (const costs of breakTies ? [errors, taking("defer"), taking("flip")] : [errors]) {
    const priced = variables.map((variable, at) => ({ ...variable, cost: costs[at] ?? 0 }));
    const found = await solveProgram({ variables: priced, constraints }, { seconds: SECONDS });
    if (found.status === "infeasible" && !counts) return undefined;
    if (found.status !== "optimal") return "unknown";
    counts = found.values;
    constraints.push({ terms: [...costs.entries()], high: found.cost });
  }
  return { ...sharesOf(problem, counts!), aims: problem.aims, warnings, exact: true };
}

/** A limit on a gap that is finer than two rows is met only by rare coincidences of counts. */
function isShortSearch(problem: TableProblem): boolean {
  const { cells, aims, conditions = [] } = problem;
  if (cells.reduce((sum, { mass }) => sum + totalOf(mass), 0) <= FEW_ROWS) return true;
  if (cells.length > FEW_CELLS) return false;
  const widths = [
    ...aims.flatMap(({ measure, limit }) => {
      const kind = shapeOf(measure, problem.favourable)?.kind ?? "each";
      return kind === "each" ? [] : Math.abs(kind === "difference" ? limit : 1 - limit);
    }),
    ...conditions.flatMap(({ rows = [], gaps = [] }) => [
      ...rows.map(({ low = -1, high = 1 }) => (high - low) / 2),
      ...gaps.map(({ kind, limit }) => Math.abs(kind === "difference" ? limit : 1 - limit)),
    ]),
  ];
  const sizes = problem.groupings
    .flatMap(({ by }) => cellGroups(problem, by))
    .flatMap(({ whole }) => [whole.positive, whole.negative].filter((size) => size > 0));
  return Math.min(...widths) * Math.min(...sizes) >= 2;
}

/** The table's program with a count of rows for each share, and constraints in units of rows. */
function countProgram(
  problem: TableProblem,
  cells: readonly Cell[],
): { variables: Variable[]; constraints: Constraint[]; warnings: string[] } {
  const program = tableProgram(problem);
  const sizes = cells.flatMap(({ choices, rows }) => choices.map(() => rows.length));
  const variables = program.variables.map((variable, at) =>
    at < sizes.length ? { integer: true, high: sizes[at] } : variable,
  );
  const constraints = program.constraints.map(({ terms, low = -Infinity, high = Infinity }) => {
    const perRow: Terms = terms.map(([at, value]) => [at, value / (sizes[at] ?? 1)]);
    const unit =
      perRow.reduce((most, [at, value]) => Math.max(most, sizes[at] ? Math.abs(value) : 0), 0) || 1;
    const scaled: Terms = perRow.map(([at, value]) => [at, value / unit]);
    return { terms: scaled, low: low / unit, high: high / unit };
  });
  return { variables, constraints, warnings: [...program.warnings] };
}
