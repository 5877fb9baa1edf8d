// Writes a VSIX for this platform from a build: node scripts/package.mjs [--dist DIR] [--output FILE]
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
const { values } = parseArgs({ options: { dist: { type: "string" }, output: { type: "string" } } });

const musl = process.platform === "linux" && !process.report.getReport().header.glibcVersionRuntime;
const target = `${musl ? "alpine" : process.platform}-${process.arch}`;
const dist = resolve(values.dist ?? join(root, "dist"));
const output = resolve(values.output ?? join(root, `evenhand-${target}-${manifest.version}.vsix`));

/** DuckDB's bindings are native code, so they are not bundled. */
const NATIVE = [
  "@duckdb/node-bindings",
  `@duckdb/node-bindings-${process.platform}-${process.arch}${musl ? "-musl" : ""}`,
  "detect-libc",
];

for (const bundle of ["extension.cjs", "worker.mjs", "server.mjs", "webview.js"]) {
  if (!existsSync(join(dist, bundle))) {
    console.error(`${join(dist, bundle)} is missing. Run "npm run build" first.`);
    process.exit(2);
  }
}

const staging = mkdtempSync(join(tmpdir(), "evenhand-package-"));
try {
  stage();
  mkdirSync(dirname(output), { recursive: true });
  await createVSIX({
    cwd: staging,
    packagePath: output,
    target,
    dependencies: false,
    allowMissingRepository: true,
  });
} finally {
  rmSync(staging, { recursive: true, force: true });
}

function stage() {
  const copy = (from, to, filter) => cpSync(from, join(staging, to), { recursive: true, filter });
  const listed = readFileSync(join(root, ".vscodeignore"), "utf8").matchAll(/^!([^*\r\n]+)/gm);
  for (const path of [".vscodeignore", ...Array.from(listed, (match) => match[1])]) {
    if (path !== "dist/" && existsSync(join(root, path))) copy(join(root, path), path);
  }
  rmSync(join(staging, "media/screenshots"), { recursive: true, force: true });
  copy(dist, "dist", (path) => path === dist || !/^cli[.-]/.test(basename(path)));
  for (const name of NATIVE) {
    copy(
      join(root, "node_modules", name),
      `dist/node_modules/${name}`,
      (path) => !/\.(ts|map)$/.test(path),
    );
  }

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
