/** The real worker around an engine whose behaviour is named by the folder that it is given. */
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../src/contract/errors";
import type { Report } from "../../src/contract/report";
import { exitWithParent } from "../../src/worker/lifetime";
import { serve } from "../../src/worker/serve";

const report = (stage: string) =>
  ({ stage, pid: process.pid, scratch: tmpdir() }) as unknown as Report;

exitWithParent();
serve({
  async run(_plan, { directory: behaviour, monitor, onPartial }) {
    writeFileSync(join(tmpdir(), "spill"), "rows");
    for (let step = 0; step < 500; step++)
      monitor!.progress({ message: "Counting", fraction: step / 500 });
    monitor!.progress({ message: "Judging" });
    onPartial!(report("partial"));
    if (behaviour === "bad input") throw new InputError("a.csv has no column x.");
    if (behaviour === "bug") throw new TypeError("x is not a function");
    if (behaviour === "slow") await sleep(1500);
    if (behaviour === "spin") for (;;);
    if (behaviour === "crash") {
      setTimeout(() => {
        throw new RangeError("off the end");
      });
      await sleep(60_000);
    }
    if (behaviour === "hand back") {
      await sleep(60_000, undefined, { signal: monitor!.signal }).catch(() => {});
      return report("limits so far");
    }
    return report("final");
  },
  async tableFacts({ file }) {
    if (file === "slow.csv") await sleep(1500);
    return { rowCount: process.pid, columns: [] };
  },
  modelFacts: async (file) => ({ format: file, task: "binary", inputs: [], named: true }),
});
