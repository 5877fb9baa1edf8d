/** Temporary folders hold people's data, so none may outlive its use. */
import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { mkdtemp, readdir, realpath, rm } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";

/** A process id means something only on its own host, and containers may share the folder. */
const PREFIX = `evenhand-${createHash("sha256").update(hostname()).digest("hex").slice(0, 8)}-`;

const open = new Set<string>();
process.once("exit", () => open.forEach(removeScratchFolder));

export async function makeScratchFolder(): Promise<string> {
  await removeAbandonedFolders();
  const folder = await realpath(await mkdtemp(join(tmpdir(), `${PREFIX}${process.pid}-`)));
  open.add(folder);
  return folder;
}

export function removeScratchFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  open.delete(folder);
}

/** Removes what processes that were killed have left. */
export async function removeAbandonedFolders(): Promise<void> {
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    const owner = name.startsWith(PREFIX) && /^(\d+)-\w{6}$/.exec(name.slice(PREFIX.length));
    if (!owner || isRunning(Number(owner[1]))) continue;
    // Another user's folder cannot be removed, and is no reason to stop.
    await rm(join(tmpdir(), name), { recursive: true, force: true }).catch(() => {});
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}
