/** Solves a request, giving up margin if it must, or says why nothing meets it. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { solveProgram } from "../../numerics/linear-program";
import { tableProgram } from "../decision-table/constraints";
import { explainInfeasible, furthestFeasible } from "../decision-table/infeasible";
import { trySolveTable, type TableSolution } from "../decision-table/solve";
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
  const withMargin = (share: number): Request => ({
    ...request,
    aims: request.aims.map((aim) => {
      const stated = aim.requirement.limit;
      return { ...aim, limit: stated + share * (aim.limit - stated) };
    }),
  });
  const stated = withMargin(0);
  if (!(await exists(stated))) {
    const collision = await explainInfeasible(stated, ({ aims, conditions = [] }) =>
      exists({ ...stated, aims, conditions }),
    );
    const bounds = parityBounds(stated, options).filter(({ possible }) => !possible);
    const flips = request.cells.some(({ actions }) => actions.length > 2);
    const advice = flips ? [] : ["Decisions may only be deferred here; `flips: true` allows more."];
    throw new InputError([collision, ...bounds.map(({ text }) => text), ...advice].join(" "));
  }
  const share = await furthestFeasible(0, 1, (each) => exists(withMargin(each)));
  const relaxed = (await attempt(withMargin(share)))!;
  relaxed.warnings.push(
    `No rule meets every requirement with its whole margin, so the fit keeps ${formatNumber(share, "percent")} ` +
      "of each margin. A pass on the test rows is less likely.",
  );
  return relaxed;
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
