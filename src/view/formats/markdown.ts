import type { Report, RequirementResult, TaskReport } from "../../contract/report";
import type { FindingView, TableView, View } from "../../contract/views";
import type { ShownCell } from "../cells";
import { isMarked, legendLines, numericColumns, showRows, TONES } from "../cells";
import { withoutDrawings } from "../chart-table";
import { printable } from "../escape";
import type { RenderOptions } from "../options";
import type { Limits } from "../outline";
import { limitsOf, outlineOf, subjectOf, taskTitle, withCompanionsFolded } from "../outline";
import { placeOf, readingNotes, resultLines, standingOf, summaryOf } from "../verdicts";

/** GitHub-flavoured Markdown with no HTML in it. */
export function renderMarkdown(whole: Report, options: RenderOptions): string {
  const report = withCompanionsFolded(whole);
  const { label, text } = summaryOf(report.tasks);
  const subject = subjectOf(report);
  const inputs = report.inputs.map(({ path, sha256 }) => [escape(path), escape(sha256)]);
  const blocks = [
    `# Fairness report${subject && `: ${escape(subject)}`}`,
    `**${label}:** ${text}.`,
    ...report.tasks.flatMap((task) => taskBlocks(report, task, options)),
    ...titled("## Inputs", grid(["File", "SHA-256"], inputs)),
    ...titled("## Reading this report", escape(readingNotes(report).join(" "))),
    `Made with Evenhand ${escape(report.tool.version)}.`,
  ];
  return `${blocks.filter(Boolean).join("\n\n")}\n`;
}

function taskBlocks(report: Report, task: TaskReport, options: RenderOptions): string[] {
  const { headline, opening, sections, omission } = outlineOf(task, options.individual);
  const several = report.tasks.length > 1;
  const hashes = several ? "###" : "##";
  const limits = limitsOf(task);
  const show = (views: readonly View[]): string[] => viewBlocks(views, limits);
  const requirements = task.requirements.map((one) => requirementItem(report, task, one));
  const warnings = task.warnings.map(({ message }) => `- ${escape(message)}`);
  const settings = task.settings.map(({ name, value }) => [escape(name), escape(value)]);
  return [
    several ? `## ${escape(taskTitle(task))}` : "",
    task.error === undefined
      ? ""
      : `**Could not run:** ${task.error.split("\n").map(escape).join(" ")}`,
    headline ? `> ${findingText(headline)}` : "",
    ...show(opening),
    ...titled(`${hashes} Requirements`, requirements.join("\n")),
    ...titled(`${hashes} Warnings`, warnings.join("\n")),
    ...sections.flatMap(({ title, views }) => [`${hashes} ${escape(title)}`, ...show(views)]),
    omission ?? "",
    ...titled(`${hashes} Ran with`, grid(["Setting", "Value"], settings)),
  ];
}

function requirementItem(report: Report, task: TaskReport, requirement: RequirementResult): string {
  const { level, text, verdict, location } = requirement;
  const place = location ? ` (${escape(placeOf(location))})` : "";
  return [
    `- **${standingOf(verdict, level).label}:** ${level} ${escape(text)}${place}`,
    ...resultLines(report, task, requirement).map((line) => `  - ${escape(line)}`),
  ].join("\n");
}

function viewBlocks(all: readonly View[], limits: Limits): string[] {
  const { views, remark = "" } = withoutDrawings(all);
  return [
    ...views.flatMap((view) =>
      view.type === "finding" ? findingText(view) : tableBlocks(view, limits),
    ),
    escape(remark),
  ];
}

function findingText({ text, detail }: FindingView): string {
  return `${bold(text)}${detail ? ` ${escape(detail)}` : ""}`;
}

function tableBlocks(view: TableView, limits: Limits): string[] {
  const shown = showRows(view.rows, limits);
  const rows = shown.rows.map(({ cells, remark }) =>
    cells.map((cell, index) => cellText(cell) + (index === 0 && remark ? ` (${remark})` : "")),
  );
  const titles = view.columns.map(({ title }) => escape(title));
  return [
    bold(view.title),
    grid(titles, rows, numericColumns(view)),
    ...[view.caption ?? "", ...legendLines(shown)].map(escape),
  ];
}

function cellText({ text, interval, tone, note }: ShownCell): string {
  const parts = [
    tone === "bad" ? bold(text) : escape(text),
    interval && `(${interval})`,
    isMarked(tone) && TONES[tone].mark,
    note && `\\[${note}\\]`,
  ];
  return parts.filter(Boolean).join(" ");
}

function grid(head: string[], rows: string[][], numeric: boolean[] = []): string {
  if (rows.length === 0) return "";
  const rule = head.map((_, index) => (numeric[index] ? "--:" : ":--"));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function titled(heading: string, body: string): string[] {
  return body === "" ? [] : [heading, body];
}

function bold(text: string): string {
  return text.trim() === "" ? "" : `**${escape(text)}**`;
}

/** An underscore inside a word starts no emphasis, so `impact_ratio` is left readable. */
function escape(text: string): string {
  return printable(text)
    .trim()
    .replace(/[\\`*[\]|~$#@]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|:(?=\/\/)|(?<=www)\./giu, "\\$&")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replace(/^>|^[-+=](?![\d.])/, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}
