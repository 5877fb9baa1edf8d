// Makes examples/doubt/survey.csv: the race of one application in eight, and of every row kept for judging.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const examples = join(import.meta.dirname, "../../examples");

function races(file: string): string[] {
  const lines = readFileSync(join(examples, "mortgage", file), "utf8")
    .trim()
    .split("\n");
  return lines.slice(1).map((line) => line.split(",").slice(0, 2).join(","));
}

const answers = [
  ...races("applications.csv").filter((_, row) => row % 8 === 0),
  ...races("training.csv"),
];
writeFileSync(join(examples, "doubt/survey.csv"), `id,surveyed_race\n${answers.join("\n")}\n`);
