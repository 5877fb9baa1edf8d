import { execFileSync } from "node:child_process";
import { join } from "node:path";

const CLI = join(import.meta.dirname, "../dist/cli.mjs");

/** The median wall-clock seconds of `evenhand` as a whole process. */
export function timeCommand(args: readonly string[], runs = 5): number {
  const seconds = Array.from({ length: runs }, () => {
    const start = performance.now();
    execFileSync(process.execPath, [CLI, ...args], { stdio: ["ignore", "ignore", "inherit"] });
    return (performance.now() - start) / 1000;
  });
  return seconds.sort((a, b) => a - b)[Math.floor(runs / 2)];
}
