// Rows per second for each kind of model, beside Python's onnxruntime on the same graph and rows.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { findPython } from "../python";
import { reference } from "../reference";
import { repeated } from "../scale/tables";
import { timeCommand } from "../timing";

const root = join(import.meta.dirname, "../..");
const outdir = join(root, "out/scoring");
const raw = reference("data/adult/adult-test.csv");
const encoded = reference("models/adult/adult-test-encoded.csv");
const MODELS = {
  "logistic-pipeline.onnx": raw,
  "mlp-pipeline.onnx": raw,
  "forest-pipeline.onnx": raw,
  "xgboost.onnx": encoded,
  "lightgbm.onnx": encoded,
  "xgboost.json": encoded,
  "lightgbm-categorical.json": raw,
};

// Bundled, because scoring threads start only from a bundle.
mkdirSync(outdir, { recursive: true });
await build({
  entryPoints: {
    time: join(root, "scripts/scale/score.ts"),
    scoring: join(root, "src/models/threads/main.ts"),
  },
  ...{ outdir, bundle: true, packages: "external", platform: "node", format: "esm" },
  outExtension: { ".js": ".mjs" },
});

const python = findPython();
const graph = join(outdir, "graph.onnx");
const millions = (program: string, ...args: string[]): string =>
  (Number(execFileSync(program, args, { encoding: "utf8" })) / 1e6).toFixed(2);

console.log("Million rows a second, from columns in memory, on every core:");
for (const [name, table] of Object.entries(MODELS)) {
  const model = reference(`models/adult/${name}`);
  const ours = millions(process.execPath, join(outdir, "time.mjs"), model, table, graph);
  const peer =
    python && name.endsWith(".onnx")
      ? `; onnxruntime ${millions(python, join(root, "scripts/scale/score.py"), graph, table)}`
      : "";
  console.log(`  ${name}: ${ours}${peer}`);
}

const table = await repeated(raw, { rows: 1e7, format: "parquet" });
for (const name of ["logistic-pipeline.onnx", "forest-pipeline.onnx"]) {
  const { seconds, megabytes } = timeCommand(
    [
      ...["audit", table, "--model", reference(`models/adult/${name}`), "--no-explain"],
      ...["--protected", "sex,race", "--label", "income", "--positive", ">50K", "--format", "json"],
    ],
    1,
  );
  console.log(
    `An audit of 10 million Parquet rows with ${name}: ${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`,
  );
}
