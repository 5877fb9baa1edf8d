/** Solves a request, giving up margin if it must, or says why nothing meets it. */
import { setImmediate } from "node:timers/promises";
import { solveProgram } from "../../numerics/linear-program";
import { tableProgram } from "../decision-table/constraints";
import { explainInfeasible } from "../decision-table/infeasible";
import {
  sharesOf,
  trySolveTable,
  withLessMargin,
  type TableSolution,
} from "../decision-table/solve";
import type { TableProblem } from "../decision-table/table";
import { problemOf, type Request } from "./aims";
import type { AbstainOptions } from "./declaration";
import { parityBounds } from "./feasibility";

/** Undefined where nothing meets the problem. */
export type Solver<Solution> = (
  problem: TableProblem,
  breakTies: boolean,
) => Promise<Solution | undefined>;

/** The solution's `aims` are those of the request, with the margin that was kept. */
export async function solveRequest<Solution extends TableSolution>(
  request: Request,
  solver: Solver<Solution>,
  options: AbstainOptions,
  signal: AbortSignal,
): Promise<Solution> {
  const attempt = async (each: Request, breakTies = true): Promise<Solution | undefined> => {
    await setImmediate();
    signal.throwIfAborted();
    const solution = await solver(problemOf(each), breakTies);
    return solution && { ...solution, aims: each.aims };
  };
  const whole = await attempt(request);
  if (whole) return whole;

  const exists = async (each: Request): Promise<boolean> =>
    (await attempt(each, false)) !== undefined;
  return withLessMargin(request, attempt, exists, async (stated) => {
    const collision = await explainInfeasible(stated, ({ aims, conditions = [] }) =>
      exists({ ...stated, aims, conditions }),
    );
    const bounds = parityBounds(stated, options).filter(({ possible }) => !possible);
    const flips = request.cells.some(({ actions }) => actions.length > 2);
    const advice = flips ? [] : ["Decisions may only be deferred here; `flips: true` allows more."];
    return [collision, ...bounds.map(({ text }) => text), ...advice].join(" ");
  });
}

/** Lets each cell mix its choices in any shares. */
export const solveShares: Solver<TableSolution> = async (problem, breakTies) => {
  if (breakTies) return trySolveTable(problem);
  const { variables, constraints, warnings } = tableProgram(problem);
  const { status, values } = await solveProgram({ variables, constraints });
  if (status === "infeasible") return undefined;
  if (status !== "optimal") return trySolveTable(problem);
  return { ...sharesOf(problem, values), aims: problem.aims, warnings: [...warnings] };
};
