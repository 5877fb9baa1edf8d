/** Operators that prepare one input at a time: casts, encoders, imputers and scalers. */
import { TensorProto_DataType as DataType, type NodeProto } from "onnx-buf";
import { isFloat, numberOf, numbersOf, textOf, textsOf } from "./graph";
import { cellsOf, constant, spread, variable, type Call, type Rule } from "./operator";
import {
  recoded,
  scaled,
  Unliftable,
  withSteps,
  type Cell,
  type Raw,
  type Usage,
  type Value,
} from "./values";

type Key = string | number;

export const ENCODING_RULES: Record<string, Rule> = {
  Cast: cast,
  OneHotEncoder: oneHot,
  LabelEncoder: labelEncoder,
  Where: replaceText,
  Imputer: ({ inputs, node }) => {
    const value = cellsOf(inputs[0]);
    const fills = numbersOf(node, "imputed_value_floats");
    if (!fills || !Number.isNaN(numberOf(node, "replaced_value_float", 0)))
      throw new Unliftable("for a value other than NaN");
    const cells = spread(fills, value).map((fill, at): Cell => {
      const cell = value.cells[at];
      if (cell.kind !== "raw") return recoded(cell, (code) => (Number.isNaN(code) ? fill : code));
      return { ...untouched(cell), imputed: cell.imputed ?? fill };
    });
    return { ...value, cells };
  },
  Scaler: ({ inputs, node }) => {
    const value = variable(inputs[0]);
    const offsets = spread(numbersOf(node, "offset") ?? [0], value);
    const scales = spread(numbersOf(node, "scale") ?? [1], value);
    if (value.kind === "dense")
      return scaled(
        value,
        scales,
        offsets.map((offset, at) => -offset * scales[at]),
      );
    const cells = value.cells.map((cell, at) =>
      withSteps(cell, [
        { op: "add", by: -offsets[at], rounds: value.type !== "float64" },
        { op: "multiply", by: scales[at], rounds: true },
      ]),
    );
    return { ...value, cells, type: "float32" };
  },
};

function untouched(cell: Cell): Raw {
  if (cell.kind === "raw" && cell.steps.length === 0) return cell;
  throw new Unliftable("on a computed value");
}

function cast({ inputs, node, usage }: Call): Value {
  const to: DataType = numberOf(node, "to", 0);
  const source = inputs[0];
  if (source?.kind === "constant" && isFloat(to)) {
    return {
      ...source,
      values: source.values.map(Number).map(to === DataType.FLOAT ? Math.fround : Number),
    };
  }
  const value = variable(source);
  if (value.kind === "dense" && isFloat(to)) return value;
  const { cells, type, dims } = cellsOf(value);
  const result = (cast: typeof type, change: (cell: Cell) => Cell = (cell) => cell): Value => ({
    kind: "cells",
    dims,
    type: cast,
    cells: cells.map(change),
  });
  if (type === "text" || to === DataType.STRING) {
    if (type === "text" && to === DataType.STRING) return value;
    throw new Unliftable("between text and numbers");
  }
  if (to === DataType.DOUBLE) return result("float64");
  if (to === DataType.FLOAT && type !== "float64") return result("float32");
  if (to === DataType.FLOAT)
    return result("float32", (cell) => withSteps(cell, [{ op: "multiply", by: 1, rounds: true }]));
  if (to === DataType.BOOL && cells.every((cell) => cell.kind !== "raw")) {
    return result("whole", (cell) =>
      cell.kind === "raw" ? cell : recoded(cell, (code) => Number(code !== 0)),
    );
  }
  if (to !== DataType.INT64 && to !== DataType.INT32) throw new Unliftable(`to ${DataType[to]}`);
  return result("whole", (cell) =>
    cell.kind === "raw" ? asWhole(cell, usage) : recoded(cell, Math.trunc),
  );
}

/** The runtime would cut a fraction short and turn NaN into some integer, so such rows are refused. */
function asWhole(cell: Raw, usage: Usage): Raw {
  usage.whole.add(untouched(cell).input);
  if (cell.imputed === undefined) usage.required.add(cell.input);
  return cell;
}

function learn(usage: Usage, input: number, keys: Iterable<Key>): void {
  usage.categories.set(input, new Set([...(usage.categories.get(input) ?? []), ...keys]));
}

/** The values of an input that are swapped for others before an encoder sees them. */
function swapsOf({ replaced, imputed }: Raw): Map<Key, Key> {
  return new Map<Key, Key>(imputed === undefined ? replaced : [[NaN, imputed]]);
}

