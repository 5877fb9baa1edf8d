import type { Report } from "../contract/report";
import { renderCsv } from "./formats/csv";
import { renderJUnit } from "./formats/junit";
import { renderMarkdown } from "./formats/markdown";
import { renderSarif } from "./formats/sarif";
import { renderText } from "./formats/text";
import type { RenderOptions } from "./options";

export type { RenderOptions };

export const FORMATS = ["text", "json", "html", "markdown", "csv", "sarif", "junit"] as const;
export type Format = (typeof FORMATS)[number];

/** The whole output, ending in a line break. No format holds individual rows unless asked. */
export async function renderReport(
  report: Report,
  format: Format,
  options: RenderOptions = {},
): Promise<string> {
  switch (format) {
    case "text":
      return renderText(report, options);
    case "json":
      return `${JSON.stringify(options.individual ? report : withoutIndividuals(report), null, 2)}\n`;
    case "html":
      // Loaded on demand: the charts and their DOM would slow the start of every other format.
      return (await import("./formats/html")).renderHtml(report, options);
    case "markdown":
      return renderMarkdown(report, options);
    case "csv":
      return renderCsv(report);
    case "sarif":
      return renderSarif(report);
    case "junit":
      return renderJUnit(report);
  }
}

function withoutIndividuals(report: Report): Report {
  const tasks = report.tasks.map((task) => ({
    ...task,
    views: task.views.filter((view) => !view.individual),
  }));
  return { ...report, tasks };
}
