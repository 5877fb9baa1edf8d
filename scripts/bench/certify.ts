// Our undecided share beside FairQuant's, on each of its networks in the time that it took.
// EVENHAND_NETWORKS=AC-7,BM picks networks by name or family.
import { benchmarks, certify } from "../certify/networks";

const TARGET = 0.2;
/** Keeps one network that is all but settled from carrying the mean. */
const LEAST_RATIO = 0.01;

const all = benchmarks();
const wanted = process.env.EVENHAND_NETWORKS?.split(/[ ,]+/);
const matches = (name: string, word: string): boolean =>
  name === word || name.startsWith(`${word}-`);
const unknown = wanted?.find((word) => !all.some(({ name }) => matches(name, word)));
if (unknown !== undefined) {
  console.error(
    `There is no network ${unknown}. Choose from: ${all.map(({ name }) => name).join(", ")}.`,
  );
  process.exit(2);
}
const chosen = all.filter(({ name }) => wanted?.some((word) => matches(name, word)) ?? true);

function print(...cells: string[]): void {
  console.log(cells.map((cell, k) => (k === 0 ? cell.padEnd(9) : cell.padStart(10))).join(" "));
}

// Loads the ONNX runtime, so that the first network's time is like the others'.
await certify(chosen[0], 0.05);
print(
  "Network",
  "Budget s",
  "Took s",
  "Lower %",
  "Sampled %",
  "Upper %",
  "Open %",
  "FairQuant",
  "Ratio",
);
const ratios: number[] = [];
const failures: string[] = [];
for (const benchmark of chosen) {
  const { name, budget, theirUndecided, truth } = benchmark;
  const { lower, upper, seconds, consistent } = await certify(benchmark, budget);
  const open = upper - lower;
  const shares = [lower, (100 * truth.unfair) / truth.pairs, upper, open].map((share) =>
    share.toFixed(4),
  );
  const ratio = theirUndecided > 0 ? (open / theirUndecided).toFixed(3) : "-";
  print(name, String(budget), seconds.toFixed(2), ...shares, theirUndecided.toFixed(2), ratio);
  if (theirUndecided > 0) ratios.push(Math.max(LEAST_RATIO, open / theirUndecided));
  if (!consistent) failures.push(`${name} contradicts the sampled share`);
  if (open > 0 && open >= theirUndecided) failures.push(`${name} is not ahead`);
}

if (ratios.length > 0) {
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  console.log(
    `Geometric mean ratio over ${ratios.length} networks, none counted below ${LEAST_RATIO}: ${mean.toFixed(3)} (target ${TARGET})`,
  );
  if (!wanted && mean > TARGET) failures.push("the mean ratio misses its target");
}
if (failures.length > 0) {
  console.error(`Failed: ${failures.join("; ")}.`);
  process.exitCode = 1;
}
