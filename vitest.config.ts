import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, resolve } from "node:path";
import { defineConfig, type Plugin } from "vitest/config";

/** The bundles import stylesheets as text, which Vitest would leave empty. */
const stylesheets: Plugin = {
  name: "stylesheets as text",
  enforce: "pre",
  resolveId: (source, importer) =>
    source.endsWith(".css") ? `\0${resolve(dirname(importer!), source)}.text` : undefined,
  load: (id) =>
    id.endsWith(".css.text")
      ? `export default ${JSON.stringify(readFileSync(id.slice(1, -5), "utf8"))}`
      : undefined,
};

export default defineConfig({
  plugins: [stylesheets],
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    exclude: ["test/editor/**"],
    setupFiles: ["test/support/setup.ts"],
    // Files share a process, so the engine is loaded and compiled once for each core. A module that
    // several files import is therefore run only once, and must register no hook.
    isolate: false,
    maxWorkers: availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
