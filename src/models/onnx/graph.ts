/** Plain readings of ONNX's protobuf messages. */
import {
  AttributeProto_AttributeType as AttributeType,
  TensorProto_DataType as DataType,
  type AttributeProto,
  type GraphProto,
  type NodeProto,
  type TensorProto,
  type ValueInfoProto,
} from "onnx-buf";

export interface Constant {
  readonly dims: readonly number[];
  readonly values: readonly number[] | readonly string[];
}

/** A graph input or output. A dimension that is not fixed is undefined, as is an undeclared shape. */
export interface Port {
  readonly name: string;
  readonly type: DataType;
  readonly dims: readonly (number | undefined)[] | undefined;
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

export function portOf({ name, type }: ValueInfoProto): Port {
  const tensor = type?.value.case === "tensorType" ? type.value.value : undefined;
  const dims = tensor?.shape?.dim.map(({ value }) =>
    value.case === "dimValue" && value.value > 0n ? Number(value.value) : undefined,
  );
  return { name, type: tensor?.elemType ?? DataType.UNDEFINED, dims };
}

export function isFloat(type: DataType): boolean {
  return type === DataType.FLOAT || type === DataType.DOUBLE;
}

/** The node that makes each value. */
export function producersOf(graph: GraphProto): Map<string, NodeProto> {
  return new Map(graph.node.flatMap((node) => node.output.map((name) => [name, node] as const)));
}

/** The nodes that `name` is computed from, its own producer included, in the graph's order. */
export function ancestorsOf(graph: GraphProto, name: string): NodeProto[] {
  const producers = producersOf(graph);
  const found = new Set<NodeProto>();
  const pending = [name];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const node = next === "" ? undefined : producers.get(next);
    if (!node || found.has(node)) continue;
    found.add(node);
    for (const reader of nodesWithin([node])) pending.push(...reader.input);
  }
  return graph.node.filter((node) => found.has(node));
}

/** Whether some value is computed from itself, which ONNX forbids. The nodes may be in any order. */
export function hasCycle(graph: GraphProto): boolean {
  const producers = producersOf(graph);
  const sourcesOf = (node: NodeProto): NodeProto[] =>
    node.input.flatMap((name) => (name && producers.get(name)) || []);
  const readers = new Map(graph.node.map((node) => [node, 0]));
  for (const node of graph.node.flatMap(sourcesOf)) readers.set(node, readers.get(node)! + 1);
  // Peels off the nodes that nothing else reads. A cycle is never reached.
  const peeled = graph.node.filter((node) => readers.get(node) === 0);
  for (const node of peeled) {
    for (const source of sourcesOf(node)) {
      readers.set(source, readers.get(source)! - 1);
      if (readers.get(source) === 0) peeled.push(source);
    }
  }
  return peeled.length < graph.node.length;
}

/** These nodes, and those of the branches and loops inside them. */
export function nodesWithin(nodes: readonly NodeProto[]): NodeProto[] {
  return nodes.flatMap((node) => [
    node,
    ...node.attribute.flatMap(({ g }) => (g ? nodesWithin(g.node) : [])),
  ]);
}

/** An initializer or the output of a Constant node. */
export function constantOf(graph: GraphProto, name: string): Constant | undefined {
  const initializer = graph.initializer.find((tensor) => tensor.name === name);
  if (initializer) return readTensor(initializer);
  const node = graph.node.find(({ opType, output }) => opType === "Constant" && output[0] === name);
  const value = node?.attribute[0];
  if (!node || !value) return undefined;
  if (value.t) return readTensor(value.t);
  const values = numbersOf(node, value.name);
  if (!values) return undefined;
  return { dims: value.name.endsWith("s") ? [values.length] : [], values };
}

function attributeOf(node: NodeProto, name: string): AttributeProto | undefined {
  return node.attribute.find((attribute) => attribute.name === name);
}

/** A numeric attribute of any kind, in its `_as_tensor` form if it has one. */
export function numbersOf(node: NodeProto, name: string): readonly number[] | undefined {
  const attribute = attributeOf(node, `${name}_as_tensor`) ?? attributeOf(node, name);
  switch (attribute?.type) {
    case AttributeType.FLOAT:
      return [attribute.f];
    case AttributeType.INT:
      return [Number(attribute.i)];
    case AttributeType.FLOATS:
      return attribute.floats;
    case AttributeType.INTS:
      return attribute.ints.map(Number);
    case AttributeType.TENSOR:
      return attribute.t && readTensor(attribute.t)?.values.map(Number);
    default:
      return undefined;
  }
}

export function numberOf(node: NodeProto, name: string, otherwise: number): number {
  return numbersOf(node, name)?.[0] ?? otherwise;
}

export function textsOf(node: NodeProto, name: string): string[] | undefined {
  const attribute = attributeOf(node, name);
  if (attribute?.type === AttributeType.STRING) return [utf8.decode(attribute.s)];
  return attribute?.strings.map((bytes) => utf8.decode(bytes));
}

export function textOf(node: NodeProto, name: string, otherwise: string): string {
  return textsOf(node, name)?.[0] ?? otherwise;
}

/** Undefined for element types that tabular models do not use. */
function readTensor(tensor: TensorProto): Constant | undefined {
  const dims = tensor.dims.map(Number);
  const { buffer, byteOffset, byteLength } = tensor.rawData;
  const view = new DataView(buffer, byteOffset, byteLength);
  const read = (
    size: number,
    at: (offset: number) => number,
    listed: readonly (number | bigint)[],
  ): Constant => ({
    dims,
    values:
      byteLength === 0
        ? listed.map(Number)
        : Array.from({ length: Math.floor(byteLength / size) }, (_, index) => at(index * size)),
  });
  switch (tensor.dataType) {
    case DataType.FLOAT:
      return read(4, (offset) => view.getFloat32(offset, true), tensor.floatData);
    case DataType.DOUBLE:
      return read(8, (offset) => view.getFloat64(offset, true), tensor.doubleData);
    case DataType.INT64:
      return read(8, (offset) => Number(view.getBigInt64(offset, true)), tensor.int64Data);
    case DataType.INT32:
      return read(4, (offset) => view.getInt32(offset, true), tensor.int32Data);
    case DataType.BOOL:
    case DataType.UINT8:
      return read(1, (offset) => view.getUint8(offset), tensor.int32Data);
    case DataType.STRING:
      return { dims, values: tensor.stringData.map((bytes) => utf8.decode(bytes)) };
    default:
      return undefined;
  }
}
