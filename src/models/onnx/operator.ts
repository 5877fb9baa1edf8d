/** What the rules for operators share. */
import type { NodeProto } from "onnx-buf";
import type { Constant } from "./graph";
import type { Layout } from "./inputs";
import { identityRows, Unliftable, type Cells, type Dense, type Usage, type Value } from "./values";

export interface Call {
  readonly node: NodeProto;
  /** An optional input that is left out is undefined. */
  readonly inputs: readonly (Value | undefined)[];
  readonly layout: Layout;
  readonly usage: Usage;
}

/** Gives the node's last output, or throws Unliftable. */
export type Rule = (call: Call) => Value;

export function constant(value: Value | undefined): Constant {
  if (value?.kind === "constant") return value;
  throw new Unliftable("with a computed value where a constant is needed");
}

export function numbers(value: Value | undefined): number[] {
  return constant(value).values.map(Number);
}

export function variable(value: Value | undefined): Cells | Dense {
  if (value?.kind === "cells" || value?.kind === "dense") return value;
  throw new Unliftable("on a constant");
}

export function cellsOf(value: Value | undefined): Cells {
  if (value?.kind === "cells") return value;
  throw new Unliftable("after the inputs have been combined");
}

export function sizeOf(dims: readonly number[]): number {
  return dims.reduce((product, size) => product * size, 1);
}

/** The value as a vector that arithmetic can mix. */
export function denseOf(value: Value | undefined, usage: Usage): Dense {
  const found = variable(value);
  if (found.kind === "cells") requireValues(found, usage);
  if (sizeOf(found.dims.slice(0, -1)) !== 1) throw new Unliftable("on a matrix for each row");
  if (found.kind === "dense") return found;
  const { cells, dims } = found;
  return {
    kind: "dense",
    cells,
    dims,
    layers: [],
    rows: identityRows(cells.length),
    bias: cells.map(() => 0),
  };
}

export function requireValues({ cells }: Cells, usage: Usage): void {
  for (const cell of cells) {
    if (cell.kind === "raw" && cell.imputed === undefined) usage.required.add(cell.input);
  }
}

/** An axis of the whole tensor as an axis of one row, which has `rank` of them. */
export function rowAxis(axis: number, rank: number, layout: Layout): number {
  const within = axis < 0 ? axis + rank : axis - Number(layout.batched);
  if (within < 0 || within >= rank) throw new Unliftable("across rows");
  return within;
}

/** One number for each of a row's cells, from one for all or one for each. */
export function spread(values: readonly number[], { dims }: Cells | Dense): number[] {
  const width = sizeOf(dims);
  if (values.length === 1) return new Array<number>(width).fill(values[0]);
  if (values.length === width && dims.at(-1) === width) return [...values];
  throw new Unliftable("with a constant of another shape");
}
