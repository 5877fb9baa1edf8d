/** The saved report. Stored reports must open in every later version: add fields, never change them. */
import * as z from "zod";
import { InputError } from "./errors";
import { NumberFormat } from "./format";
import { parseJson } from "./json";
import { Comparison, Grouping, Location, Plan, TaskKind } from "./plan";
import { View } from "./views";

export const REPORT_FORMAT = 1;
export const REPORT_SUFFIX = ".fair-report.json";

export const Verdict = z.enum(["pass", "fail", "inconclusive"]);
export type Verdict = z.infer<typeof Verdict>;
const OverallVerdict = z.enum([...Verdict.options, "none"]);
export type OverallVerdict = z.infer<typeof OverallVerdict>;

const measured = {
  by: Grouping.describe("The grouping's columns; empty for the whole table."),
  group: z
    .array(z.string().nullable())
    .optional()
    .describe("One value per column of `by`, null if missing. Absent unless about one group."),
  class: z.string().optional().describe("The class, for a model with more than two."),
  value: z.number().nullable().describe("Null when undefined, with a `reason`."),
  lower: z.number().nullable().describe("Null when unbounded."),
  upper: z.number().nullable().describe("Null when unbounded."),
};

export const Measure = z.object({
  name: z.string(),
  ...measured,
  basis: z.enum(["estimated", "proved", "exact"]),
  reason: z.string().optional(),
  compared: z
    .literal(false)
    .optional()
    .describe("Set on a group that is listed but not compared: unknown, or under `min_group`."),
});
export type Measure = z.infer<typeof Measure>;

/** Where a slice is: `{ region: "North" }`, `{ threshold: 0.3 }` or `{ baseline: "old" }`. */
const Place = z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()]));

/** A requirement's verdict on one grouping, with the measure that decided it. */
export const Check = z.object({
  ...measured,
  at: Place.optional().describe(
    "The control value or sweep point. Absent for the task as a whole.",
  ),
  verdict: Verdict,
  reason: z.string(),
});
export type Check = z.infer<typeof Check>;

/** `by`, `group`, `value`, `lower` and `upper` repeat the check that decided the verdict. */
export const RequirementResult = Check.extend({
  text: z.string(),
  level: z.enum(["require", "warn"]),
  measure: z.string(),
  op: Comparison,
  limit: z.number(),
  format: NumberFormat,
  location: Location.optional(),
  checks: z.array(Check).describe("One for each grouping that the requirement covers."),
});
export type RequirementResult = z.infer<typeof RequirementResult>;

/** Measures away from the task's final model and whole table: a control value, a sweep point. */
export const Slice = z.object({
  at: Place,
  measures: z.array(Measure),
});
export type Slice = z.infer<typeof Slice>;

export const TaskReport = z.object({
  name: z.string(),
  kind: TaskKind,
  method: z.string(),
  verdict: OverallVerdict,
  error: z.string().optional().describe("Why the task could not run."),
  internal: z.literal(true).optional().describe("The error is Evenhand's own, not the input's."),
  measures: z.array(Measure),
  slices: z.array(Slice),
  requirements: z.array(RequirementResult),
  warnings: z.array(z.object({ message: z.string() })),
  settings: z
    .array(z.object({ name: z.string(), value: z.string() }))
    .describe("What the task ran with, in words, defaults and guesses included."),
  views: z.array(View),
});
export type TaskReport = z.infer<typeof TaskReport>;

export const Report = z.object({
  format: z.literal(REPORT_FORMAT),
  tool: z.object({ version: z.string() }),
  plan: Plan,
  base: z
    .string()
    .optional()
    .describe("The folder that paths are relative to, as seen from the saved report's folder."),
  inputs: z.array(z.object({ path: z.string(), sha256: z.string() })),
  verdict: OverallVerdict,
  tasks: z.array(TaskReport),
});
export type Report = z.infer<typeof Report>;

/** A failure outweighs doubt, and doubt outweighs a pass. */
export function combineVerdicts(verdicts: readonly OverallVerdict[]): OverallVerdict {
  const order = ["fail", "inconclusive", "pass"] as const;
  return order.find((verdict) => verdicts.includes(verdict)) ?? "none";
}

/** Reads a saved report. `file` names it in errors. */
export function parseReport(text: string, file: string): Report {
  const again = "Restore it from version control, or run the audit again.";
  const json = parseJson(text, file, again);
  const format = z.object({ format: z.number() }).safeParse(json).data?.format;
  if (format !== undefined && format > REPORT_FORMAT) {
    throw new InputError(
      `${file} is a format ${format} report, and this version reads up to format ${REPORT_FORMAT}. Update Evenhand.`,
    );
  }
  const parsed = Report.safeParse(json);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0];
  throw new InputError(
    `${file} is not an Evenhand report: at /${path.join("/")}, ${message}. ${again}`,
  );
}

/** The published JSON Schema. It allows unknown fields, because later versions may add some. */
export function reportSchema(): object {
  const schema = z.toJSONSchema(Report, { io: "input", target: "draft-7" });
  return { ...schema, title: "Evenhand report" };
}
