/** The two linear classifiers of the paper's experiments, with scikit-learn's default penalty. */
import { Matrix, solve } from "ml-matrix";
import { sigmoid } from "../../../src/models/link";

/** Each row ends in a 1, so the last weight is the bias. Labels are 0 or 1. */
export type Trainer = (rows: number[][], labels: number[], weights?: number[]) => number[];

/** By Newton's method. */
export const logistic: Trainer = (rows, labels, weights) => {
  const size = rows[0].length;
  let fitted = new Array<number>(size).fill(0);
  const present = rows.map((row) => [...row.keys()].filter((i) => row[i] !== 0));
  for (let step = 0; step < 50; step++) {
    const gradient = fitted.with(-1, 0);
    const curvature = Matrix.eye(size)
      .set(size - 1, size - 1, 1e-9)
      .to2DArray();
    rows.forEach((row, at) => {
      const [chance, weight] = [sigmoid(dot(row, fitted)), weights?.[at] ?? 1];
      for (const i of present[at]) {
        gradient[i] += weight * (chance - labels[at]) * row[i];
        for (const j of present[at])
          curvature[i][j] += weight * chance * (1 - chance) * row[i] * row[j];
      }
    });
    if (Math.hypot(...gradient) < 1e-7) return fitted;
    const change = solve(curvature, Matrix.columnVector(gradient)).to1DArray();
    fitted = fitted.map((weight, i) => weight - change[i]);
  }
  throw new Error("The logistic fit did not converge.");
};

/** Hinge loss, by coordinate descent on the dual. The bias is penalised with the rest. */
export const supportVectors: Trainer = (rows, labels) => {
  const fitted = rows[0].map(() => 0);
  const duals = rows.map(() => 0);
  for (let sweep = 0; sweep < 200; sweep++) {
    rows.forEach((row, at) => {
      const sign = 2 * labels[at] - 1;
      const next = Math.min(
        1,
        Math.max(0, duals[at] + (1 - sign * dot(row, fitted)) / dot(row, row)),
      );
      row.forEach((x, i) => (fitted[i] += (next - duals[at]) * sign * x));
      duals[at] = next;
    });
  }
  return fitted;
};

export function dot(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, x, i) => sum + x * b[i], 0);
}
