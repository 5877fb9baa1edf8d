/**
 * A Plan is what to run. A spec, `evenhand audit` and the Audit fairness command all build one, and
 * every report keeps its own. Paths are as the user wrote them, relative to the plan's directory.
 * Plans are stored, so a field may be added but never renamed or given another meaning.
 */
import * as z from "zod";

/** Lines and columns count from 1; the end column is one past the last character. */
export const Location = z.object({
  file: z.string(),
  line: z.int(),
  column: z.int(),
  endLine: z.int(),
  endColumn: z.int(),
});
export type Location = z.infer<typeof Location>;

export const Comparison = z.enum([">=", ">", "<=", "<"]);
export type Comparison = z.infer<typeof Comparison>;

/** A row is positive when `score op value` holds, or when it is in the top or bottom rows. */
export const Threshold = z.union([
  z.object({ op: Comparison, value: z.union([z.number(), z.literal("median")]) }),
  z.object({ end: z.enum(["top", "bottom"]), count: z.int().positive() }),
  z.object({ end: z.enum(["top", "bottom"]), share: z.number().gt(0).max(1) }),
]);
export type Threshold = z.infer<typeof Threshold>;

/** Holds for a row whose cell is one of `values`, or is a number that meets every bound. */
export const RowFilter = z.object({
  column: z.string(),
  values: z.array(z.string()).optional(),
  bounds: z.array(z.object({ op: Comparison, limit: z.number() })).optional(),
});
export type RowFilter = z.infer<typeof RowFilter>;

/** How a column's values become groups. Models still get the raw values. */
export const GroupRule = z.object({
  column: z.string(),
  /** Ascending; each band includes its lower edge. */
  cuts: z.array(z.number()).optional(),
  merge: z.array(z.object({ name: z.string(), values: z.array(z.string()) })).optional(),
  reference: z.union([z.enum(["highest", "largest"]), z.object({ group: z.string() })]).optional(),
  /** The attribute is not recorded: each group has a column of the probability of belonging to it. */
  probabilities: z.array(z.object({ group: z.string(), column: z.string() })).optional(),
});
export type GroupRule = z.infer<typeof GroupRule>;

/** A file, and where in it the table is. */
export const TableSource = z.object({
  file: z.string(),
  /** JSON Pointer to the rows of a JSON file. */
  rows: z.string().optional(),
  /** Extra columns, each a JSON Pointer into a row. */
  columns: z.array(z.object({ name: z.string(), pointer: z.string() })).optional(),
  /** The worksheet of an xlsx file that has several. */
  sheet: z.string().optional(),
  /** The decimal mark, for a file in which 1.234 could be read either way. */
  decimal: z.enum([".", ","]).optional(),
});
export type TableSource = z.infer<typeof TableSource>;

export const DataPlan = TableSource.extend({
  name: z.string(),
  /** A table in a warehouse. `file` is then empty. */
  trino: z.object({ connection: z.string(), table: z.string() }).optional(),
  label: z.string().optional(),
  positive: z.string().optional(),
  favourable: z.string().optional(),
  protected: z.array(z.string()),
  score: z.string().optional(),
  threshold: Threshold.optional(),
  /** Every point of `threshold: sweep(...)`. `threshold` is then the first. */
  thresholds: z.array(Threshold).optional(),
  prediction: z.string().optional(),
  weight: z.string().optional(),
  key: z.string().optional(),
  groups: z.array(GroupRule).optional(),
  /** A row is kept when it meets every `where` filter and no `exclude` filter. */
  where: z.array(RowFilter).optional(),
  exclude: z.array(RowFilter).optional(),
  /** Adds the columns of another data block. `left` is a column here, `right` a column there. */
  join: z
    .object({ data: z.string(), on: z.array(z.object({ left: z.string(), right: z.string() })) })
    .optional(),
});
export type DataPlan = z.infer<typeof DataPlan>;

