/**
 * What an exported ONNX file says of itself beside its graph. Scores and decisions always come from
 * the graph. Stored files must keep opening: add fields, never change them.
 */
import { createHash } from "node:crypto";
import { toBinary } from "@bufbuild/protobuf";
import { GraphProtoSchema, type GraphProto, type ModelProto } from "onnx-buf";
import * as z from "zod";
import { InputError } from "../../contract/errors";
import { checked } from "../json/model";
import { OWN_VERSION } from "../json/own-schema";
import { FittedDocument, GroupInput, RESTORE, defers } from "../repair/document";
import { StoredWeights } from "../repair/stored-weights";
import type { Model } from "../types";

export const METADATA_KEY = "evenhand";
export const UNIFORM = "uniform";
export const OUTPUTS = {
  positive: "p_positive",
  defer: "p_defer",
  prediction: "prediction",
  score: "score",
} as const;

const flag = z.boolean().optional();

const Metadata = FittedDocument.pick({
  evenhand: true,
  classes: true,
  cutoff: true,
  seed: true,
  inputs: true,
}).extend({
  repair: z.boolean(),
  jittered: z.boolean(),
  /** Its decisions are more than the cutoff on its score. */
  decides: z.boolean(),
  defers: z.boolean(),
  notes: z.array(z.string()).optional(),
  rules: z.array(
    z.strictObject({
      required: flag,
      closed: flag,
      group: flag,
      whole: z.tuple([z.number(), z.number()]).optional(),
    }),
  ),
  /** For each input, the text that stands for a missing one. */
  missing: z.array(z.string()),
  byGroup: z
    .strictObject({
      columns: z.array(GroupInput),
      groups: z.array(z.strictObject({ key: z.array(z.string()) })),
    })
    .optional(),
  /** A trained model's weights, for certificates, and the hash of the graph that was written from them. */
  lifted: z.strictObject({ weights: StoredWeights, graph: z.string() }).optional(),
});
export type Metadata = z.infer<typeof Metadata>;

export function describeOnnx(
  document: FittedDocument,
  model: Model,
  missing: string[],
  graph: GraphProto,
): string {
  const { evenhand, classes, cutoff, seed, inputs, base, rule } = document;
  const finite = (limit: number): number =>
    Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, limit));
  const metadata: Metadata = {
    ...{ evenhand, classes, cutoff, seed, inputs, missing },
    repair: model.fitted!.repair,
    jittered: model.fitted!.jittered,
    decides: model.decide !== undefined,
    defers: defers(document),
    notes: model.notes && [...model.notes],
    rules: model.rules!.map(({ whole, ...rest }) => ({
      ...rest,
      whole: whole && [finite(whole[0]), finite(whole[1])],
    })),
    byGroup: rule?.byGroup && {
      columns: rule.byGroup.columns,
      groups: rule.byGroup.groups.map(({ key }) => ({ key })),
    },
    lifted:
      base.kind === "weights" && !rule
        ? { weights: base.weights, graph: hashOf(graph) }
        : undefined,
  };
  return JSON.stringify(metadata);
}

export function readMetadata(path: string, file: ModelProto): Metadata | undefined {
  const text = file.metadataProps.find(({ key }) => key === METADATA_KEY)?.value;
  if (text === undefined) return undefined;
  let json: { evenhand?: unknown } | null;
  try {
    json = JSON.parse(text) as typeof json;
  } catch {
    throw new InputError(`The metadata of ${path} is damaged. ${RESTORE}`);
  }
  if (typeof json?.evenhand === "number" && json.evenhand > OWN_VERSION) {
    throw new InputError(
      `${path} is in version ${json.evenhand} of Evenhand's model format. Update Evenhand to read it.`,
    );
  }
  return checked(Metadata, json, `The metadata of ${path}`, RESTORE);
}

export function hashOf(graph: GraphProto): string {
  return createHash("sha256").update(toBinary(GraphProtoSchema, graph)).digest("hex");
}
