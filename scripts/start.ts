// Audits the bundled example with the built command, prints the findings and writes the HTML report.
import { execFileSync } from "node:child_process";
import { join, relative } from "node:path";
import { parseReport } from "../src/contract/report";
import { renderText } from "../src/view/formats/text";

const root = join(import.meta.dirname, "..");
const page = join(root, "out", "mortgage.html");
const args = [
  ...["audit", "examples/mortgage/applications.csv"],
  ...["--model", "examples/mortgage/approval.onnx"],
  ...["--protected", "race", "--label", "approved"],
];

function evenhand(...more: string[]): string {
  const options = { cwd: root, encoding: "utf8", maxBuffer: Infinity, stdio: "pipe" } as const;
  return execFileSync(process.execPath, ["dist/cli.mjs", ...args, ...more], options);
}

console.log(`\n$ evenhand ${args.join(" ")}\n`);
const report = parseReport(evenhand("--format", "json"), "The audit's output");
const tasks = report.tasks.map((task) => ({
  ...task,
  views: task.views.filter((view) => !view.section),
}));
console.log(renderText({ ...report, tasks }, { colour: process.stdout.isTTY }));
evenhand("--output", page);
console.log(`The full report is in ${relative(process.cwd(), page)}`);
