// Bundles the product: node scripts/build.mjs [--outdir DIR] [ENTRY...]
import { chmodSync, copyFileSync, mkdirSync, rmSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";

const root = join(import.meta.dirname, "..");
const { values, positionals } = parseArgs({
  options: { outdir: { type: "string" } },
  allowPositionals: true,
});
const outdir = resolve(values.outdir ?? join(root, "dist"));

// ES modules, because onnxruntime-web fails to load from a CommonJS bundle. Their CommonJS
// dependencies still need `require`. Splitting keeps what a command does not use out of its start-up.
const nodeModule = {
  platform: "node",
  format: "esm",
  splitting: true,
  outExtension: { ".js": ".mjs" },
  external: ["@duckdb/node-bindings"],
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
};

const ENTRIES = {
  cli: { ...nodeModule, source: "src/cli/main.ts" },
  worker: { ...nodeModule, source: "src/worker/main.ts" },
  scoring: { ...nodeModule, source: "src/models/threads/main.ts" },
  server: { ...nodeModule, source: "src/server/main.ts" },
  extension: {
    source: "src/extension/main.ts",
    platform: "node",
    format: "cjs",
    outExtension: { ".js": ".cjs" },
    external: ["vscode"],
  },
  webview: {
    source: "src/view/webview/main.tsx",
    platform: "browser",
    format: "iife",
    minify: true,
  },
};

const RUNTIME_FILES = [
  "onnxruntime-web/dist/ort-wasm-simd-threaded.mjs",
  "onnxruntime-web/dist/ort-wasm-simd-threaded.wasm",
  "glpk.js/dist/glpk.wasm",
];

const names = positionals.length > 0 ? positionals : Object.keys(ENTRIES);
if (values.outdir === undefined && positionals.length === 0) {
  rmSync(outdir, { recursive: true, force: true });
}
mkdirSync(outdir, { recursive: true });

await Promise.all(
  names.map((name) => {
    const { source, ...options } = ENTRIES[name];
    return build({
      absWorkingDir: root,
      entryPoints: { [name]: source },
      chunkNames: `${name}-[name]-[hash]`,
      outdir,
      bundle: true,
      target: "es2023",
      loader: { ".css": "text" },
      logLevel: "warning",
      ...options,
    });
  }),
);

for (const file of RUNTIME_FILES) {
  copyFileSync(join(root, "node_modules", file), join(outdir, basename(file)));
}
if (names.includes("cli")) chmodSync(join(outdir, "cli.mjs"), 0o755);
