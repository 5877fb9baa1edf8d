// Each method at one size and at ten times that, in processor time. Words pick cases by name:
// tsx scripts/bench/growth.ts thresholds "train kde"
import { messageOf } from "../../src/contract/errors";
import { CATALOG } from "../../src/methods/catalog";
import { runPlan } from "../../src/review/run";
import { compileSpec } from "../../src/spec";
import { inFolder } from "../folder";
import type { GrowthCase } from "./growth/case";
import { CASES as GROUP_CASES } from "./growth/group-methods";
import { CASES as ROBUST_CASES } from "./growth/robust-methods";

/** Ten times, with room for sorting and for tables that leave the processor's cache. */
const ALLOWED = 15;

/** Of the whole task: reading, scoring, the method and the report. */
async function seconds({ spec, files }: GrowthCase, size: number): Promise<number> {
  const text = typeof spec === "string" ? spec : spec(size);
  const { plan, diagnostics } = compileSpec(text, "growth.fair", CATALOG);
  for (const { severity, message } of diagnostics)
    if (severity === "error") throw new Error(message);
  return inFolder(await files(size), async (directory) => {
    const start = process.cpuUsage();
    const { tasks } = await runPlan(plan, { directory });
    const { user, system } = process.cpuUsage(start);
    for (const { error } of tasks) if (error) throw new Error(error);
    return (user + system) / 1e6;
  });
}

const words = process.argv.slice(2);
const cases = [...GROUP_CASES, ...ROBUST_CASES].filter(
  ({ name }) => words.length === 0 || words.some((word) => name.includes(word)),
);
if (cases.length === 0) throw new Error(`No case has ${words.join(" or ")} in its name.`);

for (const own of cases) {
  await report(own).catch((error: unknown) => {
    console.log(`${own.name} FAILED: ${messageOf(error)}`);
    process.exitCode = 1;
  });
}

async function report(own: GrowthCase): Promise<void> {
  const { name, size, unit = "rows", allowed = ALLOWED } = own;
  // The first run loads and compiles the code, which would flatter the ratio.
  await seconds(own, size);
  const [small, large] = [await seconds(own, size), await seconds(own, 10 * size)];
  const ok = large <= allowed * small;
  console.log(
    `${name.padEnd(36)} ${`${size.toLocaleString("en-US")} ${unit}`.padStart(14)} ${small.toFixed(2).padStart(6)} s, ` +
      `ten times ${large.toFixed(2).padStart(6)} s: ${(large / small).toFixed(1).padStart(4)} times${ok ? "" : `, OVER ${allowed}`}`,
  );
  if (!ok) process.exitCode = 1;
}
