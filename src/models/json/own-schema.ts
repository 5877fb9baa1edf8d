/** Evenhand's own model files. docs/models.md describes them. */
import * as z from "zod";

export const OWN_VERSION = 1;

const Value = z.union([z.string(), z.number()]);

export const OwnInput = z.strictObject({
  name: z.string().min(1),
  type: z.enum(["real", "integer", "text"]).optional(),
  categories: z.array(Value).min(1).optional(),
  /** The feature is (x - mean) / std. */
  mean: z.number().optional(),
  std: z.number().positive().optional(),
  /** Stands in for a missing number. */
  missing: z.number().optional(),
});
export type OwnInput = z.infer<typeof OwnInput>;

/** One unit's weights: a list in the order of the features, or by input and then by category. */
export const Weights = z.union([
  z.array(z.number()),
  z.record(z.string(), z.union([z.number(), z.record(z.string(), z.number())])),
]);
export type Weights = z.infer<typeof Weights>;

const Bias = z.union([z.number(), z.array(z.number())]).optional();

const OwnLayer = z.strictObject({
  weights: z.array(Weights).min(1),
  bias: Bias,
  activation: z.enum(["relu", "sigmoid", "tanh", "identity"]).optional(),
});
export type OwnLayer = z.infer<typeof OwnLayer>;

export const Test = z.union([
  z.strictObject({ input: z.string(), op: z.enum([">=", ">", "<=", "<"]), value: z.number() }),
  z.strictObject({ input: z.string(), op: z.enum(["==", "!="]), value: Value }),
  z.strictObject({ input: z.string(), op: z.enum(["in", "not in"]), value: z.array(Value).min(1) }),
]);
export type Test = z.infer<typeof Test>;

const common = {
  evenhand: z.literal(OWN_VERSION),
  description: z.string().optional(),
  classes: z.array(Value).min(2).optional(),
  inputs: z
    .array(z.union([z.string().min(1), OwnInput]))
    .min(1)
    .optional(),
};
const link = z.enum(["sigmoid", "softmax", "identity", "exp"]).optional();

export const OwnFile = z.discriminatedUnion("kind", [
  z.strictObject({
    ...common,
    kind: z.literal("linear"),
    link,
    weights: z.union([Weights, z.array(Weights)]),
    bias: Bias,
  }),
  z.strictObject({ ...common, kind: z.literal("network"), link, layers: z.array(OwnLayer).min(1) }),
  z.strictObject({
    ...common,
    kind: z.literal("rules"),
    clauses: z.array(z.array(Test).min(1)).min(1),
  }),
]);
export type OwnFile = z.infer<typeof OwnFile>;
