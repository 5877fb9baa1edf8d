// Writes a VSIX from a build: node scripts/package.mjs [--target NAME|all] [--dist DIR] [--output FILE]
// The target is this platform unless one is named. For another, npm fetches its build of DuckDB.
import { execSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { createVSIX } from "@vscode/vsce";

const root = join(import.meta.dirname, "..");
const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const { values } = parseArgs({
  options: { target: { type: "string" }, dist: { type: "string" }, output: { type: "string" } },
});

/** VS Code's names for the platforms that DuckDB is built for. */
const TARGETS = ["win32", "darwin", "linux", "alpine"].flatMap((os) => [
  `${os}-x64`,
  `${os}-arm64`,
]);
const musl = process.platform === "linux" && !process.report.getReport().header.glibcVersionRuntime;
const here = `${musl ? "alpine" : process.platform}-${process.arch}`;
const targets = values.target === "all" ? TARGETS : [values.target ?? here];
const dist = resolve(values.dist ?? join(root, "dist"));

if (!TARGETS.includes(targets[0]))
  refuse(`There is no target ${targets[0]}. Choose all, or one of ${TARGETS.join(", ")}.`);
if (targets.length > 1 && values.output) refuse("--output names one file, so name one --target.");
for (const bundle of ["extension.cjs", "worker.mjs", "server.mjs", "webview.js"]) {
  if (!existsSync(join(dist, bundle)))
    refuse(`${join(dist, bundle)} is missing. Run "npm run build" first.`);
}

for (const target of targets) {
  const output = resolve(
    values.output ?? join(root, `evenhand-${target}-${manifest.version}.vsix`),
  );
  const scratch = mkdtempSync(join(tmpdir(), "evenhand-package-"));
  try {
    const staging = join(scratch, "extension");
    stage(staging);
    stageDuckDb(staging, target, scratch);
    mkdirSync(dirname(output), { recursive: true });
    await createVSIX({
      cwd: staging,
      packagePath: output,
      target,
      dependencies: false,
      allowMissingRepository: true,
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}

/** DuckDB's bindings are native code, so they are not bundled. */
function stageDuckDb(staging, target, scratch) {
  const [system, cpu] = target.split("-");
  const [os, libc] = system === "alpine" ? ["linux", "musl"] : [system, "glibc"];
  if (target !== here) {
    // From the lock file, so that npm checks the package's hash.
    for (const file of ["package.json", "package-lock.json"])
      cpSync(join(root, file), join(scratch, file));
    const platform = `--os=${os} --cpu=${cpu} --libc=${libc}`;
    execSync(`npm ci --omit=dev --ignore-scripts --no-audit --no-fund ${platform}`, {
      cwd: scratch,
      stdio: "inherit",
    });
  }
  const build = `@duckdb/node-bindings-${os}-${cpu}${libc === "musl" ? "-musl" : ""}`;
  for (const name of ["@duckdb/node-bindings", build, "detect-libc"]) {
    cpSync(
      join(target === here ? root : scratch, "node_modules", name),
      join(staging, "dist/node_modules", name),
      { recursive: true, filter: (path) => !/\.(ts|map)$/.test(path) },
    );
  }
}

function stage(staging) {
  const copy = (from, to, filter) => cpSync(from, join(staging, to), { recursive: true, filter });
  const listed = readFileSync(join(root, ".vscodeignore"), "utf8").matchAll(/^!([^*\r\n]+)/gm);
  for (const path of [".vscodeignore", ...Array.from(listed, (match) => match[1])]) {
    if (path !== "dist/" && existsSync(join(root, path))) copy(join(root, path), path);
  }
  rmSync(join(staging, "media/screenshots"), { recursive: true, force: true });
  copy(dist, "dist", (path) => path === dist || !/^cli[.-]/.test(basename(path)));

  // vsce refuses `files` beside a .vscodeignore, and would run the scripts.
  const npmOnly = ["files", "bin", "scripts", "dependencies", "devDependencies"];
  const kept = Object.entries(manifest).filter(([key]) => !npmOnly.includes(key));
  writeFileSync(join(staging, "package.json"), JSON.stringify(Object.fromEntries(kept), null, 2));

  for (const page of ["README.md", "CHANGELOG.md"].map((name) => join(staging, name))) {
    if (!existsSync(page) || manifest.repository) continue;
    writeFileSync(page, withoutRelativeLinks(readFileSync(page, "utf8")));
  }
}

/** The extension's page can follow only web addresses, and without a repository there are none. */
function withoutRelativeLinks(markdown) {
  return markdown
    .replace(/!\[[^\]]*\]\((?!https?:)[^)]*\)/g, "")
    .replace(/<img\b[^>]*\bsrc="(?!https?:)[^>]*>/g, "")
    .replace(/\[([^\]]*)\]\((?!https?:|#)[^)]*\)/g, "$1");
}
