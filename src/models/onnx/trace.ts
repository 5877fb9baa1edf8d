/** Follows one row through a graph, symbolically, to learn its weights and what it asks of its inputs. */
import { TensorProto_DataType as DataType, type GraphProto, type NodeProto } from "onnx-buf";
import { ancestorsOf, constantOf } from "./graph";
import type { Feed, Layout } from "./inputs";
import { requireValues, sizeOf, type Call, type Rule } from "./operator";
import { DENSE_RULES } from "./rules-dense";
import { ENCODING_RULES } from "./rules-encode";
import { SHAPE_RULES } from "./rules-shape";
import { TREE_RULES } from "./rules-trees";
import { Unliftable, type Cells, type Usage, type Value } from "./values";

const RULES = new Map<string, Rule>(
  Object.entries({ ...SHAPE_RULES, ...ENCODING_RULES, ...DENSE_RULES, ...TREE_RULES }),
);
const STANDARD_DOMAINS = ["", "ai.onnx", "ai.onnx.ml"];

export function trace(
  graph: GraphProto,
  layout: Layout,
  output: string,
): { value: Value; usage: Usage } {
  const usage: Usage = {
    categories: new Map(),
    closed: new Set(),
    whole: new Set(),
    required: new Set(),
    testedForMissing: new Set(),
  };
  const values = new Map<string, Value>(layout.feeds.map((feed) => [feed.name, cellsOfFeed(feed)]));
  const valueOf = (name: string): Value => {
    const known = values.get(name);
    if (known) return known;
    const found = constantOf(graph, name);
    return found && found.values.length === sizeOf(found.dims)
      ? { kind: "constant", ...found }
      : { kind: "opaque", cause: `the value "${name}", which cannot be read` };
  };
  for (const node of ancestorsOf(graph, output)) {
    if (node.opType === "Constant") continue;
    const inputs = node.input.map((name) => (name === "" ? undefined : valueOf(name)));
    const value = apply({ node, inputs, layout, usage });
    node.output.forEach((name, index) => {
      const main = index === (node.opType.endsWith("Classifier") ? 1 : 0);
      values.set(name, main || value.kind === "opaque" ? value : opaque(node, "for its label"));
    });
  }
  return { value: valueOf(output), usage };
}

function cellsOfFeed({ type, first, width, rowDims }: Feed): Cells {
  return {
    kind: "cells",
    dims: rowDims,
    type:
      type === DataType.STRING
        ? "text"
        : type === DataType.FLOAT
          ? "float32"
          : type === DataType.DOUBLE
            ? "float64"
            : "whole",
    cells: Array.from({ length: width }, (_, offset) => ({
      kind: "raw",
      input: first + offset,
      steps: [],
    })),
  };
}

function apply(call: Call): Value {
  const { node, inputs, usage } = call;
  const rule = STANDARD_DOMAINS.includes(node.domain) ? RULES.get(node.opType) : undefined;
  let failure: Value | undefined = inputs.find((input) => input?.kind === "opaque");
  try {
    if (rule && !failure) return rule(call);
  } catch (error) {
    if (!(error instanceof Unliftable)) throw error;
    failure = opaque(node, error.message);
  }
  // What becomes of a NaN from here on is unknown, so rows that have one are not scored.
  for (const input of inputs) {
    if (input?.kind !== "cells" || /^(TreeEnsemble|Shape$)/.test(node.opType)) continue;
    if (node.opType !== "IsNaN" && node.opType !== "Imputer") requireValues(input, usage);
    else for (const cell of input.cells) usage.testedForMissing.add(cell.input);
  }
  return failure ?? opaque(node);
}

function opaque(node: NodeProto, detail?: string): Value {
  return { kind: "opaque", cause: `the operator ${node.opType}${detail ? ` ${detail}` : ""}` };
}