function oneHot({ inputs, node, usage }: Call): Value {
  const value = cellsOf(inputs[0]);
  const keys: readonly Key[] =
    (value.type === "text" ? textsOf(node, "cats_strings") : numbersOf(node, "cats_int64s")) ?? [];
  const cells = value.cells.flatMap((cell) => {
    if (cell.kind !== "raw")
      return keys.map((key) => recoded(cell, (code) => Number(Math.trunc(code) === key)));
    const { input } = value.type === "text" ? cell : asWhole(cell, usage);
    const swaps = swapsOf(cell);
    learn(usage, input, [...keys, ...(cell.replaced?.keys() ?? [])]);
    if (numberOf(node, "zeros", 1) === 0) usage.closed.add(input);
    return keys.map((key): Cell => {
      const swapped = [...swaps].flatMap(([from, to]) => (to === key ? [from] : []));
      const sources = swaps.has(key) ? swapped : [key, ...swapped];
      if (sources.length === 1) return { kind: "one-hot", input, value: sources[0] };
      return {
        kind: "coded",
        input,
        codes: new Map(sources.map((source) => [source, 1])),
        otherwise: 0,
      };
    });
  });
  return { kind: "cells", cells, dims: [...value.dims, keys.length], type: "float32" };
}

function labelEncoder({ inputs, node, usage }: Call): Value {
  const [source] = inputs;
  const texts = textsOf(node, "values_strings");
  // Exporters spell a constant text as the encoding of a constant number.
  if (source?.kind === "constant" && texts) {
    const keys = numbersOf(node, "keys_int64s") ?? [];
    const otherwise = textOf(node, "default_string", "_Unused");
    return {
      ...source,
      values: source.values.map((key) => texts[keys.indexOf(Number(key))] ?? otherwise),
    };
  }
  const value = cellsOf(inputs[0]);
  const { table, otherwise, type } = tableOf(node);
  const cells = value.cells.map((cell): Cell => {
    if (cell.kind !== "raw") return recoded(cell, (code) => table.get(code) ?? otherwise);
    const { input } = untouched(cell);
    if (
      value.type !== "text" &&
      [...table.keys()].some((key) => Number.isFinite(key) && !Number.isInteger(key))
    ) {
      throw new Unliftable("with fractions as categories");
    }
    // With one key it is an imputer's test for the missing value, not a list of categories.
    if (table.size > 1)
      learn(
        usage,
        input,
        [...table.keys(), ...(cell.replaced?.keys() ?? [])].filter((key) => !Number.isNaN(key)),
      );
    const swapped = [...swapsOf(cell)].map(
      ([from, to]) => [from, table.get(to) ?? otherwise] as const,
    );
    return { kind: "coded", input, codes: new Map([...table, ...swapped]), otherwise };
  });
  return { ...value, cells, type };
}

function tableOf(node: NodeProto): {
  table: Map<Key, number>;
  otherwise: number;
  type: "whole" | "float32";
} {
  const keys: readonly Key[] | undefined =
    textsOf(node, "keys_strings") ??
    numbersOf(node, "keys_int64s") ??
    numbersOf(node, "keys_floats");
  const integers = numbersOf(node, "values_int64s");
  const codes = integers ?? numbersOf(node, "values_floats");
  if (!keys || !codes || numbersOf(node, "default_tensor"))
    throw new Unliftable("with other than lists of keys and numbers");
  return {
    table: new Map(keys.map((key, at) => [key, codes[at]])),
    otherwise: integers ? numberOf(node, "default_int64", -1) : numberOf(node, "default_float", 0),
    type: integers ? "whole" : "float32",
  };
}

/** How text is imputed: where a test of the input holds, a constant takes its place. */
function replaceText({ inputs }: Call): Value {
  const [tests, value] = [cellsOf(inputs[0]), cellsOf(inputs[2])];
  const { values } = constant(inputs[1]);
  const cells = value.cells.map((cell, at): Cell => {
    const test = tests.cells[at];
    const simple = test?.kind === "coded" && test.input === cell.input && test.otherwise === 0;
    if (!simple || value.type !== "text" || untouched(cell).replaced)
      throw new Unliftable("other than to fill in text");
    const fill = String(values[values.length === 1 ? 0 : at]);
    const replaced = new Map(
      [...test.codes].flatMap(([key, holds]) => (holds ? [[key, fill]] : [])),
    );
    return { ...untouched(cell), replaced };
  });
  return { ...value, cells };
}
