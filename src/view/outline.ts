/** The order in which every format tells a task. */
import type { NumberFormat } from "../contract/format";
import type { Report, TaskReport } from "../contract/report";
import type { FindingView, View } from "../contract/views";
import { listOf, plural } from "../contract/words";
import { concernsFirst } from "./long-views";

export interface Outline {
  readonly headline?: FindingView;
  /** The other views without a section. */
  readonly opening: readonly View[];
  readonly sections: readonly { readonly title: string; readonly views: readonly View[] }[];
  /** Says how many views of individual people were left out, if any were. */
  readonly omission?: string;
}

export function outlineOf(task: TaskReport, individual = false): Outline {
  const shown = task.views.filter((view) => individual || !view.individual).map(concernsFirst);
  const unsectioned = shown.filter((view) => view.section === undefined);
  const headline = unsectioned.find((view) => view.type === "finding");
  const titles = new Set(shown.flatMap((view) => view.section ?? []));
  const omitted = task.views.length - shown.length;
  return {
    headline,
    opening: unsectioned.filter((view) => view !== headline),
    sections: [...titles].map((title) => ({
      title,
      views: shown.filter((view) => view.section === title),
    })),
    omission:
      omitted > 0
        ? `Left out: ${plural(omitted, "view")} of individual people's rows, which exports include only when asked.`
        : undefined,
  };
}

/** A companion task is told as part of the task before it, so that they share one first screen. */
export function withCompanionsFolded(report: Report): Report {
  const { plan } = report;
  const companions = new Set(plan.tasks.filter((task) => task.companion).map(({ name }) => name));
  const tasks: TaskReport[] = [];
  for (const task of report.tasks) {
    const host = companions.has(task.name) ? tasks.pop() : undefined;
    const isNew = ({ name }: { name: string }): boolean =>
      !host?.settings.some((each) => each.name === name);
    tasks.push(
      host
        ? {
            ...host,
            views: [...host.views, ...task.views],
            warnings: [...host.warnings, ...task.warnings],
            settings: [...host.settings, ...task.settings.filter(isNew)],
          }
        : task,
    );
  }
  return {
    ...report,
    tasks,
    plan: { ...plan, tasks: plan.tasks.filter((task) => !task.companion) },
  };
}

/** "audit release (groups)", or "audit groups" where the name is the method's. */
export function taskTitle({ kind, name, method }: TaskReport): string {
  return name === method ? `${kind} ${name}` : `${kind} ${name} (${method})`;
}

/** What was reviewed: "credit.onnx on applications.csv". */
export function subjectOf({ plan }: Report): string {
  const names = (blocks: readonly { file: string }[]): string =>
    listOf([...new Set(blocks.map(({ file }) => file.replace(/^.*[\\/]/, "")))], "and", 3);
  const tables = plan.data.map(({ file, trino }) => ({ file: trino?.table ?? file }));
  return [names(plan.models), names(tables)].filter(Boolean).join(" on ");
}

/** The limits of a task's requirements, which rounding must not carry a number onto. */
export type Limits = (format: NumberFormat) => number[];

export function limitsOf(task: TaskReport): Limits {
  return (format) => task.requirements.flatMap((one) => (one.format === format ? one.limit : []));
}
