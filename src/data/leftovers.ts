/** Temporary files hold people's data, so none may outlive its use. */
import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { readdir, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";

/** A process id means something only on its own host, and containers may share a folder. */
const HOST = `evenhand-${createHash("sha256").update(hostname()).digest("hex").slice(0, 8)}-`;

/** Starts the name of each temporary file and folder, so that its owner can be told. */
export const OWN_PREFIX = `${HOST}${process.pid}-`;

const inUse = new Set<string>();
process.once("exit", () => inUse.forEach(removeTemporary));

export function removeAtExit(path: string): void {
  inUse.add(path);
}

export function removeTemporary(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
    inUse.delete(path);
  } catch {
    // Windows keeps a file that a virus scanner has open. The exit, or a later run, tries again.
  }
}

/** Removes from `folder` what processes that were killed have left. */
export async function removeAbandoned(folder: string): Promise<void> {
  const pattern = new RegExp(`^\\.?${HOST}(\\d+)-\\w{6}(\\.tmp)?$`);
  for (const name of await readdir(folder).catch(() => [])) {
    const owner = pattern.exec(name);
    if (!owner || isRunning(Number(owner[1]))) continue;
    // Another user's cannot be removed, and is no reason to stop.
    await rm(join(folder, name), { recursive: true, force: true }).catch(() => {});
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}
