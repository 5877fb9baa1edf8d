/** A fair metric: the squared distance between two rows is z' sigma z, z being the difference of their features. */
import { Matrix as Dense } from "ml-matrix";
import type { ModelInput } from "../../contract/facts";
import { matchingColumns } from "../../contract/names";
import type { Feature } from "../../models/lifted";
import { dot } from "../../numerics/vectors";

export type Vectors = readonly (readonly number[])[];

export interface Metric {
  readonly inputs: readonly ModelInput[];
  readonly features: readonly Feature[];
  /** Positive semidefinite. */
  readonly sigma: Vectors;
  /** Orthonormal directions that were removed on purpose. Sigma is zero along them. */
  readonly free: Vectors;
  /** How it was learned, in words. */
  readonly origin: string;
}

export function product(a: Vectors, b: Vectors): number[][] {
  return a.length === 0
    ? []
    : new Dense(a as number[][]).mmul(new Dense(b as number[][])).to2DArray();
}

export function identity(size: number): number[][] {
  return Dense.eye(size).to2DArray();
}

/** A basis of the vectors' span, by Gram and Schmidt. */
export function orthonormal(vectors: Vectors): number[][] {
  const basis: number[][] = [];
  for (const vector of vectors) {
    const rest = without(without(vector, basis), basis);
    const length = Math.sqrt(dot(rest, rest));
    if (length > 1e-8 * Math.sqrt(dot(vector, vector)))
      basis.push(rest.map((value) => value / length));
  }
  return basis;
}

/** The vector less its part in the span of an orthonormal basis. */
export function without(vector: ArrayLike<number>, basis: Vectors): number[] {
  const rest = Array.from(vector);
  for (const direction of basis) {
    const part = dot(rest, direction);
    direction.forEach((value, at) => (rest[at] -= part * value));
  }
  return rest;
}

/** (I - P) sigma (I - P), where P projects on an orthonormal basis. */
export function ignoring(sigma: Vectors, basis: Vectors): number[][] {
  const rest = identity(sigma.length).map((row) => without(row, basis));
  // Rounding error that is left alone would pass for a metric once everything is ignored.
  const floor = 1e-14 * Math.max(...sigma.map((row, at) => row[at]));
  return product(product(rest, sigma), rest).map((row) =>
    row.map((value) => (Math.abs(value) < floor ? 0 : value)),
  );
}

/** How a model's features move with the metric's: a row for each of the metric's, and a column for each of the model's. */
export function transfer(
  metric: Metric,
  inputs: readonly ModelInput[],
  features: readonly Feature[],
): number[][] {
  const names = inputs.map(({ name }) => name);
  return metric.features.map((own) => {
    const matches = matchingColumns(metric.inputs[own.input].name, names);
    return features.map((other) => {
      if (!matches.includes(names[other.input])) return 0;
      if (own.kind === "scaled" && other.kind === "scaled") return other.scale / own.scale;
      return Number(
        own.kind === "one-hot" &&
          other.kind === "one-hot" &&
          String(own.value) === String(other.value).trim(),
      );
    });
  });
}
