import type { Measure, Report, Slice, TaskReport } from "../../contract/report";
import { confidenceOf } from "../verdicts";

const COLUMNS = [
  "task",
  "slice",
  "measure",
  "by",
  "group",
  "class",
  "value",
  "lower",
  "upper",
  "basis",
  "confidence",
  "compared",
  "reason",
] as const;

type Field = string | number | boolean | null | undefined;
type Row = Partial<Record<(typeof COLUMNS)[number], Field>>;

/** One row for each measure, unrounded. A task that could not run has one row, giving the reason. */
export function renderCsv(report: Report): string {
  const rows = report.tasks.flatMap((task) => taskRows(report, task));
  const lines = rows.map((row) => COLUMNS.map((column) => csvField(row[column])).join(","));
  return `${[COLUMNS.join(","), ...lines].join("\n")}\n`;
}

function taskRows(report: Report, task: TaskReport): Row[] {
  const confidence = confidenceOf(report, task);
  const rowOf = (measure: Measure, at: Slice["at"]): Row => ({
    ...measure,
    task: task.name,
    slice: placeOf(at),
    measure: measure.name,
    by: measure.by.join(" * "),
    group: measure.group?.map((value) => value ?? "(unknown)").join(" * "),
    confidence: measure.basis === "estimated" ? confidence : undefined,
    compared: measure.group && measure.compared !== false,
  });
  const slices = [{ at: {}, measures: task.measures }, ...task.slices];
  return [
    ...(task.error === undefined
      ? []
      : [{ task: task.name, reason: `Could not run: ${task.error}` }]),
    ...slices.flatMap(({ at, measures }) => measures.map((measure) => rowOf(measure, at))),
    // A candidate that was not tried has no measures, but belongs in a search's log.
    ...task.slices.flatMap(({ at, measures }) =>
      measures.length > 0 ? [] : { task: task.name, slice: placeOf(at) },
    ),
  ];
}

function placeOf(at: Slice["at"]): string {
  return Object.entries(at)
    .map(([name, value]) => `${name}=${value ?? "(unknown)"}`)
    .join("; ");
}

/** Where a spreadsheet would start a formula: in a cell, or after a separator that it may split at. */
const FORMULA_START = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;
const PLAIN_NUMBER = /^-\d+(\.\d+)?$/;

/** One field. Text that a spreadsheet would run gets an apostrophe before it; numbers never do. */
export function csvField(field: Field): string {
  if (typeof field !== "string") return String(field ?? "");
  const text = PLAIN_NUMBER.test(field) ? field : field.replace(FORMULA_START, "$1'");
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
