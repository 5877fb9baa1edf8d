/** Linear programs over one confusion matrix that every group shares. */
import { solveProgram, type Constraint, type Variable } from "../../numerics/linear-program";
import { sum } from "../../numerics/vectors";
import { overall, type Confusion, type Totals } from "./totals";

/** Section 5. Undefined where no fair classifier comes within `margin` of every predicted rate. */
export async function leastErrorIfFair(
  totals: Totals,
  margin = 0,
): Promise<{ error: number; matrix: Confusion } | undefined> {
  const shared = sharedMatrix(totals);
  const truth = overall(totals, "truth");
  const solution = await solveProgram({
    variables: shared.cells.map(({ label, decision, unit }) => ({
      cost: label === decision ? 0 : (truth[label] * unit) / shared.rarest,
    })),
    constraints: [
      ...shared.rowSums,
      ...shared.predictions.map(({ terms, target, size }) => ({
        terms,
        low: target - margin / size,
        high: target + margin / size,
      })),
    ],
  });
  if (solution.status === "infeasible") return undefined;
  if (solution.status !== "optimal") throw new Error("No fair classifier could be worked out.");
  return { error: solution.cost * shared.rarest, matrix: shared.read(solution.values) };
}

/**
 * A lower bound on DCP with any number of classes. Only people off the baseline can make a group's
 * predicted shares differ from the baseline's, so they are at least the total variation between them.
 */
export async function variationBound(totals: Totals): Promise<{ dcp: number; matrix: Confusion }> {
  const { cells, rowSums, predictions, rarest, read } = sharedMatrix(totals);
  const excesses = predictions.map(({ weight, size }): Variable => ({
    cost: (weight * size) / rarest,
  }));
  const solution = await solveProgram({
    variables: [...cells.map(() => ({})), ...excesses],
    constraints: [
      ...rowSums,
      ...predictions.map(({ terms, target }, at): Constraint => ({
        terms: [...terms, [cells.length + at, -1]],
        high: target,
      })),
    ],
  });
  if (solution.status !== "optimal") throw new Error("The bound on DCP could not be worked out.");
  // The solver's tolerance comes off, so that its rounding proves nothing.
  return { dcp: Math.max(0, (solution.cost - 1e-7) * rarest), matrix: read(solution.values) };
}

interface SharedMatrix {
  /** A variable times its `unit` is the matrix's entry. Units keep a rare class above the solver's tolerance. */
  readonly cells: readonly { label: number; decision: number; unit: number }[];
  readonly rowSums: readonly Constraint[];
  /** For each group and class, the predicted share in units of `size`. */
  readonly predictions: readonly (Constraint & { target: number; size: number; weight: number })[];
  readonly rarest: number;
  read(values: readonly number[]): Confusion;
}

function sharedMatrix(totals: Totals): SharedMatrix {
  const said = overall(totals, "predicted");
  const sizes = overall(totals, "truth").map((share, at) => Math.max(share, said[at]) || 1);
  const classes = [...sizes.keys()];
  const cells = classes.flatMap((label) =>
    classes.map((decision) => ({
      label,
      decision,
      unit: Math.min(1, sizes[decision] / sizes[label]),
    })),
  );
  const term = (label: number, decision: number, factor: number): [number, number] => {
    const at = label * classes.length + decision;
    return [at, factor * cells[at].unit];
  };
  return {
    cells,
    rarest: Math.min(...sizes),
    rowSums: classes.map((y) => ({ terms: classes.map((z) => term(y, z, 1)), low: 1, high: 1 })),
    predictions: totals.flatMap(({ weight, truth, predicted }) =>
      sizes.map((size, z) => ({
        terms: classes.map((y) => term(y, z, truth[y] / size)),
        ...{ target: predicted[z] / size, size, weight },
      })),
    ),
    read: (values) =>
      classes.map((y) => {
        const row = classes.map((z) => term(y, z, values[y * classes.length + z])[1]);
        return row.map((value) => value / sum(row));
      }),
  };
}
