/** The few shapes in which any method shows its results. All text in them is plain text. */
import * as z from "zod";
import { NumberFormat } from "./format";
import { RowFilter } from "./plan";

/** `unsure` is for what the evidence leaves open, and looks unlike both `good` and `bad`. */
export const Tone = z.enum(["good", "bad", "unsure", "neutral"]);
export type Tone = z.infer<typeof Tone>;

/** Which of a task's rows something speaks of, so that a click can show them. It holds no rows. */
export const Focus = z.object({
  /** Groups as the report names them, after bands and merges. Null is the unknown group. */
  groups: z.array(z.object({ column: z.string(), value: z.string().nullable() })).optional(),
  /** Conditions on raw cells. */
  where: z.array(RowFilter).optional(),
  /** Columns that must be empty. */
  missing: z.array(z.string()).optional(),
});
export type Focus = z.infer<typeof Focus>;

/** Where a what-if starts: a row of the task's table, counted from 1, or a value for each input. */
export const Person = z.union([
  z.object({ row: z.int().min(1) }),
  z.object({
    values: z.array(
      z.object({ column: z.string(), value: z.union([z.string(), z.number(), z.null()]) }),
    ),
  }),
]);
export type Person = z.infer<typeof Person>;

const estimate = {
  value: z.number().nullable(),
  /** Absent where there is no interval; null where it is unbounded. */
  lower: z.number().nullable().optional(),
  upper: z.number().nullable().optional(),
  tone: Tone.optional(),
};

/** A `note` explains the cell, such as why its value is undefined. */
export const Cell = z.union([
  z.string(),
  z.object({ text: z.string(), tone: Tone.optional(), note: z.string().optional() }),
  z.object({ ...estimate, format: NumberFormat, note: z.string().optional() }),
]);
export type Cell = z.infer<typeof Cell>;

const Axis = z.object({
  label: z.string(),
  format: NumberFormat,
  domain: z.tuple([z.number(), z.number()]).optional(),
});
const Guide = z.object({ value: z.number(), label: z.string() });

const common = {
  /** Views with the same section appear together under it. Those without one open the report. */
  section: z.string().optional(),
  /** Shows individual people's rows, so exports leave it out unless asked. */
  individual: z.boolean().optional(),
};
const figure = { ...common, title: z.string(), caption: z.string().optional() };

/** One sentence that stands alone, then its supporting detail. A task's first is its headline. */
export const FindingView = z.object({
  type: z.literal("finding"),
  ...common,
  text: z.string(),
  detail: z.string().optional(),
  tone: Tone,
  focus: Focus.optional(),
});

/** A column about one `person` opens a what-if. */
const Columns = z.array(
  z.object({ title: z.string(), help: z.string().optional(), person: Person.optional() }),
);
/** The first cell of a row names it. A muted row is listed but not compared. */
const Rows = z.array(
  z.object({ cells: z.array(Cell), muted: z.boolean().optional(), focus: Focus.optional() }),
);

export const TableView = z.object({
  type: z.literal("table"),
  ...figure,
  columns: Columns,
  rows: Rows,
});

/** A table for each stop of a slider, all worked out beforehand. Exports show the one at `start`. */
export const SliderView = z.object({
  type: z.literal("slider"),
  ...figure,
  label: z.string(),
  start: z.int().min(0),
  columns: Columns,
  stops: z
    .array(z.object({ label: z.string(), summary: z.string().optional(), rows: Rows }))
    .min(1),
});
export type SliderView = z.infer<typeof SliderView>;

/** A dot and its interval for each label; points that share a label differ by `series`. */
export const IntervalsView = z.object({
  type: z.literal("intervals"),
  ...figure,
  axis: Axis,
  guides: z.array(Guide).optional(),
  points: z.array(z.object({ label: z.string(), series: z.string().optional(), ...estimate })),
});

export const CurveView = z.object({
  type: z.literal("curve"),
  ...figure,
  x: Axis.extend({ guides: z.array(Guide).optional() }),
  y: Axis.extend({ guides: z.array(Guide).optional() }),
  series: z.array(
    z.object({
      name: z.string(),
      style: z.enum(["line", "step", "dots", "dashed"]),
      points: z.array(z.tuple([z.number(), z.number()])),
    }),
  ),
});

export const HeatMapView = z.object({
  type: z.literal("heatmap"),
  ...figure,
  x: z.object({ label: z.string(), values: z.array(z.string()) }),
  y: z.object({ label: z.string(), values: z.array(z.string()) }),
  colour: Axis,
  /** `cells[row][column]`, rows following `y`. */
  cells: z.array(z.array(z.number().nullable())),
});

/** A directed graph without cycles. Edges are [from, to] positions in `nodes`. */
export const GraphView = z.object({
  type: z.literal("graph"),
  ...figure,
  nodes: z.array(z.object({ label: z.string(), marked: z.boolean().optional() })),
  edges: z.array(z.tuple([z.int().min(0), z.int().min(0)])),
});

export const View = z.discriminatedUnion("type", [
  FindingView,
  TableView,
  SliderView,
  IntervalsView,
  CurveView,
  HeatMapView,
  GraphView,
]);
export type View = z.infer<typeof View>;
export type FindingView = z.infer<typeof FindingView>;
export type TableView = z.infer<typeof TableView>;
export type IntervalsView = z.infer<typeof IntervalsView>;
export type CurveView = z.infer<typeof CurveView>;
export type HeatMapView = z.infer<typeof HeatMapView>;
export type GraphView = z.infer<typeof GraphView>;
