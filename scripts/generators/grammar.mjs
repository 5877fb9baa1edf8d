// Generates the parser of .fair files from its Langium grammar.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";

const config = "src/spec/syntax/langium-config.json";

export const inputs = [config, "src/spec/syntax/fair.langium"];
export const output = "src/spec/syntax/generated";

export function generate() {
  rmSync(output, { recursive: true, force: true });
  const langium = "node_modules/langium-cli/bin/langium.js";
  execFileSync(process.execPath, [langium, "generate", "--file", config], { encoding: "utf8" });
}
