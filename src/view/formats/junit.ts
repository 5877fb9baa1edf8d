import type { Report, RequirementResult, TaskReport } from "../../contract/report";
import type { Location } from "../../contract/plan";
import { escapeMarkup } from "../escape";
import { resultLines, standingOf } from "../verdicts";

type Attributes = Record<string, string | number | undefined>;

interface Case {
  readonly task: string;
  readonly name: string;
  readonly location?: Location;
  /** Absent for a case that passes. */
  readonly outcome?: "failure" | "error" | "skipped";
  readonly message: string;
  readonly lines: readonly string[];
}

/** A suite for each task and a case for each requirement. Inconclusive is `skipped`. */
export function renderJUnit(report: Report): string {
  const suites = report.tasks.map((task) => ({ task, cases: casesOf(report, task) }));
  const totals = countsOf(suites.flatMap(({ cases }) => cases));
  const body = suites.flatMap(({ task, cases }) => {
    const warnings = task.warnings.map(({ message }) => `Warning: ${message}`);
    return parent("testsuite", { name: task.name, ...countsOf(cases) }, [
      ...cases.flatMap(caseLines),
      ...(warnings.length > 0 ? [leaf("system-out", {}, warnings)] : []),
    ]);
  });
  const root = parent("testsuites", { name: "Evenhand", ...totals }, body);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root.join("\n")}\n`;
}

function casesOf(report: Report, task: TaskReport): Case[] {
  const cases = task.requirements.map((requirement) => requirementCase(report, task, requirement));
  if (task.error === undefined) return cases;
  const lines = task.error.split("\n");
  const location = report.plan.tasks.find(({ name }) => name === task.name)?.location;
  const name = `${task.kind} ${task.name}`;
  return [
    { task: task.name, name, location, outcome: "error", message: lines[0], lines },
    ...cases,
  ];
}

function requirementCase(report: Report, task: TaskReport, requirement: RequirementResult): Case {
  const { level, text, verdict, location, reason } = requirement;
  const unmet = level === "require" && verdict === "fail" ? "failure" : "skipped";
  return {
    task: task.name,
    name: `${level} ${text}`,
    location,
    outcome: verdict === "pass" ? undefined : unmet,
    message: `${standingOf(verdict, level).label}: ${reason}`,
    lines: resultLines(report, task, requirement),
  };
}

function caseLines({ task, name, location, outcome, message, lines }: Case): string[] {
  return parent("testcase", { classname: task, name, file: location?.file, line: location?.line }, [
    outcome ? leaf(outcome, { message }, lines) : leaf("system-out", {}, lines),
  ]);
}

function countsOf(cases: readonly Case[]): Attributes {
  const count = (outcome: Case["outcome"]): number =>
    cases.filter((one) => one.outcome === outcome).length;
  return {
    tests: cases.length,
    failures: count("failure"),
    errors: count("error"),
    skipped: count("skipped"),
  };
}

function parent(name: string, attributes: Attributes, children: readonly string[]): string[] {
  return [openTag(name, attributes), ...children.map((line) => `  ${line}`), `</${name}>`];
}

function leaf(name: string, attributes: Attributes, lines: readonly string[]): string {
  return `${openTag(name, attributes)}${lines.map(escapeMarkup).join("\n")}</${name}>`;
}

function openTag(name: string, attributes: Attributes): string {
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${escapeMarkup(String(value))}"`,
  );
  return `<${name}${pairs.join("")}>`;
}
