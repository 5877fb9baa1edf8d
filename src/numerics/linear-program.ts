/** Linear and integer programs, solved by GLPK. It suits small ones, and a solve blocks. */
import type { GLPK, LP } from "glpk.js/node";

/** Pairs of a variable's position and its coefficient. Repeats add up. */
export type Terms = readonly (readonly [variable: number, coefficient: number])[];

export interface Variable {
  readonly cost?: number;
  /** 0 by default; -Infinity for none. */
  readonly low?: number;
  readonly high?: number;
  readonly integer?: boolean;
}

/** `low <= sum of terms <= high`, to within about 1e-7. Scale rows so that this is small. */
export interface Constraint {
  readonly terms: Terms;
  readonly low?: number;
  readonly high?: number;
}

/** The total cost is minimised. */
export interface LinearProgram {
  readonly variables: readonly Variable[];
  readonly constraints: readonly Constraint[];
}

/**
 * `feasible`: time ran out, and a cheaper solution may exist. `infeasible`: there is none.
 * `failed`: time ran out or the arithmetic broke down, so nothing is known.
 */
export type Solution =
  | { readonly status: "optimal" | "feasible"; readonly values: number[]; readonly cost: number }
  | { readonly status: "infeasible" | "unbounded" | "failed"; readonly values?: undefined };

let loading: Promise<GLPK> | undefined;

export async function solveProgram(
  program: LinearProgram,
  { seconds = 30 }: { readonly seconds?: number } = {},
): Promise<Solution> {
  const variables = program.variables.map(withBounds);
  const constraints = program.constraints.map(({ terms, low = -Infinity, high = Infinity }) => ({
    terms: merged(terms, variables.length),
    low,
    high,
  }));
  const ranges = [...variables, ...constraints];
  if (ranges.some(({ low, high }) => Number.isNaN(low) || Number.isNaN(high))) {
    throw new Error("A bound of a linear program is not a number.");
  }
  if (ranges.some(({ low, high }) => low > high || low === Infinity || high === -Infinity)) {
    return { status: "infeasible" };
  }

  const glpk = await (loading ??= import("glpk.js/node").then((module) => module.default()));
  const deadline = performance.now() + 1000 * seconds;
  const run = (lp: LP, presol: boolean): { status: number; vars: Record<string, number> } => {
    const tmlim = Math.max(0, deadline - performance.now()) / 1000;
    return glpk.solve(lp, { msglev: glpk.GLP_MSG_OFF, presol, tmlim }).result;
  };
  const relaxed = toGlpk(glpk, variables, constraints);
  const generals = variables.flatMap(({ integer }, at) => (integer ? [`x${at}`] : []));

  // The presolver calls an infeasible program "undefined", as it does a failure, so it stays off.
  let result = run(relaxed, false);
  if (result.status === glpk.GLP_NOFEAS) return { status: "infeasible" };
  if (result.status === glpk.GLP_UNBND) return { status: "unbounded" };
  if (generals.length > 0) result = run({ ...relaxed, generals }, true);
  if (result.status === glpk.GLP_NOFEAS) return { status: "infeasible" };
  if (result.status !== glpk.GLP_OPT && result.status !== glpk.GLP_FEAS) {
    return { status: "failed" };
  }
  const values = variables.map(({ low, high, integer }, at) => {
    const value = result.vars[`x${at}`];
    return Math.min(high, Math.max(low, integer ? Math.round(value) : value)) + 0;
  });
  const cost = values.reduce((sum, value, at) => sum + value * variables[at].cost, 0);
  return { status: result.status === glpk.GLP_OPT ? "optimal" : "feasible", values, cost };
}

function withBounds(variable: Variable): Required<Variable> {
  const { cost = 0, low = 0, high = Infinity, integer = false } = variable;
  if (!Number.isFinite(cost)) throw new Error(`A linear program has a cost of ${cost}.`);
  // GLPK refuses an integer variable with a fractional bound.
  return integer
    ? { cost, integer, low: Math.ceil(low - 1e-9), high: Math.floor(high + 1e-9) }
    : { cost, integer, low, high };
}

/** GLPK aborts, and cannot be used again, when a row names a variable twice. */
function merged(terms: Terms, count: number): Terms {
  const sums = new Map<number, number>();
  for (const [variable, coefficient] of terms) {
    if (!(variable >= 0 && variable < count) || !Number.isFinite(coefficient)) {
      throw new Error(`A linear program has the term ${coefficient} of variable ${variable}.`);
    }
    if (coefficient !== 0) sums.set(variable, (sums.get(variable) ?? 0) + coefficient);
  }
  return [...sums];
}

function toGlpk(
  glpk: GLPK,
  variables: readonly Required<Variable>[],
  constraints: readonly Required<Constraint>[],
): LP {
  const bounds = (low: number, high: number): { type: number; lb: number; ub: number } => {
    if (low === -Infinity) {
      return high === Infinity
        ? { type: glpk.GLP_FR, lb: 0, ub: 0 }
        : { type: glpk.GLP_UP, lb: 0, ub: high };
    }
    if (high === Infinity) return { type: glpk.GLP_LO, lb: low, ub: 0 };
    return { type: low === high ? glpk.GLP_FX : glpk.GLP_DB, lb: low, ub: high };
  };
  return {
    name: "program",
    objective: {
      direction: glpk.GLP_MIN,
      name: "cost",
      // The spare variable keeps a program that has none from aborting the solver.
      vars: [
        ...variables.map(({ cost }, at) => ({ name: `x${at}`, coef: cost })),
        { name: "spare", coef: 0 },
      ],
    },
    subjectTo: constraints.map(({ terms, low, high }, row) => ({
      name: `r${row}`,
      vars: terms.map(([variable, coef]) => ({ name: `x${variable}`, coef })),
      bnds: bounds(low, high),
    })),
    bounds: variables.map(({ low, high }, at) => ({ name: `x${at}`, ...bounds(low, high) })),
  };
}
