// Audits the bundled example with the built command, prints the findings and writes the HTML report.
import { execFileSync } from "node:child_process";
import { join, relative } from "node:path";
import { parseReport } from "../src/contract/report";
import { writeOutput } from "../src/data/output";
import { renderReport } from "../src/view/render";

const root = join(import.meta.dirname, "..");
const page = join(root, "out", "mortgage.html");
const args = [
  ...["audit", "examples/mortgage/applications.csv"],
  ...["--model", "examples/mortgage/approval.onnx"],
  ...["--protected", "race", "--label", "approved"],
];

console.log(`\n$ evenhand ${args.join(" ")}\n`);
const json = execFileSync(process.execPath, ["dist/cli.mjs", ...args, "--format", "json"], {
  cwd: root,
  encoding: "utf8",
  maxBuffer: Infinity,
});
const report = parseReport(json, "The audit's output");
const opening = report.tasks.map((task) => ({
  ...task,
  views: task.views.filter((view) => !view.section),
}));
console.log(
  await renderReport({ ...report, tasks: opening }, "text", { colour: process.stdout.isTTY }),
);
await writeOutput(page, await renderReport(report, "html"));
console.log(`The full report is in ${relative(process.cwd(), page)}`);
