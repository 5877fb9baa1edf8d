// Installs the command as users do, from a tarball and from a git URL, and runs it outside the checkout.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const root = join(import.meta.dirname, "..");
const scratch = mkdtempSync(join(tmpdir(), "evenhand-install-"));
const run = (command: string, cwd: string) =>
  execSync(command, { cwd, encoding: "utf8", maxBuffer: Infinity });

function tryInstalled(name: string, source: string) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  cpSync(join(root, "examples/mortgage"), folder, { recursive: true });
  run(`npm install --prefer-offline "${source}"`, folder);
  const audit =
    "npx --no-install evenhand audit applications.csv --model approval.onnx --protected race --label approved";
  assert.match(run(audit, folder), /The Black group is predicted/);
  assert.match(run(`${audit} --format html`, folder), /<svg/);
  assert.equal(run("npx --no-install evenhand check mortgage.fair", folder), "");
  console.log(`The command runs when installed from ${name}.`);
}

try {
  run(`npm pack --silent --pack-destination "${scratch}"`, root);
  tryInstalled("a tarball", join(scratch, readdirSync(scratch)[0]));
  tryInstalled("a git URL", `git+${pathToFileURL(root).href}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
