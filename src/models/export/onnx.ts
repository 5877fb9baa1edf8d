/** Writes a fitted model as one ONNX file, with its base model inside. */
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema, StringStringEntryProtoSchema, type ModelProto } from "onnx-buf";
import { openInner } from "../load";
import { METADATA_KEY, OUTPUTS, UNIFORM, describeOnnx } from "../onnx/fitted-metadata";
import { missingText } from "../onnx/model";
import { GraphWriter } from "../onnx/write";
import type { FittedDocument } from "../repair/document";
import { DEFERRED } from "../repair/draws";
import { fittedModel, innerAsRead } from "../repair/model";
import { restoreWeights } from "../repair/stored-weights";
import type { Model } from "../types";
import { Arithmetic, type Column, type Operand } from "./arithmetic";
import { graftOnnx, type Graft } from "./graft";
import { writeRule } from "./rule";
import { writeLifted } from "./weights";

/** The operator sets that the nodes added to an ONNX base need. */
const OLDEST_SETS = { "": 9n, "ai.onnx.ml": 1n };

export async function exportOnnx(path: string, document: FittedDocument): Promise<Uint8Array> {
  const opened = await openInner(document);
  try {
    const model = fittedModel(path, document, opened);
    return await writeFile(document, model, opened && innerAsRead(document, opened));
  } finally {
    await opened?.close();
  }
}

async function writeFile(
  document: FittedDocument,
  model: Model,
  inner?: Model,
): Promise<Uint8Array> {
  const { base, inputs, cutoff } = document;
  const graph = new GraphWriter();
  const math = new Arithmetic(graph);
  const taken = new Set<string>([...Object.values(OUTPUTS), UNIFORM]);
  const portName = (name: string): string =>
    taken.has(name) ? portName(`input_${name}`) : (taken.add(name), name);

  const graft =
    base.kind === "file" && !inner!.weights
      ? await graftOnnx(math, inner!, base.output, portName)
      : undefined;
  const rows = graft?.batch ?? "N";
  const grafted = graft ? inner!.inputs.length : 0;
  const columns = inputs.map((input, at): Column | undefined => {
    if (at < grafted) return undefined;
    const value = graph.input(portName(input.name), input.type === "text" ? "string" : "double", [
      rows,
      1,
    ]);
    return { value, input, missing: "" };
  });
  const columnAt = (at: number): Column => (columns[at] ??= graft!.column(at));
  const uniform: Operand = model.fitted!.randomised
    ? math.cast(graph.input(UNIFORM, "float", [rows, 1]), "double")
    : 0.5;

  const start = writeBase(math, document, model, inner, graft, columnAt);
  const { score, positive, defer } = writeRule(math, document, start, columnAt, uniform);
  const output = (name: string, value: string, type: "double" | "int64" = "double"): void =>
    graph.output(name, math.reshape(value, [-1]), type, [rows]);
  if (cutoff ?? model.decide) {
    const drawn = (limit: string): string => math.op("Less", uniform, limit);
    const undecided = math.any([
      drawn(math.op("Add", positive, defer)),
      math.op("IsNaN", positive),
    ]);
    const otherwise = math.where(undecided, math.whole(DEFERRED), math.whole(0));
    output(OUTPUTS.positive, positive);
    output(OUTPUTS.defer, defer);
    output(OUTPUTS.prediction, math.where(drawn(positive), math.whole(1), otherwise), "int64");
  } else {
    output(OUTPUTS.prediction, score);
  }
  output(OUTPUTS.score, score);

  const file = fromBinary(ModelProtoSchema, graph.toBytes("evenhand", document.description));
  if (graft) adoptVersions(file, graft.file);
  const missing = inputs.map((input, at) => (at < grafted ? missingText(input) : ""));
  const value = describeOnnx(document, model, missing, file.graph!);
  file.metadataProps = [create(StringStringEntryProtoSchema, { key: METADATA_KEY, value })];
  return toBinary(ModelProtoSchema, file);
}

function writeBase(
  math: Arithmetic,
  { base, classes }: FittedDocument,
  model: Model,
  inner: Model | undefined,
  graft: Graft | undefined,
  columnAt: (input: number) => Column,
): { score: string; positive?: string } {
  const checked = (score: string): string => withRules(math, model, score, columnAt);
  if (base.kind === "weights") {
    return { score: writeLifted(math, restoreWeights(base.weights), columnAt, classes ? 1 : 0) };
  }
  if (base.kind === "file") {
    const exact =
      graft?.score ?? checked(writeLifted(math, inner!.weights!, columnAt, base.output));
    const rounded = math.round(exact);
    if (base.keep === undefined) return { score: rounded };
    return {
      score: math.where(math.compare(rounded, "==", Math.fround(base.keep)), base.keep, rounded),
    };
  }
  const { score, decision } = base;
  const decided =
    decision && math.cast(math.isAmong(columnAt(decision.input), decision.positive), "double");
  if (score === undefined) return { score: checked(decided!) };
  return { score: checked(columnAt(score).value), positive: decided };
}

/** NaN where an input is missing, or unknown, and the model has no treatment for that. */
function withRules(
  math: Arithmetic,
  { rules = [] }: Model,
  score: string,
  columnAt: (input: number) => Column,
): string {
  const faults = rules.flatMap(({ required, closed }, at) => {
    if (!required && !closed) return [];
    const column = columnAt(at);
    const missing = math.isMissing(column);
    const { categories } = column.input;
    if (!closed || !categories) return required ? [missing] : [];
    const known = math.isAmong(column, categories);
    return [math.op("Not", required ? known : math.any([known, missing]))];
  });
  return faults.length > 0 ? math.where(math.any(faults), NaN, score) : score;
}

/** The base's nodes keep their meaning only in its own operator sets, so the file takes those. */
function adoptVersions(file: ModelProto, base: ModelProto): void {
  const versions = new Map<string, bigint>(Object.entries(OLDEST_SETS));
  for (const { domain, version } of base.opsetImport) {
    const name = domain === "ai.onnx" ? "" : domain;
    if (version > (versions.get(name) ?? 0n)) versions.set(name, version);
  }
  file.opsetImport = [...versions].map(([domain, version]) => ({
    ...file.opsetImport[0],
    domain,
    version,
  }));
  if (base.irVersion > file.irVersion) file.irVersion = base.irVersion;
  file.functions = base.functions;
}
