/** Writes small ONNX graphs. */
import { create, toBinary, type MessageInitShape } from "@bufbuild/protobuf";
import {
  AttributeProto_AttributeType as AttributeType,
  ModelProtoSchema,
  TensorProto_DataType as DataType,
  type AttributeProtoSchema,
  type GraphProto,
  type NodeProtoSchema,
  type TensorProtoSchema,
  type ValueInfoProtoSchema,
} from "onnx-buf";

const ELEMENT_TYPES = {
  float: DataType.FLOAT,
  double: DataType.DOUBLE,
  int64: DataType.INT64,
  bool: DataType.BOOL,
  string: DataType.STRING,
};
export type ElementType = keyof typeof ELEMENT_TYPES;

/** A name stands for a size that is not fixed. */
export type Shape = readonly (number | string)[];

/** ONNX tells integers from floats, which a JavaScript number cannot. */
export type Attribute =
  | string
  | { readonly int: number }
  | { readonly float: number }
  | { readonly ints: readonly number[] }
  | { readonly floats: readonly number[] }
  | { readonly doubles: readonly number[] }
  | { readonly strings: readonly string[] };

const ML_OPERATOR =
  /^(ArrayFeatureExtractor|Binarizer|CategoryMapper|Imputer|(Label|OneHot)Encoder|Normalizer|Scaler|ZipMap|\w+(Classifier|Regressor))$/;

const utf8 = new TextEncoder();

/** Methods that add a value return its name, for later nodes to read. */
export class GraphWriter {
  private readonly inputs: MessageInitShape<typeof ValueInfoProtoSchema>[] = [];
  private readonly outputs: MessageInitShape<typeof ValueInfoProtoSchema>[] = [];
  private readonly constants: MessageInitShape<typeof TensorProtoSchema>[] = [];
  private readonly nodes: MessageInitShape<typeof NodeProtoSchema>[] = [];

  input(name: string, type: ElementType | DataType, shape: Shape): string {
    this.inputs.push(port(name, type, shape));
    return name;
  }

  constant(
    type: "float" | "double" | "int64",
    dims: readonly number[],
    values: ArrayLike<number>,
  ): string {
    const name = `constant:${this.constants.length}`;
    const list = Array.from(values);
    const data =
      type === "int64"
        ? { int64Data: list.map(BigInt) }
        : type === "float"
          ? { floatData: list }
          : { doubleData: list };
    this.constants.push({ name, dataType: ELEMENT_TYPES[type], dims: dims.map(BigInt), ...data });
    return name;
  }

  node(
    operator: string,
    inputs: readonly string[],
    attributes: Record<string, Attribute> = {},
  ): string {
    return this.nodeWith(1, operator, inputs, attributes)[0];
  }

  /** A node with several outputs, such as a classifier's label and scores. Runtimes quote `title` in errors. */
  nodeWith(
    outputCount: number,
    operator: string,
    inputs: readonly string[],
    attributes: Record<string, Attribute> = {},
    title = operator,
  ): string[] {
    const name = `${title}:${this.nodes.length}`;
    const output = Array.from({ length: outputCount }, (_, index) => `${name}:${index}`);
    this.nodes.push({
      name,
      opType: operator,
      domain: ML_OPERATOR.test(operator) ? "ai.onnx.ml" : "",
      input: [...inputs],
      output,
      attribute: Object.entries(attributes).map(([key, value]) => ({
        name: key,
        ...encode(value),
      })),
    });
    return output;
  }

  /** Takes in another graph's nodes and weights, whose names must be free. */
  include({ node, initializer }: GraphProto): void {
    this.nodes.push(...node);
    this.constants.push(...initializer);
  }

  output(name: string, value: string, type: ElementType, shape: Shape): void {
    this.nodes.push({ name: `output:${name}`, opType: "Identity", input: [value], output: [name] });
    this.outputs.push(port(name, type, shape));
  }

  /** The file, in operator sets 17 and ML 3, which runtimes have read since 2022. */
  toBytes(name: string, description = ""): Uint8Array {
    const model = create(ModelProtoSchema, {
      irVersion: 8n,
      producerName: "evenhand",
      docString: description,
      opsetImport: [
        { domain: "", version: 17n },
        { domain: "ai.onnx.ml", version: 3n },
      ],
      graph: {
        name,
        input: this.inputs,
        output: this.outputs,
        initializer: this.constants,
        node: this.nodes,
      },
    });
    return toBinary(ModelProtoSchema, model);
  }
}

function port(
  name: string,
  type: ElementType | DataType,
  shape: Shape,
): MessageInitShape<typeof ValueInfoProtoSchema> {
  const dim = shape.map((size) => ({
    value:
      typeof size === "string"
        ? { case: "dimParam" as const, value: size }
        : { case: "dimValue" as const, value: BigInt(size) },
  }));
  return {
    name,
    type: {
      value: {
        case: "tensorType",
        value: { elemType: typeof type === "string" ? ELEMENT_TYPES[type] : type, shape: { dim } },
      },
    },
  };
}

function encode(value: Attribute): MessageInitShape<typeof AttributeProtoSchema> {
  if (typeof value === "string") return { type: AttributeType.STRING, s: utf8.encode(value) };
  if ("int" in value) return { type: AttributeType.INT, i: BigInt(value.int) };
  if ("float" in value) return { type: AttributeType.FLOAT, f: value.float };
  if ("ints" in value) return { type: AttributeType.INTS, ints: value.ints.map(BigInt) };
  if ("floats" in value) return { type: AttributeType.FLOATS, floats: [...value.floats] };
  if ("doubles" in value) {
    const t = {
      dataType: DataType.DOUBLE,
      dims: [BigInt(value.doubles.length)],
      doubleData: [...value.doubles],
    };
    return { type: AttributeType.TENSOR, t };
  }
  return { type: AttributeType.STRINGS, strings: value.strings.map((text) => utf8.encode(text)) };
}
