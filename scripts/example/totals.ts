// Writes examples/doubt/totals.csv: what a lender might publish of the mortgage example's model.
import { readFileSync, writeFileSync } from "node:fs";
import { runCommand } from "../../src/cli/program";

const directory = "examples/mortgage";
let scored = "";
await runCommand(["score", "approval.onnx", "applications.csv", "--positive", "yes"], {
  directory,
  signal: new AbortController().signal,
  stdout: { write: (text) => (scored += text) },
  stderr: process.stderr,
});
const cells = (text: string): string[][] =>
  text
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(","));
const scores = cells(scored);
const groups = new Map<string, { size: number; approved: number; passed: number }>();
cells(readFileSync(`${directory}/applications.csv`, "utf8")).forEach((row, at) => {
  const key = `${row[1]},${row[2]}`;
  const sums = groups.get(key) ?? { size: 0, approved: 0, passed: 0 };
  sums.size++;
  sums.approved += Number(row.at(-1) === "yes");
  sums.passed += Number(Number(scores[at][0]) >= 0.85);
  groups.set(key, sums);
});
const lines = [...groups].map(([key, { size, approved, passed }]) =>
  [key, size, (approved / size).toFixed(4), (passed / size).toFixed(4)].join(),
);
const header = "race,single,applicants,approved_share,passed_share";
writeFileSync("examples/doubt/totals.csv", `${[header, ...lines.sort()].join("\n")}\n`);
