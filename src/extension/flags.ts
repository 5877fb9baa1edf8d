/** The engine's advice names both a flag and its key in a spec. The editor has no flags. */
import type { Report } from "../contract/report";

const FLAG = "--(threshold|favourable|positive|score|label|baseline|inputs|rows|decimal|sheet)\\b";

const REWRITES: readonly [RegExp, string][] = [
  [/ \(`?\w+:`?( and `\w+:`)? in a spec\)/g, ""],
  [new RegExp(` \\(${FLAG}( on the command line)?\\)`, "g"), ""],
  [new RegExp(`, ${FLAG} or `, "g"), " or "],
  [new RegExp(`${FLAG}, or `, "g"), ""],
  [/ --positive 1\b/g, " set `positive` to 1"],
  [/ with --format json\b/g, " as JSON"],
  [new RegExp(`(?<= )${FLAG}`, "g"), "the `$1` setting"],
];

export function withoutFlags(message: string): string {
  if (!message.includes("--")) return message;
  return REWRITES.reduce((text, [pattern, plain]) => text.replace(pattern, plain), message);
}

/** For showing only: a saved report keeps the engine's words. */
export function reportWithoutFlags(report: Report): Report {
  const tasks = report.tasks.map((task) => ({
    ...task,
    error: task.error && withoutFlags(task.error),
    warnings: task.warnings.map(({ message }) => ({ message: withoutFlags(message) })),
  }));
  return { ...report, tasks };
}
