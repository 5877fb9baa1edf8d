import { rmSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { SCRATCH_VARIABLE } from "./protocol";

/** A long computation never sees the channel close, so a second thread watches the parent. */
const WATCHDOG = `
const { parent, scratch } = require("node:worker_threads").workerData;
function orphaned() {
  if (process.ppid !== parent) return true;
  try {
    process.kill(parent, 0); // Windows keeps a dead parent's id.
    return false;
  } catch (error) {
    return error.code === "ESRCH";
  }
}
setInterval(() => {
  if (!orphaned()) return;
  try {
    if (scratch) require("node:fs").rmSync(scratch, { recursive: true, force: true });
  } finally {
    process.kill(process.pid, "SIGKILL");
  }
}, 500);
`;

/** Ends this process, and removes its temporary folder, once its parent has gone. */
export function exitWithParent(): void {
  const scratch = process.env[SCRATCH_VARIABLE];
  process.on("disconnect", () => {
    try {
      if (scratch) rmSync(scratch, { recursive: true, force: true });
    } finally {
      // `process.exit` would wait for a query that is running on a native thread.
      process.kill(process.pid, "SIGKILL");
    }
  });
  new Worker(WATCHDOG, { eval: true, workerData: { parent: process.ppid, scratch } }).unref();
}
