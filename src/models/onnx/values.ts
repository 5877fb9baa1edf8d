/** What a value in a graph is, as a function of one row of inputs. */
import { LIMITS } from "../../contract/limits";
import { plural } from "../../contract/words";
import type { Feature, Layer, Tree } from "../lifted";
import type { Constant } from "./graph";

export type Value = ({ readonly kind: "constant" } & Constant) | Cells | Dense | Opaque;

/** Each cell depends on one input. */
export interface Cells {
  readonly kind: "cells";
  readonly cells: readonly Cell[];
  /** The shape of one row. */
  readonly dims: readonly number[];
  readonly type: "float32" | "float64" | "whole" | "text";
}

export type Cell = Exclude<Feature, { kind: "scaled" }> | Raw;

/** An input after some arithmetic, or, for text, after some replacements. */
export interface Raw {
  readonly kind: "raw";
  readonly input: number;
  readonly steps: readonly Step[];
  readonly imputed?: number;
  readonly replaced?: ReadonlyMap<string | number, string>;
}

export interface Step {
  readonly op: "add" | "multiply" | "divide";
  readonly by: number;
  /** Whether the result is rounded to float32. */
  readonly rounds: boolean;
}

/** cells -> trees, if any -> layers -> `rows` and `bias`, an affine map -> ending, if any. */
export interface Dense {
  readonly kind: "dense";
  readonly cells: readonly Cell[];
  readonly forest?: Forest;
  readonly layers: readonly Layer[];
  readonly rows: readonly Float64Array[];
  readonly bias: readonly number[];
  readonly dims: readonly number[];
  readonly ending?: "softmax" | "log-softmax" | "log" | "exp";
}

/** Built on demand, since scoring does not need it. Its trees test the cells, by position. */
export type Forest = () => Tree[];

export interface Opaque {
  readonly kind: "opaque";
  /** Follows "it uses": "the operator Conv". */
  readonly cause: string;
}

/** What the graph asks of its inputs, by position. Known even where the graph cannot be lifted. */
export interface Usage {
  readonly categories: Map<number, Set<string | number>>;
  readonly closed: Set<number>;
  readonly whole: Set<number>;
  /** Reaches arithmetic that has no treatment for NaN. */
  readonly required: Set<number>;
  readonly testedForMissing: Set<number>;
}

/** Thrown by an operator's rule. The message follows the operator's name: "on a computed value". */
export class Unliftable extends Error {}

export function widthOf(value: Value): number | undefined {
  if (value.kind === "cells") return value.cells.length;
  return value.kind === "dense" ? value.bias.length : undefined;
}

export function applySteps(steps: readonly Step[], start: number): number {
  let value = start;
  for (const { op, by, rounds } of steps) {
    value = op === "add" ? value + by : op === "multiply" ? value * by : value / by;
    if (rounds) value = Math.fround(value);
  }
  return value;
}

export function withSteps(cell: Cell, steps: readonly Step[]): Cell {
  if (cell.kind === "raw") return { ...cell, steps: [...cell.steps, ...steps] };
  return recoded(cell, (code) => applySteps(steps, code));
}

/** A function of a cell that has few values is another such cell. */
export function recoded(cell: Exclude<Cell, Raw>, change: (code: number) => number): Cell {
  if (cell.kind === "one-hot" && change(0) === 0 && change(1) === 1) return cell;
  const [codes, otherwise] =
    cell.kind === "coded" ? [[...cell.codes], cell.otherwise] : [[[cell.value, 1] as const], 0];
  return {
    kind: "coded",
    input: cell.input,
    codes: new Map(codes.map(([key, code]) => [key, change(code)])),
    otherwise: change(otherwise),
  };
}

export function identityRows(size: number): Float64Array[] {
  if (size > LIMITS.liftedWidth)
    throw new Unliftable(`with over ${plural(LIMITS.liftedWidth, "unit")}`);
  return Array.from({ length: size }, (_, unit) => new Float64Array(size).fill(1, unit, unit + 1));
}

/** `matrix` times the value, plus `shift`. */
export function mapped(
  dense: Dense,
  matrix: readonly ArrayLike<number>[],
  shift: readonly number[] = [],
): Dense {
  if (dense.ending) throw new Unliftable(`after ${dense.ending}`);
  if (matrix.some((weights) => weights.length !== dense.bias.length))
    throw new Unliftable("with weights of another shape");
  // Most maps start from the identity, so only the entries that are not zero are visited.
  const used = dense.rows.map((row) => {
    const places: number[] = [];
    for (let at = 0; at < row.length; at++) if (row[at] !== 0) places.push(at);
    return places;
  });
  const bias = matrix.map((_, unit) => shift[unit] ?? 0);
  const rows = matrix.map((weights, unit) => {
    const row = new Float64Array(dense.rows[0].length);
    for (let from = 0; from < weights.length; from++) {
      if (weights[from] === 0) continue;
      bias[unit] += weights[from] * dense.bias[from];
      for (const at of used[from]) row[at] += weights[from] * dense.rows[from][at];
    }
    return row;
  });
  return { ...dense, rows, bias, dims: [...dense.dims.slice(0, -1).map(() => 1), rows.length] };
}

/** Each unit times its factor, plus its shift. */
export function scaled(dense: Dense, factors: readonly number[], shifts: readonly number[]): Dense {
  if (dense.ending) throw new Unliftable(`after ${dense.ending}`);
  return {
    ...dense,
    rows: dense.rows.map((row, unit) => row.map((weight) => weight * factors[unit])),
    bias: dense.bias.map((start, unit) => start * factors[unit] + shifts[unit]),
  };
}

export function layerOf(
  { rows, bias }: Pick<Dense, "rows" | "bias">,
  activation: Layer["activation"],
): Layer {
  const weights = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, unit) => weights.set(row, unit * row.length));
  return { weights, bias: Float64Array.from(bias), activation };
}

export function activated(dense: Dense, activation: Layer["activation"]): Dense {
  if (dense.ending) throw new Unliftable(`after ${dense.ending}`);
  const layers = [...dense.layers, layerOf(dense, activation)];
  return { ...dense, layers, rows: identityRows(dense.bias.length), bias: dense.bias.map(() => 0) };
}

/** One probability p as the two columns 1 - p and p. */
export function bothClasses(dense: Dense): Dense {
  return mapped(dense, [[-1], [1]], [1, 0]);
}

/** Between two classes it is the sigmoid of their difference, a form that later steps can take apart. */
export function softmaxed(dense: Dense): Dense {
  if (dense.ending) throw new Unliftable(`after ${dense.ending}`);
  if (dense.bias.length !== 2) return { ...dense, ending: "softmax" };
  return bothClasses(activated(mapped(dense, [[-1, 1]]), "sigmoid"));
}
