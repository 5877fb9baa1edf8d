/** Which of a graph's outputs is the prediction, and what its numbers mean. Read from the graph alone. */
import { TensorProto_DataType as DataType, type GraphProto, type NodeProto } from "onnx-buf";
import { InputError } from "../../contract/errors";
import { listOf, quoted } from "../../contract/words";
import {
  ancestorsOf,
  constantOf,
  isFloat,
  numbersOf,
  portOf,
  producersOf,
  textOf,
  textsOf,
} from "./graph";
import type { OnnxFile } from "./read";

/**
 * `margin`: a classifier's unbounded scores, as (-m, m) for two classes.
 * `amount`: a regressor's output. `raw`: unbounded, from
 * a graph that does not say which of those it is. `label`: the class alone.
 */
export type Meaning =
  "probability" | "log-probability" | "logit" | "margin" | "amount" | "raw" | "label";

export interface Output {
  /** The value to ask the runtime for. */
  readonly name: string;
  readonly meaning: Meaning;
  readonly classes: readonly string[] | undefined;
  /** Numbers per row, where the file says. */
  readonly width: number | undefined;
  /** Its name among the graph's outputs. */
  readonly title: string;
}

const RESHAPING = new Set(["Identity", "Cast", "Reshape", "Squeeze", "Unsqueeze", "Flatten"]);
const SELECTING = new Set(["Gather", "Slice", "ArrayFeatureExtractor"]);
const REGRESSOR_EXPORTERS = /skl2onnx|onnxmltools|catboost/i;

export function outputOf(path: string, { graph, producerName }: OnnxFile): Output {
  const producers = producersOf(graph);
  const classes = classesOf(graph);
  const source = (name: string): NodeProto | undefined => {
    const node = producers.get(name);
    return node && RESHAPING.has(node.opType) ? source(node.input[0]) : node;
  };
  const ports = graph.output.map(portOf);
  const isLabel = (name: string): boolean => {
    const node = producers.get(name);
    if (node && RESHAPING.has(node.opType)) return isLabel(node.input[0]);
    return node !== undefined && node.opType.endsWith("Classifier") && node.output[0] === name;
  };
  const label = ports.find(
    ({ name, type }) => isLabel(name) || (type !== DataType.UNDEFINED && !isFloat(type)),
  );
  const classifier = classes !== undefined || label !== undefined;

  const candidates = ports.flatMap((port): Output[] => {
    const zipMap = source(port.name)?.opType === "ZipMap" ? source(port.name) : undefined;
    if (!zipMap && (!isFloat(port.type) || port === label)) return [];
    const name = zipMap?.input[0] ?? port.name;
    let meaning = meaningOf(graph, producers, name);
    if (meaning === "label") return [];
    if (meaning === undefined && (classifier || /prob/i.test(port.name))) meaning = "probability";
    if (meaning === "raw" && classes) meaning = "margin";
    if (meaning === "raw" && (label || /logit/i.test(port.name))) meaning = "logit";
    if (meaning === "raw" && REGRESSOR_EXPORTERS.test(producerName)) meaning = "amount";
    const rowDims = port.dims?.slice(1);
    const declared = rowDims?.length === 1 ? rowDims[0] : undefined;
    // Classifier operators are often declared with a width that they do not have.
    const width = classes ? undefined : declared;
    return [{ name, meaning: meaning ?? "amount", classes, width, title: port.name }];
  });

  const probabilities = candidates.filter(({ meaning }) => meaning === "probability");
  const best = probabilities.length > 0 ? probabilities : candidates;
  if (best.length === 1) return best[0];
  if (best.length > 1) {
    // An output for each class, cut from one matrix of scores.
    const cuts = best.map(({ name }) => source(name));
    const name = cuts[0]?.input[0] ?? "";
    const ofOneMatrix = cuts.every(
      (cut) => cut && SELECTING.has(cut.opType) && cut.input[0] === name,
    );
    if (ofOneMatrix && best.length === classes?.length) return { ...best[0], name, title: name };
    throw new InputError(
      `${path} has several outputs that could be its prediction: ${listOf(best.map(({ title }) => quoted(title)))}. ` +
        "Export it with the one to review.",
    );
  }
  const labels = label && (classes ?? impliedClasses(graph, label.name, label.type));
  if (label && labels) {
    return { name: label.name, meaning: "label", classes: labels, width: 1, title: label.name };
  }
  throw new InputError(
    `${path} has no output of scores, and does not list its classes. Export it with its probabilities as an output.`,
  );
}

