// A groups audit of 10 and 100 million rows, beside pandas and scikit-learn. The tables take 5 GB.
import { join } from "node:path";
import type { Report } from "../../src/contract/report";
import { findPython } from "../python";
import { reference } from "../reference";
import { FOLDER, repeated, type Shape } from "../scale/tables";
import { timeCommand, timeProcess, type Timing } from "../timing";

const RUNS = Number(process.env.EVENHAND_RUNS ?? 3);
const source = reference("expected/adult-test-scores.csv");
const python = findPython();

const show = ({ seconds, megabytes }: Timing): string =>
  `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`;
const title = ({ rows, format, distinct }: Shape): string =>
  `${rows / 1e6} million ${format} rows, ${distinct ? "distinct" : "repeated"} scores`;

function audit(table: string, runs: number): Timing {
  const roles = ["--protected", "sex,race", "--label", "income", "--positive", ">50K"];
  const score = ["--score", "logistic", "--threshold", "0.5"];
  return timeCommand(["audit", table, ...roles, ...score, "--format", "json"], runs);
}

function checkAgreement(ours: Timing, peer: Timing): void {
  const aucs = JSON.parse(peer.stdout) as Record<string, number>;
  const { measures } = (JSON.parse(ours.stdout) as Report).tasks[0];
  for (const [group, auc] of Object.entries(aucs)) {
    const own = measures.find(
      (each) => each.name === "auc" && (each.group?.join() ?? "") === group,
    );
    if (!(Math.abs((own?.value ?? NaN) - auc) < 1e-9))
      throw new Error(`The AUC of "${group}" differs.`);
  }
}

for (const format of ["csv", "parquet"] as const) {
  for (const distinct of [false, true]) {
    const shape = { rows: 1e7, format, distinct };
    const table = await repeated(source, shape);
    const ours = audit(table, RUNS);
    const peer =
      python && timeProcess(python, [join(import.meta.dirname, "../scale/peer.py"), table], RUNS);
    if (peer) checkAgreement(ours, peer);
    const beside = peer
      ? `; peer ${show(peer)}; ${(peer.seconds / ours.seconds).toFixed(1)} times as fast`
      : "";
    console.log(`${title(shape)}: ${show(ours)}${beside}`);
  }
}

for (const distinct of [false, true]) {
  const shape = { rows: 1e8, format: "parquet", distinct, narrow: true } as const;
  const small = audit(await repeated(source, { ...shape, rows: 1e7 }), RUNS);
  const large = audit(await repeated(source, shape), 1);
  const growth = (large.seconds / small.seconds).toFixed(1);
  console.log(`${title(shape)}: ${show(large)}; ${growth} times as long as a tenth of them`);
}
console.log(`The tables stay in ${FOLDER} for the next run.`);
