// Fuzzes the parsers for longer than the tests do: npm run fuzz -- [PARSER...] [--seconds 60] [--seed 0]
// An input that fails is kept in out/fuzz. `--seconds 0` tries the one seed again.
import { fork } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";

const PARSERS = ["spec", "dialect", "json-table", "json-model", "text-model", "onnx", "report"];
const HANG_SECONDS = 60;

const { values, positionals } = parseArgs({
  options: { seconds: { type: "string", default: "60" }, seed: { type: "string", default: "0" } },
  allowPositionals: true,
});
if (!positionals.every((name) => PARSERS.includes(name))) {
  console.error(`Choose from: ${PARSERS.join(", ")}.`);
  process.exit(2);
}

const root = join(import.meta.dirname, "..");
const folder = join(root, "out", "fuzz");
const campaign = join(folder, "campaign.mjs");
mkdirSync(folder, { recursive: true });
// Bundled, because the HTML format imports stylesheets.
await build({
  entryPoints: [join(root, "test/fuzz/campaign.ts")],
  outfile: campaign,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  sourcemap: true,
  loader: { ".css": "text" },
  define: { "import.meta.dirname": JSON.stringify(join(root, "test/fuzz")) },
});

for (const name of positionals.length > 0 ? positionals : PARSERS) {
  if (!(await fuzz(name))) process.exitCode = 1;
}

/** In a process of its own, which a hang or a full heap can end. */
function fuzz(name: string): Promise<boolean> {
  const current = join(folder, name);
  const child = fork(campaign, [name, values.seed, values.seconds, current], {
    execArgv: ["--enable-source-maps", "--max-old-space-size=1024"],
  });
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 1000 * HANG_SECONDS);
  let seed: unknown;
  child.on("message", (message) => {
    seed = message;
    watchdog.refresh();
  });
  return new Promise((resolve) =>
    child.on("close", (status) => {
      clearTimeout(watchdog);
      if (status === 0 || status === 3) rmSync(current, { force: true });
      else console.log(`${name}, seed ${seed}: it hung or crashed on ${current}`);
      resolve(status === 0);
    }),
  );
}