export const ModelPlan = z.object({
  name: z.string(),
  file: z.string(),
  threshold: Threshold.optional(),
  /** Every point of `threshold: sweep(...)`. `threshold` is then the first. */
  thresholds: z.array(Threshold).optional(),
  /** Columns in input order, for a model without names. */
  inputs: z.array(z.string()).optional(),
});
export type ModelPlan = z.infer<typeof ModelPlan>;

/** The columns whose combinations form groups: ["sex"], or ["sex", "race"] for their intersection. */
export const Grouping = z.array(z.string());
export type Grouping = z.infer<typeof Grouping>;

export const Requirement = z.object({
  /** As written, without `require` or `warn`: "impact_ratio >= 0.8 by race". */
  text: z.string(),
  level: z.enum(["require", "warn"]),
  /** Without spaces: "difference(false_positive_rate)". */
  measure: z.string(),
  op: Comparison,
  limit: z.number(),
  /** Absent for every grouping of the task; `[[]]` for `overall`. */
  by: z.array(Grouping).optional(),
  location: Location.optional(),
});
export type Requirement = z.infer<typeof Requirement>;

/** The values that one input may take in a certificate. Ranges include both ends. */
export const DomainRule = z.union([
  z.object({ column: z.string(), low: z.number(), high: z.number(), integer: z.boolean() }),
  z.object({ column: z.string(), values: z.array(z.string()) }),
]);
export type DomainRule = z.infer<typeof DomainRule>;

export const TaskKind = z.enum(["audit", "certify", "repair", "train"]);
export type TaskKind = z.infer<typeof TaskKind>;

export const TaskPlan = z.object({
  name: z.string(),
  kind: TaskKind,
  method: z.string(),
  /** A model block, or a task that produces a model. */
  model: z.string().optional(),
  data: z.string().optional(),
  /** Absent for each protected column and their intersection. */
  by: z.array(Grouping).optional(),
  minGroup: z.union([z.object({ count: z.number() }), z.object({ share: z.number() })]).optional(),
  confidence: z.number().gt(0).lt(1).default(0.95),
  evidence: z.enum(["interval", "point"]).default("interval"),
  seed: z.int().default(0),
  /** The method's own keys, checked against its declaration. Sections are objects. */
  options: z.record(z.string(), z.unknown()).default({}),
  /** The options written as `sweep(...)`. `options` holds the first value of each. */
  sweeps: z.array(z.object({ option: z.string(), values: z.array(z.unknown()) })).optional(),
  requirements: z.array(Requirement).default([]),
  /** Columns within each of whose values the groups are compared too. */
  control: z.array(z.string()).optional(),
  /** What `change(m)` is measured from: a model, or a task (by default the first) of a saved report. */
  baseline: z
    .union([
      z.object({ model: z.string() }),
      z.object({ report: z.string(), task: z.string().optional() }),
    ])
    .optional(),
  /**
   * Adds to the first screen of the task before it. If it cannot run, that task gets a warning, and
   * no verdict changes.
   */
  companion: z.boolean().optional(),
  /** For `certify`: the attributes to vary. Absent for those of the data. */
  protected: z.array(z.string()).optional(),
  domain: z.array(DomainRule).optional(),
  /** In seconds. */
  budget: z.number().positive().optional(),
  /** For `repair` and `train`: the data block to be judged on. Absent for a seeded split. */
  test: z.string().optional(),
  margin: z.number().min(0).optional(),
  inputs: z.array(z.string()).optional(),
  output: z.string().optional(),
  location: Location.optional(),
});
export type TaskPlan = z.infer<typeof TaskPlan>;

export const Plan = z.object({
  data: z.array(DataPlan),
  models: z.array(ModelPlan),
  tasks: z.array(TaskPlan),
});
export type Plan = z.infer<typeof Plan>;

/** A task's groupings: its `by`, or each protected column and then their intersection. */
export function groupingsOf(by: Grouping[] | undefined, columns: readonly string[]): Grouping[] {
  if (by) return by;
  const singles = columns.map((column) => [column]);
  return columns.length > 1 ? [...singles, [...columns]] : singles;
}
