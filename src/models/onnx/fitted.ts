/** Opens an ONNX file that a `repair` or `train` task wrote, by running its graph. */
import { toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema, TensorProto_DataType as DataType } from "onnx-buf";
import { InputError } from "../../contract/errors";
import { predictInBatches } from "../batches";
import type { Lifted } from "../lifted";
import { scoreColumns } from "../link";
import { RESTORE } from "../repair/document";
import { findGroups } from "../repair/groups";
import { whyOpaque } from "../repair/model";
import { restoreWeights } from "../repair/stored-weights";
import { ScoringThreads } from "../threads/pool";
import type { InputColumn, Model } from "../types";
import {
  METADATA_KEY,
  OUTPUTS,
  UNIFORM,
  hashOf,
  readMetadata,
  type Metadata,
} from "./fitted-metadata";
import { WHOLE_RANGES, float32Inputs, layoutOf, type Feed } from "./inputs";
import type { OnnxFile } from "./read";
import { openSession, type Session } from "./runtime";

export function isFitted({ graph, metadataProps }: OnnxFile): boolean {
  const has = (name: string): boolean => graph.output.some((output) => output.name === name);
  return (
    metadataProps.some(({ key }) => key === METADATA_KEY) ||
    (has(OUTPUTS.positive) && has(OUTPUTS.defer))
  );
}

export function openFittedOnnx(path: string, file: OnnxFile): Model {
  const layout = layoutOf(path, file.graph);
  const draw = layout.feeds.find(({ name }) => name === UNIFORM);
  const feeds = layout.feeds.filter((feed) => feed !== draw);
  const stored = readMetadata(path, file);
  const facts = stored ?? assumedFacts(path, feeds, draw !== undefined);
  const { inputs, classes, cutoff, seed, repair, jittered, byGroup } = facts;
  const float32 = float32Inputs({ ...layout, feeds });
  if ([inputs, facts.rules, facts.missing].some(({ length }) => length !== float32.length)) {
    throw new InputError(`The inputs of ${path} are not those that its metadata lists. ${RESTORE}`);
  }
  const hasScore = file.graph.output.some(({ name }) => name === OUTPUTS.score);
  const outputs = [
    hasScore ? OUTPUTS.score : OUTPUTS.positive,
    ...(facts.decides ? [OUTPUTS.positive, OUTPUTS.defer] : []),
  ];
  const fitted = { repair, jittered, cutoff, seed, randomised: draw !== undefined };

  let session: Promise<Session> | undefined;
  const runBatch = async (batch: InputColumn[]): Promise<Float64Array[]> => {
    const [columns, uniform] = [batch.slice(0, -1), batch.at(-1)!];
    // The graph stops at an unseen group too, but cannot say which.
    if (byGroup) findGroups(byGroup, { path, inputs, float32 }, columns);
    const cells = columns.map((column, at): InputColumn =>
      column instanceof Float64Array ? column : column.map((text) => text ?? facts.missing[at]),
    );
    if (draw) cells.splice(draw.first, 0, uniform);
    session ??= openSession(path, file, layout, outputs);
    return (await (await session).run(cells)).map((values) => Float64Array.from(values, Number));
  };
  // The draws go through the batches as one more input.
  const batched = {
    path,
    rules: facts.rules,
    classes: outputs,
    inputs: [...inputs, { name: UNIFORM, type: "real" as const }],
  };
  const content = (): Uint8Array => toBinary(ModelProtoSchema, file);
  const threads = new ScoringThreads(() => ({ kind: "onnx", path, bytes: content() }));
  const decide: Model["decide"] = async (columns, monitor, uniform) => {
    const draws = uniform ?? new Float64Array(columns[0].length).fill(0.5);
    const [score, positive, defer] = await predictInBatches(
      batched,
      [...columns, draws],
      runBatch,
      monitor,
      threads,
    );
    return { score, positive, ...(facts.defers && { defer }) };
  };
  const { lifted } = facts;
  const weights: Lifted | undefined =
    lifted && lifted.graph === hashOf(file.graph) ? restoreWeights(lifted.weights) : undefined;
  return {
    path,
    format: "ONNX",
    task: classes ? "binary" : "regression",
    classes,
    inputs,
    rules: facts.rules,
    named: stored !== undefined || feeds.every(({ width }) => width === 1),
    notes: facts.notes,
    fitted,
    weights,
    predict: async (...given) => scoreColumns((await decide(...given)).score, classes),
    ...(facts.decides && { decide }),
    lift() {
      if (weights) return weights;
      if (!lifted) throw whyOpaque(path, fitted);
      throw new InputError(
        `The graph of ${path} was changed after it was written, so its weights are unknown. ${RESTORE}`,
      );
    },
    content,
    async close() {
      await threads.close();
      const opened = session;
      session = undefined;
      await (await opened?.catch(() => undefined))?.close();
    },
  };
}

/** For a graph with a repair's outputs and no metadata. */
function assumedFacts(path: string, feeds: readonly Feed[], jittered: boolean): Metadata {
  const columns = feeds.flatMap(({ name, type, width }) =>
    Array.from({ length: width }, (_, at) => ({
      name: width === 1 ? name : `${name}[${at}]`,
      type,
    })),
  );
  return {
    evenhand: 1,
    classes: ["0", "1"],
    seed: 0,
    inputs: columns.map(({ name, type }) => ({
      name: name.replace(/^input_(?=(score|prediction|uniform)$)/, ""),
      type: type === DataType.STRING ? "text" : WHOLE_RANGES.has(type) ? "integer" : "real",
    })),
    rules: columns.map(({ type }) => {
      const range = WHOLE_RANGES.get(type);
      return range ? { required: true, whole: [range[0], range[1]] } : {};
    }),
    missing: columns.map(() => ""),
    ...{ repair: true, decides: true, defers: true, jittered },
    notes: [
      `${path} gives ${OUTPUTS.positive} and ${OUTPUTS.defer}, which are read as its own decisions.`,
    ],
  };
}
