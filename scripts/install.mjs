// Installs the locked dependencies if they are missing or out of date, so a fresh clone needs no set-up.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";

const root = join(import.meta.dirname, "..");
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// npm writes its own record just before the lock file, so a few seconds between them mean nothing.
if (modified("node_modules/.package-lock.json") < modified("package-lock.json") - 10_000) {
  const command = "npm ci --include=dev --ignore-scripts";
  process.exitCode = spawnSync(command, { cwd: root, shell: true, stdio: "inherit" }).status ?? 1;
}
