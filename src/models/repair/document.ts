/**
 * What a `repair` or `train` task stores: everything needed to decide, the base model included.
 * Stored files must keep opening: add fields, never change them. docs/models.md describes them.
 */
import * as z from "zod";
import { InputError } from "../../contract/errors";
import { Comparison } from "../../contract/plan";
import { checked } from "../json/model";
import { OWN_VERSION } from "../json/own-schema";
import { StoredFeature, StoredLayer, StoredWeights, layersFit, treeFits } from "./stored-weights";

/** A position in the document's `inputs`. */
const Input = z.int().min(0);

const ascending = (values: readonly number[]): boolean =>
  values.every((value, at) => at === 0 || values[at - 1] < value);
const Ascending = z.array(z.number()).min(1).refine(ascending, "the numbers must ascend");

const StoredPiecewise = z
  .strictObject({
    knots: Ascending,
    values: z.array(z.number()),
    slopes: z.array(z.number()).optional(),
  })
  .refine(
    ({ knots, values, slopes = values }) =>
      values.length === knots.length + 1 && slopes.length === values.length,
    "there must be one value, and one slope, more than there are knots",
  );

const StoredHead = z
  .strictObject({ features: z.array(StoredFeature), layers: z.array(StoredLayer).min(1) })
  .refine(({ features, layers }) => layersFit(layers, features.length + 1), "the sizes disagree");
export type StoredHead = z.infer<typeof StoredHead>;

/** How an input's values become groups, with every merge worked out. */
export const GroupInput = z.union([
  z
    .strictObject({ input: Input, cuts: Ascending, bands: z.array(z.string()) })
    .refine(({ cuts, bands }) => bands.length === cuts.length + 1, "each band needs a name"),
  z.strictObject({
    input: Input,
    values: z.array(z.tuple([z.union([z.string(), z.number()]), z.string()])),
  }),
]);
export type GroupInput = z.infer<typeof GroupInput>;

const StoredGroups = z
  .strictObject({
    columns: z.array(GroupInput).min(1),
    groups: z
      .array(
        z.strictObject({
          key: z.array(z.string()),
          score: StoredPiecewise.optional(),
          positive: StoredPiecewise.optional(),
          defer: StoredPiecewise.optional(),
        }),
      )
      .min(1),
    jitter: z.number().min(0).optional(),
  })
  .refine(
    ({ columns, groups }) => groups.every(({ key }) => key.length === columns.length),
    "each group's key needs a value for each column",
  );
export type StoredGroups = z.infer<typeof StoredGroups>;

/** A model reads the first of the document's inputs, in order. */
const Base = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("file"),
    name: z.string(),
    /** Which of its classes' probabilities is the score. */
    output: z.int().min(0),
    /** Its scores are rounded to float32, but for those that round as this cutoff does. */
    keep: z.number().optional(),
    encoding: z.enum(["text", "base64"]),
    content: z.string(),
  }),
  z.strictObject({ kind: z.literal("weights"), weights: StoredWeights }),
  z
    .strictObject({
      kind: z.literal("columns"),
      score: Input.optional(),
      /** The input's other categories are negative. */
      decision: z.strictObject({ input: Input, positive: z.array(z.string()) }).optional(),
    })
    .refine(({ score, decision }) => (score ?? decision) !== undefined, "it names no column"),
]);

export const FittedDocument = z.strictObject({
  evenhand: z.literal(OWN_VERSION),
  kind: z.literal("fitted"),
  description: z.string(),
  /** The negative outcome, then the positive. Absent for amounts. */
  classes: z.tuple([z.string(), z.string()]).optional(),
  cutoff: z.strictObject({ op: Comparison, value: z.number() }).optional(),
  seed: z.int(),
  inputs: z
    .array(
      z.strictObject({
        name: z.string(),
        type: z.enum(["real", "integer", "text"]),
        categories: z.array(z.string()).optional(),
      }),
    )
    .min(1),
  rule: z
    .strictObject({
      rescore: StoredHead.optional(),
      byGroup: StoredGroups.optional(),
      gates: z.strictObject({ defer: StoredHead, flip: StoredHead.optional() }).optional(),
    })
    .optional(),
  base: Base,
});
export type FittedDocument = z.infer<typeof FittedDocument>;

export const RESTORE = "Restore the file from version control, or run its task again.";

export function parseDocument(path: string, json: unknown): FittedDocument {
  const document = checked(FittedDocument, json, path, RESTORE);
  if (isSound(document)) return document;
  throw new InputError(`${path} is damaged: its parts do not fit its inputs. ${RESTORE}`);
}

function isSound({ inputs, base, rule }: FittedDocument): boolean {
  const isText = (input: number): boolean => inputs[input]?.type === "text";
  const isNumber = (input: number): boolean => input < inputs.length && !isText(input);
  const heads = [rule?.rescore, rule?.gates?.defer, rule?.gates?.flip];
  const features = [...heads, base.kind === "weights" ? base.weights : undefined].flatMap(
    (each) => each?.features ?? [],
  );
  const readable =
    features.every(({ kind, input }) => isNumber(input) || (kind !== "scaled" && isText(input))) &&
    (rule?.byGroup?.columns ?? []).every(
      (column) => isNumber(column.input) || ("values" in column && isText(column.input)),
    );
  if (!readable || base.kind === "file") return readable;
  if (base.kind === "columns") {
    return (
      (base.score === undefined || isNumber(base.score)) &&
      (!base.decision || isText(base.decision.input))
    );
  }
  const { body, features: own } = base.weights;
  return body.kind === "trees"
    ? body.trees.every((tree) => treeFits(tree, own.length))
    : layersFit(body.layers, own.length);
}

/** Whether its decisions are more than a cutoff on its score. */
export function decidesItself({ base, rule }: FittedDocument): boolean {
  return (
    rule?.gates !== undefined ||
    (rule?.byGroup?.groups.some(({ positive, defer }) => positive ?? defer) ?? false) ||
    (base.kind === "columns" && base.score !== undefined && base.decision !== undefined)
  );
}

export function defers({ rule }: FittedDocument): boolean {
  return rule?.gates !== undefined || (rule?.byGroup?.groups.some(({ defer }) => defer) ?? false);
}

/** Whether some row's probability of a decision can lie strictly between 0 and 1. */
export function drawsDecisions({ rule }: FittedDocument): boolean {
  return (rule?.byGroup?.groups ?? [])
    .flatMap(({ positive, defer }) => [positive ?? [], defer ?? []].flat())
    .some(
      ({ values, slopes }) =>
        values.some((value) => value > 0 && value < 1) || slopes?.some((slope) => slope !== 0),
    );
}
