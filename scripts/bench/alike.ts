// The whole command, start-up included: Adult's comparable pairs, and the audit of the Twitch graph.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Report } from "../../src/contract/report";
import { inFolder } from "../folder";
import { reference } from "../reference";

const CLI = join(import.meta.dirname, "../../dist/cli.mjs");
const RUNS = 3;

function evenhand(args: string[], cwd?: string): string {
  const stdio = "pipe";
  return execFileSync(process.execPath, [CLI, ...args], {
    cwd,
    stdio,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
}

const [adult, model] = [
  reference("data/adult/adult-train.csv"),
  reference("models/adult/logistic-pipeline.onnx"),
];
const scores = evenhand(["score", model, adult]).split(/\r?\n/);
const complete = readFileSync(adult, "utf8")
  .trim()
  .split(/\r?\n/)
  .map((line, at) => `${line},${scores[at].split(",")[0]}`)
  .filter((line) => !line.includes("?"));
const people = `data people { file: "people.csv"  label: income  positive: ">50K"  score: score  protected: marital-status }`;
const pairs = "method: pairs  data: people  options { ignore: fnlwgt }";
const CASES = [
  {
    name: "pairs, from a score column",
    count: "pair_count",
    limit: 2,
    spec: `${people} audit a { ${pairs} }`,
  },
  {
    name: "pairs, scoring with ONNX",
    count: "pair_count",
    spec: `${people} model m { file: "${model}" } audit a { ${pairs}  model: m }`,
  },
  {
    name: "similarity, PageRank on Twitch",
    count: "similar_pairs",
    limit: 10,
    spec: `data links { file: "${reference("data/twitch-en/edges.csv")}" } audit a { method: similarity  options { edges: links } }`,
  },
];

for (const { name, count, limit = Infinity, spec } of CASES) {
  await inFolder({ "people.csv": complete.join("\n"), "a.fair": spec }, async (directory) => {
    let [best, output] = [Infinity, ""];
    for (let run = 0; run < RUNS; run++) {
      const start = performance.now();
      output = evenhand(["run", "a.fair", "--format", "json"], directory);
      best = Math.min(best, (performance.now() - start) / 1000);
    }
    const { value } = Report.parse(JSON.parse(output)).tasks[0].measures.find(
      (own) => own.name === count,
    )!;
    console.log(
      `${name.padEnd(32)} ${value!.toLocaleString("en-US").padStart(8)} pairs ${best.toFixed(2).padStart(6)} s${best < limit ? "" : `, OVER ${limit}`}`,
    );
    if (best >= limit) process.exitCode = 1;
  });
}
