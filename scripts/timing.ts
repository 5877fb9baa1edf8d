import { spawnSync } from "node:child_process";
import { join } from "node:path";

const CLI = join(import.meta.dirname, "../dist/cli.mjs");
const PRINT_PEAK =
  "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

export interface Timing {
  seconds: number;
  megabytes: number;
  stdout: string;
}

/** Of `evenhand` as a whole process. */
export function timeCommand(args: readonly string[], runs = 5): Timing {
  return timeProcess(process.execPath, ["--import", PRINT_PEAK, CLI, ...args], runs);
}

/** The median run by wall clock. The program ends its stderr with its peak memory in kilobytes. */
export function timeProcess(program: string, args: readonly string[], runs: number): Timing {
  const timings = Array.from({ length: runs }, () => {
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(program, args, {
      encoding: "utf8",
      maxBuffer: 1 << 30,
    });
    if (status !== 0) throw new Error(`${program} ended with status ${status}.\n${stderr}`);
    const megabytes = Number(stderr.trim().split("\n").at(-1)) / 1024;
    return { seconds: (performance.now() - start) / 1000, megabytes, stdout };
  });
  return timings.sort((a, b) => a.seconds - b.seconds)[Math.floor(runs / 2)];
}
