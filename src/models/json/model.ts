/** What the formats that need no runtime share. */
import type * as z from "zod";
import { InputError } from "../../contract/errors";
import { predictInBatches } from "../batches";
import { evaluateLifted } from "../evaluate";
import type { Feature, Lifted } from "../lifted";
import { ScoringThreads } from "../threads/pool";
import type { Model } from "../types";

type Description = Omit<Model, "task" | "predict" | "lift" | "close"> &
  Partial<Pick<Model, "lift">>;

/** A model that is scored from its weights. */
export function modelFrom(description: Description, lifted: Lifted): Model {
  const { classes } = description;
  const threads = new ScoringThreads(() => ({ kind: "lifted", lifted }));
  const model: Model = {
    lift: () => lifted,
    ...description,
    weights: lifted,
    task: !classes ? "regression" : classes.length === 2 ? "binary" : "multiclass",
    predict: (columns, monitor) =>
      predictInBatches(model, columns, (batch) => evaluateLifted(lifted, batch), monitor, threads),
    close: () => threads.close(),
  };
  return model;
}

/** "0", "1" and so on, for a classifier whose file does not name its classes. */
export function numberedClasses(link: Lifted["link"], outputs: number): string[] | undefined {
  if (link === "identity" || link === "exp") return undefined;
  return Array.from({ length: Math.max(2, outputs) }, (_, index) => String(index));
}

export function plainFeature(input: number): Feature & { kind: "scaled" } {
  return { kind: "scaled", input, offset: 0, scale: 1 };
}

/** Each category's position; any other value is missing. */
export function positionFeature(input: number, categories: readonly (string | number)[]): Feature {
  return {
    kind: "coded",
    input,
    codes: new Map(categories.map((value, code) => [value, code])),
    otherwise: NaN,
  };
}

/** Throws an InputError that names the first place where `value` departs from `schema`. */
export function checked<Shape>(
  schema: z.ZodType<Shape>,
  value: unknown,
  path: string,
  advice: string,
): Shape {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const { place, issue } = deepest(result.error.issues, []);
  const where = place
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`))
    .join("");
  const found =
    issue.input === undefined || typeof issue.input === "object"
      ? ""
      : ` (found ${JSON.stringify(issue.input)})`;
  throw new InputError(
    `${path}, at ${where.replace(/^\./, "") || "the top level"}: ${issue.message}${found}. ${advice}`,
  );
}

/** Of a union's alternatives, the one that got furthest is the one that was meant. */
function deepest(
  [issue]: readonly z.core.$ZodIssue[],
  outer: readonly PropertyKey[],
): { place: PropertyKey[]; issue: z.core.$ZodIssue } {
  const place = [...outer, ...issue.path];
  if (issue.code !== "invalid_union" || issue.errors.length === 0) return { place, issue };
  const reach = (found: ReturnType<typeof deepest>): number =>
    found.place.length + (found.issue.code === "invalid_type" ? 0 : 0.5);
  return issue.errors
    .map((issues) => deepest(issues, place))
    .sort((a, b) => reach(b) - reach(a))[0];
}
