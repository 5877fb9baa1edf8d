/** A metric as a JSON file. Saved files must open in every later version: add fields, never change them. */
import * as z from "zod";
import { InputError } from "../../contract/errors";
import { parseJson } from "../../contract/json";
import { axesOf } from "../../numerics/symmetric";
import { dot } from "../../numerics/vectors";
import { orthonormal, type Metric } from "./metric";

const FORMAT = 1;

const Stored = z.object({
  format: z.literal(FORMAT),
  kind: z.literal("metric"),
  origin: z.string(),
  inputs: z.array(
    z.object({
      name: z.string(),
      type: z.enum(["real", "text"]),
      categories: z.array(z.string()).optional(),
    }),
  ),
  features: z
    .array(
      z.discriminatedUnion("kind", [
        z.object({
          kind: z.literal("scaled"),
          input: z.int(),
          offset: z.number(),
          scale: z.number().positive(),
          imputed: z.number(),
        }),
        z.object({ kind: z.literal("one-hot"), input: z.int(), value: z.string() }),
      ]),
    )
    .min(1),
  sigma: z.array(z.array(z.number())),
  free: z.array(z.array(z.number())),
});

/** An entry of each list to a line. */
export function metricText({ origin, inputs, features, sigma, free }: Metric): string {
  const fields = Object.entries({
    format: FORMAT,
    kind: "metric",
    origin,
    inputs,
    features,
    sigma,
    free,
  }).map(([name, value]) => {
    const text =
      Array.isArray(value) && value.length > 0
        ? `[\n${value.map((each) => `    ${JSON.stringify(each)}`).join(",\n")}\n  ]`
        : JSON.stringify(value);
    return `  "${name}": ${text}`;
  });
  return `{\n${fields.join(",\n")}\n}\n`;
}

export function parseMetric(text: string, path: string): Metric {
  const advice = "Write one with `save:` in the options of `audit metric`.";
  const refuse = (problem: string): never => {
    throw new InputError(`${path} is not a usable metric: ${problem}. ${advice}`);
  };
  const json = parseJson(text, path, advice);
  const format = (json as { format?: unknown } | null)?.format;
  if (typeof format === "number" && format > FORMAT)
    throw new InputError(
      `${path} has format ${format}, and this version reads ${FORMAT}. Update Evenhand.`,
    );
  const parsed = Stored.safeParse(json);
  if (!parsed.success)
    return refuse(
      `at ${parsed.error.issues[0].path.join(".") || "the top"}, ${parsed.error.issues[0].message}`,
    );
  const { inputs, features, sigma, free } = parsed.data;
  const stray = features.findIndex(
    ({ input, kind }) => inputs[input]?.type !== (kind === "scaled" ? "real" : "text"),
  );
  if (stray >= 0) refuse(`features.${stray} names no input of its kind`);
  if (
    sigma.length !== features.length ||
    [...sigma, ...free].some((row) => row.length !== features.length)
  ) {
    refuse(
      `sigma must be square, and its rows and those of free must have ${features.length} numbers, one for each feature`,
    );
  }
  const slack = 1e-9 * Math.max(...sigma.map((row, at) => Math.abs(row[at])));
  if (sigma.some((row, i) => row.some((value, j) => Math.abs(value - sigma[j][i]) > slack)))
    refuse("sigma is not symmetric");
  if (axesOf(sigma).at(-1)!.value < -slack) refuse("sigma gives some squared distances below zero");
  const basis = orthonormal(free);
  if (basis.some((direction) => sigma.some((row) => Math.abs(dot(row, direction)) > slack)))
    refuse("sigma does not ignore every direction in free");
  return { ...parsed.data, free: basis };
}
