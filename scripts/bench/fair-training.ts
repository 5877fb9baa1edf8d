// `train kde` on Adult by sex, beside the recorded figures of Fairlearn's ExponentiatedGradient.
// Both fit on the training file and are judged on the test file. Our time is the CPU time of the
// whole command, which also reads both files and audits the model.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Report } from "../../src/contract/report";
import { reference } from "../reference";

const CLI = process.env.EVENHAND_CLI ?? join(import.meta.dirname, "../../dist/cli.mjs");
const PEER = { gap: 0.0123, accuracy: 0.8343, seconds: 7 };
const SEEDS = [0, 1, 2, 3, 4];
/** The peer's gap is the limit. The fit aims at half of it, which leaves room for the test rows' chance. */
const TASK =
  "method: kde  require demographic_parity_difference <= 0.012  margin: 0.006  evidence: point";
const REPORT_TIME =
  "data:text/javascript,process.on('exit',()=>console.log(JSON.stringify(process.cpuUsage())))";

const data = ["train", "test"].map(
  (part) =>
    `data adult_${part} { file: "${reference(`data/adult/adult-${part}.csv`)}"  label: income  positive: ">50K"  protected: sex }`,
);
const folder = mkdtempSync(join(tmpdir(), "evenhand-bench-"));

function run(seed: number): typeof PEER {
  const [spec, output] = [join(folder, "adult.fair"), join(folder, `${seed}.json`)];
  writeFileSync(
    spec,
    [...data, `train fair { data: adult_train  test: adult_test  seed: ${seed}  ${TASK} }`].join(
      "\n",
    ),
  );
  const command = [
    "--import",
    REPORT_TIME,
    CLI,
    "run",
    spec,
    "--format",
    "json",
    "--output",
    output,
  ];
  // A failed requirement is a result too, so the exit status is not read.
  const { stdout } = spawnSync(process.execPath, command, { encoding: "utf8" });
  const { user, system } = JSON.parse(stdout) as NodeJS.CpuUsage;
  const [{ measures, error }] = Report.parse(JSON.parse(readFileSync(output, "utf8"))).tasks;
  if (error) throw new Error(error);
  const valueOf = (name: string): number =>
    measures.find((own) => own.name === name && !own.group)!.value!;
  return {
    gap: valueOf("demographic_parity_difference"),
    accuracy: valueOf("accuracy"),
    seconds: (user + system) / 1e6,
  };
}

function show(name: string, { gap, accuracy, seconds }: typeof PEER): void {
  console.log(
    `${name}: gap ${gap.toFixed(4)}, accuracy ${accuracy.toFixed(4)}, ${seconds.toFixed(1)} s`,
  );
}

try {
  const runs = SEEDS.map(run);
  runs.forEach((own, at) => show(`Evenhand, seed ${SEEDS[at]}`, own));
  show("ExponentiatedGradient, as recorded", PEER);
  const ahead = runs.filter(
    ({ gap, accuracy }) => gap < PEER.gap && accuracy > PEER.accuracy,
  ).length;
  const median = runs.map(({ seconds }) => seconds).sort((a, b) => a - b)[SEEDS.length >> 1];
  console.log(
    `Ahead on both axes with ${ahead} of ${SEEDS.length} seeds, in a median of ${median.toFixed(1)} CPU-seconds (target: under 7)`,
  );
} finally {
  rmSync(folder, { recursive: true, force: true });
}
