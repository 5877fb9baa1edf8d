import { type ChildProcess, fork } from "node:child_process";
import { rm } from "node:fs/promises";
import { InputError } from "../contract/errors";
import { newScratchFolder, removeAbandonedFolders } from "../data/scratch-folder";
import type { FromWorker, Job, RunOptions, ToWorker } from "./protocol";
import { SCRATCH_VARIABLE } from "./protocol";
import { EngineStopped, whyStopped } from "./stopped";

/** How long a cancelled job has to hand back what it has before its process is killed. */
const GRACE_MS = 1000;
const STDERR_KEPT = 8000;

export type Listeners = Pick<RunOptions, "monitor" | "onPartial">;

interface Pending extends Listeners {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** One child process, its temporary folder and the jobs that it owes an answer to. */
export class Child {
  /** Settles once the process has ended and its temporary folder is gone. */
  readonly ended: Promise<void>;
  private readonly process: ChildProcess;
  private readonly pending = new Map<number, Pending>();
  private nextId = 0;
  private stderr = "";
  private stopping = false;

  constructor(workerPath: string) {
    // An editor that was killed together with its workers could not remove their folders.
    void removeAbandonedFolders();
    const scratch = newScratchFolder();
    const folders = { TMPDIR: scratch, TMP: scratch, TEMP: scratch, [SCRATCH_VARIABLE]: scratch };
    this.process = fork(workerPath, [], {
      // The parent's own flags may hold a debugger's port.
      execArgv: [],
      env: { ...process.env, ...folders, ELECTRON_RUN_AS_NODE: "1" },
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.process.stderr?.setEncoding("utf8").on("data", (text: string) => {
      this.stderr = (this.stderr + text).slice(-STDERR_KEPT);
    });
    this.process.on("message", (message: FromWorker) => this.receive(message));
    this.process.on("exit", () => (this.stopping = true));
    this.ended = new Promise<string>((resolve) => {
      this.process.on("close", (code, signal) => resolve(whyStopped(code, signal, this.stderr)));
      this.process.on("error", (error) => resolve(`it could not start (${error.message})`));
    }).then(async (why) => {
      this.stopping = true;
      await rm(scratch, { recursive: true, force: true, maxRetries: 5 }).catch(() => {});
      this.rejectAll(new EngineStopped(why, this.stderr));
    });
  }

  get usable(): boolean {
    return !this.stopping;
  }

  get busy(): boolean {
    return this.pending.size > 0;
  }

  /** Cancelling may kill the process, so a job with a monitor needs the child to itself. */
  async perform(job: Job, listeners: Listeners): Promise<unknown> {
    const id = this.nextId++;
    const signal = listeners.monitor?.signal;
    let grace: NodeJS.Timeout | undefined;
    const abort = (): void => {
      this.send({ type: "abort", id });
      grace = setTimeout(() => this.kill(), GRACE_MS);
    };
    signal?.addEventListener("abort", abort, { once: true });
    try {
      return await new Promise((resolve, reject) => {
        this.send({ type: "start", id, job });
        this.pending.set(id, { ...listeners, resolve, reject });
      });
    } catch (error) {
      throw signal?.aborted ? signal.reason : error;
    } finally {
      clearTimeout(grace);
      signal?.removeEventListener("abort", abort);
      // A cancelled job may have left threads or queries running.
      if (signal?.aborted) this.kill();
    }
  }

  /** Ends the process. Jobs in hand fail with `reason`, or else as they would after a crash. */
  kill(reason?: Error): void {
    this.stopping = true;
    if (reason) this.rejectAll(reason);
    this.process.kill("SIGKILL");
  }

  private send(message: ToWorker): void {
    // A failed write means that the process is ending, which `ended` reports.
    this.process.send?.(message, () => {});
  }

  private receive(message: FromWorker): void {
    const job = this.pending.get(message.id);
    if (!job) return;
    if (message.type === "progress") return job.monitor?.progress(message.progress);
    if (message.type === "partial") return job.onPartial?.(message.report);
    this.pending.delete(message.id);
    if (message.type === "done") return job.resolve(message.value);
    const error = message.input ? new InputError(message.message) : new Error(message.message);
    job.reject(Object.assign(error, { stack: message.stack }));
  }

  private rejectAll(error: Error): void {
    for (const job of this.pending.values()) job.reject(error);
    this.pending.clear();
  }
}
