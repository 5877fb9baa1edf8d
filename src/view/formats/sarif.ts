import { findMeasure } from "../../contract/measures";
import type { Location } from "../../contract/plan";
import type { Report, RequirementResult, TaskReport } from "../../contract/report";
import { printable } from "../escape";
import { resultLines, standingOf } from "../verdicts";

const SCHEMA =
  "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const TASK_ERROR = "task-error";

/**
 * SARIF 2.1.0, with a result for each requirement that did not pass and each task that could not
 * run. Passes are only counted, because code-scanning tools raise an alert for every result.
 */
export function renderSarif(report: Report): string {
  const requirements = report.tasks.flatMap((task) => task.requirements);
  const broken = report.tasks.filter((task) => task.error !== undefined);
  const measures = [...new Set(requirements.map(({ measure }) => measure))];
  const run = {
    tool: {
      driver: {
        name: "Evenhand",
        version: report.tool.version,
        rules: [
          ...measures.map(ruleOf),
          ...(broken.length > 0
            ? [{ id: TASK_ERROR, shortDescription: { text: "A task could not run" } }]
            : []),
        ],
      },
    },
    invocations: [
      {
        executionSuccessful: broken.length === 0,
        toolExecutionNotifications: report.tasks.flatMap(({ name, warnings }) =>
          warnings.map(({ message }) => ({
            level: "warning",
            message: messageOf([`${name}: ${message}`]),
          })),
        ),
      },
    ],
    artifacts: [...new Map(report.inputs.map((one) => [uriOf(one.path), one.sha256]))].map(
      ([uri, sha256]) => ({ location: { uri }, hashes: { "sha-256": sha256 } }),
    ),
    columnKind: "utf16CodeUnits",
    results: report.tasks.flatMap((task) => taskResults(report, task)),
    properties: {
      verdict: report.verdict,
      passed: requirements.filter(({ verdict }) => verdict === "pass").length,
    },
  };
  return `${JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] }, null, 2)}\n`;
}

function ruleOf(measure: string): object {
  const declared = findMeasure(measure);
  return {
    id: measure,
    shortDescription: { text: declared?.title ?? measure },
    fullDescription: declared && { text: declared.definition },
  };
}

function taskResults(report: Report, task: TaskReport): object[] {
  const planned = report.plan.tasks.find(({ name }) => name === task.name);
  // A requirement given as a flag has no line, so it points at the table that it was judged on.
  const table = report.plan.data.find(({ name }) => name === planned?.data)?.file;
  const locate = (location = planned?.location): object[] => locationsOf(location, table);

  const results: object[] = task.requirements
    .filter(({ verdict }) => verdict !== "pass")
    .map((requirement) => {
      const { level, text, measure, verdict, value, lower, upper, by, group } = requirement;
      const title = `${standingOf(verdict, level).label}: ${level} ${text}`;
      return {
        ruleId: measure,
        level: levelOf(requirement),
        message: messageOf([title, ...resultLines(report, task, requirement)]),
        locations: locate(requirement.location),
        partialFingerprints: { "requirement/v1": `${task.name}: ${level} ${text}` },
        properties: { task: task.name, verdict, by, group, value, lower, upper },
      };
    });
  if (task.error === undefined) return results;
  const message = messageOf(`${task.name} could not run: ${task.error}`.split("\n"));
  const properties = { task: task.name };
  return [
    { ruleId: TASK_ERROR, level: "error", message, locations: locate(), properties },
    ...results,
  ];
}

function levelOf({ level, verdict }: RequirementResult): string {
  if (level === "warn") return verdict === "fail" ? "warning" : "note";
  return verdict === "fail" ? "error" : "warning";
}

function locationsOf(at: Location | undefined, table: string | undefined): object[] {
  const file = at?.file ?? table;
  if (!file) return [];
  const region = at
    ? { startLine: at.line, startColumn: at.column, endLine: at.endLine, endColumn: at.endColumn }
    : { startLine: 1 };
  return [{ physicalLocation: { artifactLocation: { uri: uriOf(file) }, region } }];
}

function uriOf(file: string): string {
  const path = file.replaceAll("\\", "/");
  const encoded = path.split("/").map(encodeURIComponent).join("/");
  if (!/^(\/|[A-Za-z]:\/)/.test(path)) return encoded;
  return `file://${encoded.replace(/^([A-Za-z])%3A/, "/$1:")}`;
}

/** In a SARIF message, brackets make a link and braces a placeholder, unless escaped. */
function messageOf(lines: readonly string[]): { text: string } {
  const text = lines.map(printable).join("\n");
  return { text: text.replace(/[[\]]/g, "\\$&").replace(/[{}]/g, "$&$&") };
}
