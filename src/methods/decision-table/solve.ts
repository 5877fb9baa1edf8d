/** Finds the decision table of least cost that meets the aims. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { solveProgram, type LinearProgram } from "../../numerics/linear-program";
import type { Aim } from "../fitting";
import { tableProgram } from "./constraints";
import { explainInfeasible, furthestFeasible } from "./infeasible";
import type { Shares, TableProblem } from "./table";

export interface TableSolution {
  readonly shares: Shares;
  readonly cost: number;
  /** What it was fitted to: the problem's aims, with less margin if the whole left no table. */
  readonly aims: readonly Aim[];
  readonly warnings: string[];
}

/** Smaller shares are the solver's rounding, and would make a plain rule look random. */
const NEGLIGIBLE = 1e-9;

/** Throws an InputError, saying what collides and what could be reached, where no table will do. */
export async function solveTable(problem: TableProblem): Promise<TableSolution> {
  const solution = await trySolveTable(problem);
  if (solution) return solution;

  const exists = async (each: TableProblem): Promise<boolean> =>
    (await solveChecked(tableProgram(each))) !== undefined;
  return withLessMargin(problem, trySolveTable, exists, (stated) =>
    explainInfeasible(stated, exists),
  );
}

/** For a problem that has no solution as it stands: the one that keeps most of each aim's margin. */
export async function withLessMargin<Problem extends TableProblem, Solution extends TableSolution>(
  problem: Problem,
  solve: (problem: Problem) => Promise<Solution | undefined>,
  exists: (problem: Problem) => Promise<boolean>,
  explain: (stated: Problem) => Promise<string>,
): Promise<Solution> {
  const keeping = (share: number): Problem => ({
    ...problem,
    aims: problem.aims.map((aim) => {
      const stated = aim.requirement.limit;
      return { ...aim, limit: stated + share * (aim.limit - stated) };
    }),
  });
  if (!(await exists(keeping(0)))) throw new InputError(await explain(keeping(0)));
  const share = await furthestFeasible(0, 1, (each) => exists(keeping(each)));
  const relaxed = (await solve(keeping(share)))!;
  relaxed.warnings.push(
    `No rule meets every requirement with its whole margin, so the fit keeps ${formatNumber(share, "percent")} ` +
      "of each margin. A pass on the test rows is less likely.",
  );
  return relaxed;
}

/** Undefined where no table meets the aims exactly as given. */
export async function trySolveTable(problem: TableProblem): Promise<TableSolution | undefined> {
  const program = tableProgram(problem);
  const choices = problem.cells.flatMap((cell) => cell.choices);
  let best = await solveChecked(program);
  if (!best) return undefined;

  const largest = choices.reduce((most, { tieBreak = 0 }) => Math.max(most, Math.abs(tieBreak)), 0);
  if (largest > 0) {
    const terms = program.variables.map(({ cost = 0 }, at) => [at, cost] as const);
    const tied = await solveProgram({
      variables: program.variables.map((variable, at) => ({
        ...variable,
        cost: (choices[at]?.tieBreak ?? 0) / largest,
      })),
      constraints: [...program.constraints, { terms, high: best.cost }],
    });
    if (tied.status === "optimal") best = tied;
  }

  const values = best.values.map((value) => (value < NEGLIGIBLE ? 0 : value));
  return { ...sharesOf(problem, values), aims: problem.aims, warnings: [...program.warnings] };
}

/** `amounts` has a number for each choice of each cell, in order. */
export function sharesOf(
  { cells }: TableProblem,
  amounts: readonly number[],
): Pick<TableSolution, "shares" | "cost"> {
  let [next, cost] = [0, 0];
  const shares = cells.map(({ choices }) => {
    const own = amounts.slice(next, (next += choices.length));
    const total = own.reduce((sum, amount) => sum + amount, 0);
    own.forEach((amount, at) => (cost += (amount * choices[at].cost) / total));
    return own.map((amount) => amount / total);
  });
  return { shares, cost };
}

async function solveChecked(
  program: LinearProgram,
): Promise<{ values: number[]; cost: number } | undefined> {
  const solution = await solveProgram(program);
  if (solution.status === "optimal") return solution;
  if (solution.status === "infeasible") return undefined;
  throw new InputError(
    "The solver stopped before it found the best rule or showed that there is none. Use fewer groups " +
      "(`by`, `min_group`) or fewer requirements.",
  );
}
