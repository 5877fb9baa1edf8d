import { Plan } from "../../../src/contract/plan";
import { finderOf } from "../../../src/measures/change/changes";
import { runPlan } from "../../../src/review/run";
import { folderWith } from "../../support/folder";

export function csv(rows: Record<string, unknown>[]) {
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row))];
  return lines.map((cells) => `${cells.map((cell) => cell ?? "").join(",")}\n`).join("");
}

export function requirement(text: string, by?: string[][]) {
  const [measure, op, limit] = text.split(" ");
  return { text, level: "require", measure, op, limit: Number(limit), by };
}

/** Audits t.csv in `directory` by its column g. */
export async function auditIn(directory: string, data = {}, task = {}, models = [], options = {}) {
  const plan = Plan.parse({
    data: [{ name: "d", file: "t.csv", protected: ["g"], ...data }],
    models,
    tasks: [{ name: "a", kind: "audit", method: "groups", data: "d", ...task }],
  });
  const report = await runPlan(plan, { directory, ...options });
  return { report, ...reading(report.tasks[0]) };
}

export const audit = (rows, data = {}, task = {}, options = {}) =>
  auditIn(folderWith({ "t.csv": csv(rows) }), data, task, [], options);

export function lookup(measures) {
  const find = finderOf(measures);
  return (name: string, by: string[] = [], group?) => find({ name, by, group })!;
}

export function reading(task) {
  return {
    task,
    find: lookup(task.measures),
    slice: (at) =>
      lookup(task.slices.find((each) => JSON.stringify(each.at) === JSON.stringify(at)).measures),
    view: (title: string) => task.views.find((view) => view.title?.startsWith(title)),
    findings: task.views
      .filter(({ type }) => type === "finding")
      .map(({ text, detail }) => `${text} ${detail ?? ""}`)
      .join("\n"),
    warnings: task.warnings.map((each) => each.message ?? each).join("\n"),
  };
}

/** `total` copies of `fields`, of which `selected` have p = 1. */
export function block(fields, selected: number, total: number) {
  return Array.from({ length: total }, (_, row) => ({ ...fields, p: Number(row < selected) }));
}
