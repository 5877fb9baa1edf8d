/** Takes an ONNX base model's own nodes into the graph being written. */
import { TensorProto_DataType as DataType, type GraphProto, type NodeProto } from "onnx-buf";
import { ancestorsOf, nodesWithin } from "../onnx/graph";
import { layoutOf, type Feed } from "../onnx/inputs";
import { missingText, sampleOf } from "../onnx/model";
import { outputOf, type Output } from "../onnx/outputs";
import { readOnnx, type OnnxFile } from "../onnx/read";
import { openSession } from "../onnx/runtime";
import type { Model } from "../types";
import type { Arithmetic, Column } from "./arithmetic";
import { writeLink } from "./weights";

export interface Graft {
  readonly file: OnnxFile;
  /** The rows that each run must have, where the exporter fixed that. */
  readonly batch: number | undefined;
  readonly score: string;
  column(input: number): Column;
}

/** `model` is the base as the repair reads it. `portName` gives an input a name that is free. */
export async function graftOnnx(
  math: Arithmetic,
  model: Model,
  output: number,
  portName: (name: string) => string,
): Promise<Graft> {
  const { path, inputs } = model;
  const file = await readOnnx(path, model.content!() as Uint8Array);
  const layout = layoutOf(path, file.graph);
  const found = outputOf(path, file);
  const ports = new Map<string, string>();
  const names = new Map<string, string>();
  for (const { name, type, rowDims } of layout.feeds) {
    const port = portName(name);
    const shape = [layout.batch ?? "N", ...rowDims];
    ports.set(name, math.graph.input(port, type, shape));
    names.set(name, layout.batched ? port : math.reshape(port, rowDims));
  }
  const rename = (name: string): string => (name === "" ? "" : (names.get(name) ?? `base/${name}`));
  // Only what the score needs is kept, which drops ZipMap and the label.
  const node = ancestorsOf(file.graph, found.name);
  const read = new Set(nodesWithin(node).flatMap(({ input }) => input));
  const initializer = file.graph.initializer.filter(({ name }) => read.has(name));
  math.graph.include(renamed({ ...file.graph, node, initializer }, rename));

  const asMatrix = (value: string): string => math.reshape(value, [layout.batch ?? 0, -1]);
  const session = await openSession(path, file, layout, [found.name]);
  const sample = await session.run(inputs.map(sampleOf)).finally(() => session.close());
  const matrix = asMatrix(rename(found.name));
  const isText = typeof sample[0][0] === "string";
  const values = isText ? matrix : math.cast(matrix, "double");
  const raw = sample.map((_, at) => math.column(values, at));
  return {
    file,
    batch: layout.batch,
    score: interpret(math, found, model, raw, output, isText),
    column(input) {
      const feed = layout.feeds.findLast(({ first }) => first <= input) as Feed;
      const value = math.column(asMatrix(ports.get(feed.name)!), input - feed.first);
      return {
        value: feed.type === DataType.STRING ? value : math.cast(value, "double"),
        input: inputs[input],
        float32: feed.type === DataType.FLOAT,
        missing: missingText(inputs[input]),
      };
    },
  };
}

/** The steps of `onnx/interpret.ts`. */
function interpret(
  math: Arithmetic,
  { meaning }: Output,
  { classes }: Model,
  raw: readonly string[],
  output: number,
  isText: boolean,
): string {
  if (!classes) return raw[0];
  if (meaning === "label") {
    const input = { name: "label", type: isText ? "text" : "real" } as const;
    return math.cast(
      math.isAmong({ value: raw[0], input, missing: "" }, [classes[output]]),
      "double",
    );
  }
  if (meaning === "margin" && raw.length === 2) {
    return writeLink(math, "sigmoid", [math.op("Div", math.op("Sub", raw[1], raw[0]), 2)], output);
  }
  if (meaning !== "probability" && meaning !== "log-probability") {
    return writeLink(math, raw.length === 1 ? "sigmoid" : "softmax", raw, output);
  }
  const shares = meaning === "probability" ? raw : raw.map((each) => math.op("Exp", each));
  return math.clip(writeLink(math, raw.length === 1 ? "probability" : "identity", shares, output));
}

function renamed(graph: GraphProto, rename: (name: string) => string): GraphProto {
  const named = <Item extends { name: string }>(item: Item): Item => ({
    ...item,
    name: rename(item.name),
  });
  return {
    ...graph,
    input: graph.input.map(named),
    output: graph.output.map(named),
    initializer: graph.initializer.map(named),
    valueInfo: [],
    node: graph.node.map((node): NodeProto => ({
      ...node,
      name: node.name && `base/${node.name}`,
      input: node.input.map(rename),
      output: node.output.map(rename),
      attribute: node.attribute.map((each) =>
        each.g ? { ...each, g: renamed(each.g, rename) } : each,
      ),
    })),
  };
}
