import type { Report, RequirementResult, TaskReport } from "../../contract/report";
import type { FindingView, TableView, View } from "../../contract/views";
import { isMarked, legendLines, showRows, TONES } from "../cells";
import { withoutDrawings } from "../chart-table";
import { printable } from "../escape";
import { shortened } from "../long-views";
import type { RenderOptions } from "../options";
import type { Limits } from "../outline";
import { limitsOf, outlineOf, taskTitle, withCompanionsFolded } from "../outline";
import { placeOf, readingNotes, resultLines, standingOf, summaryOf } from "../verdicts";
import type { Style, Terminal } from "./terminal";
import { pad, terminalOf, widest, widthOf, wrap } from "./terminal";
import { tableLines } from "./text-table";

/** Lines that belong together. A blank line separates one block from the next. */
type Block = readonly string[];

/** For a terminal or a CI log. The verdict comes last, where the eye lands. */
export function renderText(whole: Report, options: RenderOptions): string {
  const report = withCompanionsFolded(whole);
  const terminal = terminalOf(options.width ?? 100, options.colour ?? false);
  const inputs = report.inputs.flatMap(({ path, sha256 }) => [
    `  ${printable(path)}`,
    terminal.paint(`    sha256 ${printable(sha256)}`, "dim"),
  ]);
  const { label, tone, text } = summaryOf(report.tasks);
  const blocks = [
    ...report.tasks.flatMap((task) => taskBlocks(report, task, options, terminal)),
    titled("Inputs", inputs, terminal),
    paragraph(readingNotes(report).join(" "), terminal, "dim"),
    paragraph(`${label}: ${text}.`, terminal, tone),
  ];
  const filled = blocks.filter((block) => block.length > 0);
  return `${withoutLogCommands(filled.map((block) => block.join("\n")).join("\n\n"))}\n`;
}

function taskBlocks(
  report: Report,
  task: TaskReport,
  options: RenderOptions,
  terminal: Terminal,
): Block[] {
  const { headline, opening, sections, omission } = outlineOf(task, options.individual);
  const limits = limitsOf(task);
  const show = (all: readonly View[]): Block[] => {
    const { views, remark = "" } = withoutDrawings(all);
    return [
      ...views.map((view) =>
        view.type === "finding" ? findingLines(view, terminal) : tableBlock(view, limits, terminal),
      ),
      paragraph(remark, terminal, "dim"),
    ];
  };
  const failure = task.error === undefined ? [] : `Could not run: ${task.error}`.split("\n");
  const nameWidth = widest(task.settings.map(({ name }) => printable(name)));
  return [
    report.tasks.length > 1 ? heading(taskTitle(task), "═", terminal) : [],
    failure.flatMap((line) => paragraph(line, terminal, "bad")),
    headline ? findingLines(headline, terminal, "bold") : [],
    ...show(opening),
    titled(
      "Requirements",
      task.requirements.flatMap((one) => requirementLines(report, task, one, terminal)),
      terminal,
    ),
    titled(
      "Warnings",
      task.warnings.flatMap(({ message }) => paragraph(message, terminal, "unsure", "  - ")),
      terminal,
    ),
    ...sections.flatMap(({ title, views }) => [heading(title, "─", terminal), ...show(views)]),
    paragraph(omission ?? "", terminal, "dim"),
    titled(
      "Ran with",
      task.settings.flatMap(({ name, value }) =>
        paragraph(value, terminal, undefined, `  ${pad(printable(name), nameWidth)}  `),
      ),
      terminal,
    ),
  ];
}

function tableBlock(table: TableView, limits: Limits, terminal: Terminal): Block {
  const { rows, remark = "" } = shortened(table);
  const shown = showRows(rows, limits);
  return [
    ...paragraph(table.title, terminal, "bold"),
    ...tableLines(table, shown, terminal),
    ...paragraph(remark, terminal),
    ...[table.caption ?? "", ...legendLines(shown)].flatMap((l) => paragraph(l, terminal, "dim")),
  ];
}

function findingLines(finding: FindingView, terminal: Terminal, style?: Style): Block {
  const { text, detail = "", tone } = finding;
  const lead = `${isMarked(tone) ? TONES[tone].mark : "•"} `;
  return [...paragraph(text, terminal, style, lead), ...paragraph(detail, terminal, "dim", "  ")];
}

function requirementLines(
  report: Report,
  task: TaskReport,
  requirement: RequirementResult,
  terminal: Terminal,
): Block {
  const { level, text, verdict, location } = requirement;
  const { label, tone } = standingOf(verdict, level);
  const column = widest(task.requirements.map((one) => standingOf(one.verdict, one.level).label));
  const place = location ? terminal.paint(`  ${printable(placeOf(location))}`, "dim") : "";
  return [
    `  ${terminal.paint(pad(label.toUpperCase(), column), tone)}  ${level} ${printable(text)}${place}`,
    ...resultLines(report, task, requirement).flatMap((line) =>
      paragraph(line, terminal, undefined, " ".repeat(column + 4)),
    ),
  ];
}

/** Wrapped text that hangs after `lead`. */
function paragraph(text: string, terminal: Terminal, style?: Style, lead = ""): Block {
  if (text === "") return [];
  const indent = " ".repeat(widthOf(lead));
  return wrap(printable(text), terminal.width - indent.length).map(
    (line, index) => (index === 0 ? lead : indent) + terminal.paint(line, style),
  );
}

function heading(title: string, rule: string, terminal: Terminal): Block {
  const start = `${rule.repeat(2)} ${printable(title)} `;
  const rest = rule.repeat(Math.max(0, Math.min(terminal.width, 100) - widthOf(start)));
  return [terminal.paint(start + rest, "bold")];
}

function titled(title: string, lines: Block, terminal: Terminal): Block {
  return lines.length === 0 ? [] : [terminal.paint(title, "bold"), ...lines];
}

/** CI runners obey lines that start with `::` or hold `##[` or `##vso[`, whoever wrote them. */
function withoutLogCommands(text: string): string {
  return text.replace(/^([^\S\n]*)::/gm, "$1:\\:").replace(/##(?=\w*\[)/g, "##\\");
}
