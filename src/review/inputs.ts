import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { InputError } from "../contract/errors";
import type { Report } from "../contract/report";

interface Stamp {
  readonly written: string;
  /** Also moves when a copy keeps the size and date, and when only the permissions change. */
  readonly touched: number;
}

interface Input {
  readonly stamp: Stamp;
  /** Undefined if the file cannot be read; whoever opens it says why. */
  readonly sha256: Promise<string | undefined>;
}

/** The files that a run has read. A report's hashes must be those of the bytes behind its numbers. */
export class InputLog {
  private readonly inputs = new Map<string, Input>();

  constructor(
    private readonly directory: string,
    private readonly signal: AbortSignal,
  ) {}

  /** Call before reading the file. Hashing goes on beside the work. */
  async record(path: string): Promise<void> {
    const stamp = await this.stampOf(path);
    if (stamp === undefined || this.inputs.has(path)) return;
    this.inputs.set(path, { stamp, sha256: this.hashOf(path) });
  }

  async list(): Promise<Report["inputs"]> {
    const listed: Report["inputs"] = [];
    for (const [path, input] of this.inputs) {
      const sha256 = await input.sha256;
      if (sha256 !== undefined) listed.push({ path, sha256 });
    }
    return listed;
  }

  async checkUnchanged(): Promise<void> {
    for (const [path, { stamp, sha256 }] of this.inputs) {
      const [hash, now] = [await sha256, await this.stampOf(path)];
      if (now?.written === stamp.written) {
        // Cancelling ends a hash early, and a certificate still has limits to hand back.
        if (this.signal.aborted) continue;
        if (now.touched === stamp.touched || hash === (await this.hashOf(path))) continue;
      }
      throw new InputError(`${path} changed during the run. Run again once it is fully written.`);
    }
  }

  private hashOf(path: string): Promise<string | undefined> {
    return hashFile(resolve(this.directory, path), this.signal).catch(() => undefined);
  }

  private async stampOf(path: string): Promise<Stamp | undefined> {
    const stats = await stat(resolve(this.directory, path)).catch(() => undefined);
    if (!stats?.isFile()) return undefined;
    return { written: `${stats.ino} ${stats.size} ${stats.mtimeMs}`, touched: stats.ctimeMs };
  }
}

export async function hashFile(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20, signal })) {
    hash.update(chunk as Buffer);
  }
  return hash.digest("hex");
}