/** Undefined when the last steps are arithmetic that could give anything. */
function meaningOf(
  graph: GraphProto,
  producers: ReadonlyMap<string, NodeProto>,
  name: string,
  known = new Map<string, Meaning | undefined>(),
): Meaning | undefined {
  const node = producers.get(name);
  if (!node) return undefined;
  const of = (input: string): Meaning | undefined => {
    // Branches that meet again would otherwise be followed once for each path.
    if (!known.has(input)) known.set(input, meaningOf(graph, producers, input, known));
    return known.get(input);
  };
  if (RESHAPING.has(node.opType) || SELECTING.has(node.opType)) return of(node.input[0]);
  const squashed = /^(LOGISTIC|SOFTMAX)/.test(textOf(node, "post_transform", "NONE"));
  switch (node.opType) {
    case "Sigmoid":
    case "Softmax":
    case "Normalizer":
      return "probability";
    case "LogSoftmax":
      return "log-probability";
    case "Log":
      return of(node.input[0]) === "probability" ? "log-probability" : undefined;
    case "Exp":
      return of(node.input[0]) === "log-probability" ? "probability" : undefined;
    case "LinearClassifier":
      return squashed ? "probability" : "margin";
    case "TreeEnsembleClassifier":
      return squashed || holdsShares(node) ? "probability" : "margin";
    case "SVMClassifier":
      // Without probabilities its scores are one-against-one votes, of which only the label is sure.
      return numbersOf(node, "prob_a")?.length ? "probability" : "label";
    case "LinearRegressor":
    case "TreeEnsembleRegressor":
    case "SVMRegressor":
      return squashed ? "probability" : "amount";
    case "Gemm":
    case "MatMul":
    case "BatchNormalization":
      return "raw";
    case "Concat":
      return new Set(node.input.map(of)).size === 1 ? of(node.input[0]) : undefined;
    case "Neg":
    case "Add":
    case "Sub":
    case "Mul":
    case "Div": {
      const variable = node.input.filter((input) => !constantOf(graph, input));
      const meanings = variable.map(of);
      if (meanings.length > 0 && meanings.every((meaning) => meaning === "raw")) return "raw";
      const complement = node.opType === "Sub" && constantOf(graph, node.input[0])?.values[0] === 1;
      return complement && meanings[0] === "probability" ? "probability" : undefined;
    }
    default:
      return undefined;
  }
}

/** A forest's leaves hold shares of a probability; a boosted model's hold margins of either sign. */
function holdsShares(node: NodeProto): boolean {
  return (numbersOf(node, "class_weights") ?? []).every((weight) => weight >= 0);
}

function classesOf(graph: GraphProto): string[] | undefined {
  const producers = producersOf(graph);
  const listed = (node: NodeProto): string[] | undefined =>
    [
      textsOf(node, "classlabels_strings"),
      numbersOf(node, "classlabels_int64s")?.map(String),
      numbersOf(node, "classlabels_ints")?.map(String),
    ].find((labels) => labels?.length);
  // The last node to name classes speaks for the whole: an ensemble's members come before it.
  for (const node of graph.node.toReversed()) {
    const looksUp = SELECTING.has(node.opType) && producers.get(node.input[1])?.opType === "ArgMax";
    const labels = looksUp ? constantOf(graph, node.input[0])?.values.map(String) : listed(node);
    if (labels) return labels;
  }
  return undefined;
}

/** A bare comparison has two classes. */
function impliedClasses(graph: GraphProto, name: string, type: DataType): string[] | undefined {
  const last = ancestorsOf(graph, name).findLast((node) => !RESHAPING.has(node.opType));
  const compares = /^(Greater|Less|Binarizer)/.test(last?.opType ?? "");
  return type === DataType.BOOL || compares ? ["0", "1"] : undefined;
}
