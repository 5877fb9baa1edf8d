/** Operators that move cells about without changing them. */
import { numberOf, numbersOf } from "./graph";
import { constant, numbers, rowAxis, sizeOf, variable, type Call, type Rule } from "./operator";
import { Unliftable, type Cells, type Dense, type Value } from "./values";

export const SHAPE_RULES: Record<string, Rule> = {
  Identity: ({ inputs: [value] }) => {
    if (!value) throw new Unliftable("without an input");
    return value;
  },
  Dropout: ({ inputs }) => {
    if (inputs[2] && numbers(inputs[2])[0] !== 0) throw new Unliftable("in training mode");
    return variable(inputs[0]);
  },
  Transpose: ({ inputs, node }) => {
    const { dims, values } = constant(inputs[0]);
    if (dims.length !== 2 || numberOf(node, "perm", 1) !== 1)
      throw new Unliftable("on other than a matrix");
    const moved = values.map((_, at) =>
      Number(values[(at % dims[0]) * dims[1] + Math.floor(at / dims[0])]),
    );
    return { kind: "constant", dims: [dims[1], dims[0]], values: moved };
  },
  Flatten: ({ inputs, node, layout }) => {
    const value = variable(inputs[0]);
    if (numberOf(node, "axis", 1) !== Number(layout.batched)) throw new Unliftable("across rows");
    return { ...value, dims: layout.batched ? [sizeOf(value.dims)] : [1, sizeOf(value.dims)] };
  },
  Reshape: reshape,
  Squeeze: (call) => {
    const value = variable(call.inputs[0]);
    const axes = axesOf(call, 1)?.map((axis) => rowAxis(axis, value.dims.length, call.layout));
    return {
      ...value,
      dims: value.dims.filter((size, axis) => (axes ? !axes.includes(axis) : size !== 1)),
    };
  },
  Unsqueeze: (call) => {
    const value = variable(call.inputs[0]);
    const added = axesOf(call, 1) ?? [];
    const axes = added.map((axis) => rowAxis(axis, value.dims.length + added.length, call.layout));
    const dims = [...value.dims];
    for (const axis of axes.sort((a, b) => a - b)) dims.splice(axis, 0, 1);
    return { ...value, dims };
  },
  Concat: concat,
  Gather: ({ inputs, node, layout }) => {
    const value = variable(inputs[0]);
    const axis = rowAxis(numberOf(node, "axis", 0), value.dims.length, layout);
    return select(value, axis, numbers(inputs[1]), constant(inputs[1]).dims);
  },
  ArrayFeatureExtractor: ({ inputs }) => {
    const value = variable(inputs[0]);
    if (value.dims.length === 0) throw new Unliftable("across rows");
    return select(value, value.dims.length - 1, numbers(inputs[1]));
  },
  Slice: (call) => {
    const { inputs, node, layout } = call;
    const value = variable(inputs[0]);
    const [starts, ends] = ["starts", "ends"].map(
      (name, at) => numbersOf(node, name) ?? numbers(inputs[at + 1]),
    );
    if (starts.length !== 1 || (inputs[4] && numbers(inputs[4])[0] !== 1)) {
      throw new Unliftable("with several axes or a step");
    }
    const axis = rowAxis(axesOf(call, 3)?.[0] ?? 0, value.dims.length, layout);
    return select(value, axis, [...new Array(value.dims[axis]).keys()].slice(starts[0], ends[0]));
  },
};

/** An attribute in older operator sets, an input in newer ones. */
function axesOf({ node, inputs }: Call, position: number): readonly number[] | undefined {
  return inputs[position] ? numbers(inputs[position]) : numbersOf(node, "axes");
}

function reshape({ inputs, layout }: Call): Value {
  const shape = numbers(inputs[1]);
  const source = inputs[0];
  if (source?.kind === "constant") {
    const free = source.values.length / -sizeOf(shape);
    return { ...source, dims: shape.map((size) => (size === -1 ? free : size)) };
  }
  const value = variable(source);
  const width = sizeOf(value.dims);
  const skipped = Number(layout.batched);
  const wanted = shape.slice(skipped).map((size, axis) => (size === 0 ? value.dims[axis] : size));
  const dims = wanted.map((size) => (size === -1 ? width / -sizeOf(wanted) : size));
  const keepsRows = !layout.batched || [-1, 0, layout.batch].includes(shape[0]);
  if (!keepsRows || sizeOf(dims) !== width) throw new Unliftable("across rows");
  return { ...value, dims };
}

function concat({ inputs, node, layout }: Call): Value {
  const parts = inputs.map(variable);
  const first = variable(inputs[0]);
  const axis = rowAxis(numberOf(node, "axis", 1), first.dims.length, layout);
  if (sizeOf(first.dims.slice(0, axis)) !== 1) throw new Unliftable("on a matrix for each row");
  const dims = first.dims.with(
    axis,
    parts.reduce((total, part) => total + part.dims[axis], 0),
  );
  if (parts.every((part) => part.kind === "cells")) {
    return { ...parts[0], dims, cells: parts.flatMap((part) => part.cells) };
  }
  const alike = (part: Cells | Dense): part is Dense =>
    part.kind === "dense" &&
    first.kind === "dense" &&
    !part.ending &&
    part.layers === first.layers &&
    part.cells === first.cells;
  if (!parts.every(alike)) throw new Unliftable("to join separate branches");
  return {
    ...parts[0],
    dims,
    rows: parts.flatMap((part) => part.rows),
    bias: parts.flatMap((part) => part.bias),
  };
}

function select(
  value: Cells | Dense,
  axis: number,
  indices: readonly number[],
  shape: readonly number[] = [indices.length],
): Value {
  const size = value.dims[axis];
  const inner = sizeOf(value.dims.slice(axis + 1));
  if (sizeOf(value.dims.slice(0, axis)) !== 1) throw new Unliftable("on a matrix for each row");
  if (indices.length === 0 || indices.some((index) => index < -size || index >= size))
    throw new Unliftable("out of range");
  const places = indices.flatMap((index) =>
    Array.from({ length: inner }, (_, at) => ((index + size) % size) * inner + at),
  );
  const dims = value.dims.toSpliced(axis, 1, ...shape);
  if (value.kind === "cells")
    return { ...value, dims, cells: places.map((place) => value.cells[place]) };
  if (value.ending) throw new Unliftable(`after ${value.ending}`);
  return {
    ...value,
    dims,
    rows: places.map((place) => value.rows[place]),
    bias: places.map((place) => value.bias[place]),
  };
}
