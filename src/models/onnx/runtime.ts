/** Runs a graph in onnxruntime-web. */
import { existsSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { create, toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema, TensorProto_DataType as DataType, ValueInfoProtoSchema } from "onnx-buf";
import type * as Ort from "onnxruntime-web";
import { InputError, messageOf } from "../../contract/errors";
import type { InputColumn } from "../types";
import { ancestorsOf } from "./graph";
import type { Feed, Layout } from "./inputs";
import type { OnnxFile } from "./read";
import { GraphWriter } from "./write";

export interface Session {
  /** The outputs' values in turn, a column for each that a row has. Text must not be missing. */
  run(columns: readonly InputColumn[]): Promise<(number | string)[][]>;
  close(): Promise<void>;
}

/** Bounds the runtime's memory, which grows with the rows times the widest layer. */
const RUN_ROWS = 4096;

/** About how many bytes of a function's code run before V8 optimises it. */
const [USUAL_BUDGET, PATIENT_BUDGET] = [1_800_000, 100_000_000];

let runtime: Promise<typeof Ort> | undefined;

/** Takes about half a second, once, so a run may start it early. */
export function startRuntime(): Promise<typeof Ort> {
  return (runtime ??= loadRuntime());
}

async function loadRuntime(): Promise<typeof Ort> {
  const ort = await import("onnxruntime-web");
  ort.env.wasm.numThreads = 1;
  ort.env.logLevel = "fatal";
  // A bundle has the runtime's files beside it; from source, the package finds its own.
  const [mjs, wasm] = ["mjs", "wasm"].map(
    (extension) => new URL(`ort-wasm-simd-threaded.${extension}`, import.meta.url),
  );
  if (existsSync(wasm)) ort.env.wasm.wasmPaths = { mjs: mjs.href, wasm: wasm.href };
  // V8 would spend seconds optimising the runtime's huge set-up functions, and the process cannot exit
  // before it is done. An instance keeps the budget that it starts with, so our kernels are unaffected.
  setFlagsFromString(`--wasm-tiering-budget=${PATIENT_BUDGET}`);
  try {
    await (await operatorSession(ort, "Exp")).release();
  } finally {
    setFlagsFromString(`--wasm-tiering-budget=${USUAL_BUDGET}`);
  }
  return ort;
}

function operatorSession(ort: typeof Ort, name: string): Promise<Ort.InferenceSession> {
  const graph = new GraphWriter();
  const shape = ["rows", "columns"];
  graph.output("y", graph.node(name, [graph.input("x", "float", shape)]), "float", shape);
  return ort.InferenceSession.create(graph.toBytes(name), { logSeverityLevel: 4 });
}

export async function openSession(
  path: string,
  file: OnnxFile,
  layout: Layout,
  outputs: readonly string[],
): Promise<Session> {
  const ort = await startRuntime();
  const refuse = (error: unknown): never => {
    throw new InputError(
      `ONNX Runtime cannot run ${path}: ${tidy(messageOf(error))}. ` +
        "Export it again with standard operators, or write its scores into the table and audit that column.",
    );
  };
  const session = await ort.InferenceSession.create(withOnlyOutputs(file, outputs), {
    logSeverityLevel: 4,
  }).catch(refuse);

  const run = async (columns: readonly InputColumn[]): Promise<(number | string)[][]> => {
    const rowCount = columns[0].length;
    const results: (number | string)[][] = [];
    for (let start = 0; start < rowCount; start += layout.batch ?? RUN_ROWS) {
      const size = layout.batch ?? Math.min(RUN_ROWS, rowCount - start);
      const feeds = layout.feeds.map((feed) => {
        const dims = layout.batched ? [size, ...feed.rowDims] : feed.rowDims;
        return [feed.name, tensorOf(ort, feed, cellsOf(feed, columns, start, size), dims)] as const;
      });
      const given = await session.run(Object.fromEntries(feeds)).catch(refuse);
      let first = 0;
      for (const { data } of outputs.map((name) => given[name])) {
        const width = data.length / size;
        if (!Number.isInteger(width) || width === 0) {
          throw new InputError(
            `${path} does not give a result for each row. Export it with a batch dimension.`,
          );
        }
        for (let at = 0; at < Math.min(size, rowCount - start) * width; at++) {
          const value = data[at];
          (results[first + (at % width)] ??= []).push(
            typeof value === "string" ? value : Number(value),
          );
        }
        first += width;
      }
    }
    return results;
  };
  return { run, close: () => session.release() };
}

const operators = new Map<string, Promise<Ort.InferenceSession>>();

/** One of the runtime's own float32 operators, on a matrix given as columns. */
export async function applyOperator(
  name: "Exp" | "Sigmoid" | "Softmax",
  columns: readonly Float64Array[],
): Promise<Float64Array[]> {
  const ort = await startRuntime();
  if (!operators.has(name)) operators.set(name, operatorSession(ort, name));
  const [rows, width] = [columns[0].length, columns.length];
  const cells = new Float32Array(rows * width);
  columns.forEach((column, at) => {
    for (let row = 0; row < rows; row++) cells[row * width + at] = column[row];
  });
  const session = await operators.get(name)!;
  const { y } = await session.run({ x: new ort.Tensor("float32", cells, [rows, width]) });
  const given = y.data as Float32Array;
  return columns.map((_, at) => {
    const column = new Float64Array(rows);
    for (let row = 0; row < rows; row++) column[row] = given[row * width + at];
    return column;
  });
}

/**
 * The graph cut down to these outputs, which drops ZipMap: the runtime cannot return its maps. Declared
 * types go too, since exporters get them wrong and the runtime infers its own.
 */
export function withOnlyOutputs(file: OnnxFile, names: readonly string[]): Uint8Array {
  const needed = new Set(names.flatMap((name) => ancestorsOf(file.graph, name)));
  const graph = {
    ...file.graph,
    node: file.graph.node.filter((node) => needed.has(node)),
    output: [...new Set(names)].map((name) => create(ValueInfoProtoSchema, { name })),
    valueInfo: [],
  };
  return toBinary(ModelProtoSchema, { ...file, graph });
}

/** Row-major. A short last batch is filled with copies of its last row. */
function cellsOf(
  feed: Feed,
  columns: readonly InputColumn[],
  start: number,
  size: number,
): unknown[] {
  const cells = new Array<unknown>(size * feed.width);
  for (let offset = 0; offset < feed.width; offset++) {
    const column = columns[feed.first + offset];
    for (let row = 0; row < size; row++) {
      cells[row * feed.width + offset] = column[Math.min(start + row, column.length - 1)];
    }
  }
  return cells;
}

function tensorOf(
  ort: typeof Ort,
  feed: Feed,
  cells: unknown[],
  dims: readonly number[],
): Ort.Tensor {
  const numbers = cells as number[];
  switch (feed.type) {
    case DataType.STRING:
      return new ort.Tensor("string", cells as string[], dims);
    case DataType.DOUBLE:
      return new ort.Tensor("float64", new Float64Array(numbers), dims);
    case DataType.INT64:
      return new ort.Tensor("int64", new BigInt64Array(numbers.map(BigInt)), dims);
    case DataType.INT32:
      return new ort.Tensor("int32", new Int32Array(numbers), dims);
    case DataType.INT16:
      return new ort.Tensor("int16", new Int16Array(numbers), dims);
    case DataType.INT8:
      return new ort.Tensor("int8", new Int8Array(numbers), dims);
    case DataType.UINT8:
      return new ort.Tensor("uint8", new Uint8Array(numbers), dims);
    case DataType.BOOL:
      return new ort.Tensor("bool", new Uint8Array(numbers), dims);
    default:
      return new ort.Tensor("float32", new Float32Array(numbers), dims);
  }
}

/** The runtime's message without its codes and C++ source locations. */
function tidy(message: string): string {
  return message
    .replace(/^[^]*ERROR_MESSAGE: /, "")
    .replace(/\S+\.(cc|h):\d+ [^]*?\) (const )?(\[[^\]]*\] )?/g, "")
    .replace(/\s+/g, " ")
    .replace(/[. ]+$/, "");
}
