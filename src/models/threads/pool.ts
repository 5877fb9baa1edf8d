/** Worker threads that score batches beside the main one, once a model has shown itself to be slow. */
import { existsSync } from "node:fs";
import { availableParallelism, freemem } from "node:os";
import { isMainThread, Worker } from "node:worker_threads";
import type { BatchPredictor } from "../batches";
import { codingOf, type CodedText } from "../coded-text";
import type { Lifted } from "../lifted";

/** What a thread makes its own copy of the model from. */
export type Recipe =
  | { readonly kind: "lifted"; readonly lifted: Lifted }
  | { readonly kind: "onnx"; readonly path: string; readonly bytes: Uint8Array };

export type Batch = readonly (Float64Array | CodedText)[];
/** A thread says "ready" once, and then answers each batch in turn. */
export type Answer = "ready" | Float64Array[];

/** A thread takes about half of this to start, and the first batch includes loading the runtime. */
const WORTH_MILLISECONDS = 1500;
const IDLE_MILLISECONDS = 3000;
/** So that a thread has its next batch at hand while the main one is busy with its own. */
const BATCHES_IN_HAND = 2;
/** A runtime, and some copies of the model for each of its bytes. */
const [THREAD_BYTES, COPIES] = [200e6, 20];

export class ScoringThreads {
  private threads: Thread[] | undefined;
  private milliseconds = 0;
  private idle: NodeJS.Timeout | undefined;

  /** The build puts the threads' entry beside each bundle. Run from source, there is none. */
  constructor(
    private readonly recipe: () => Recipe,
    private readonly entry = new URL("scoring.mjs", import.meta.url),
  ) {}

  worked(milliseconds: number): void {
    this.milliseconds += milliseconds;
  }

  /** A thread with room for one of the `remaining` batches. The last is not worth sending away. */
  idleLane(remaining: number): BatchPredictor | undefined {
    if (remaining < 2 || this.milliseconds < WORTH_MILLISECONDS) return undefined;
    this.threads ??= this.start();
    this.idle?.refresh();
    const room = remaining > this.threads.length + 1 ? BATCHES_IN_HAND : 1;
    return this.threads.find((thread) => thread.ready && thread.waiting.length < room)?.predict;
  }

  async close(): Promise<void> {
    clearTimeout(this.idle);
    const threads = this.threads ?? [];
    [this.threads, this.idle, this.milliseconds] = [undefined, undefined, 0];
    await Promise.all(threads.map(({ worker }) => worker.terminate()));
  }

  private start(): Thread[] {
    const { entry } = this;
    if (!isMainThread || availableParallelism() < 2 || !existsSync(entry)) return [];
    const recipe = this.recipe();
    const bytes = THREAD_BYTES + (recipe.kind === "onnx" ? COPIES * recipe.bytes.length : 0);
    const affordable = Math.max(1e9, freemem() / 2) / bytes;
    this.idle = setTimeout(() => {
      if (this.threads?.some(({ waiting }) => waiting.length > 0)) this.idle?.refresh();
      else void this.close();
    }, IDLE_MILLISECONDS).unref();
    const length = Math.min(availableParallelism() - 1, affordable);
    return Array.from({ length }, () => new Thread(entry, recipe));
  }
}

/** It keeps the process alive only while it has work. Any error ends it, and rejects that work. */
class Thread {
  readonly worker: Worker;
  readonly waiting: { resolve(scores: Float64Array[]): void; reject(): void }[] = [];
  ready = false;

  constructor(entry: URL, workerData: Recipe) {
    this.worker = new Worker(entry, { workerData, execArgv: [] });
    this.worker.on("message", (answer: Answer) => {
      if (answer === "ready") this.ready = true;
      else this.waiting.shift()?.resolve(answer);
      if (this.waiting.length === 0) this.worker.unref();
    });
    const end = (): void => {
      this.ready = false;
      for (const { reject } of this.waiting.splice(0)) reject();
    };
    this.worker.on("error", end).on("exit", end).unref();
  }

  readonly predict: BatchPredictor = (columns) =>
    new Promise((resolve, reject) => {
      // A view would take its whole buffer along.
      const batch: Batch = columns.map((column) => {
        if (column instanceof Float64Array) return column.slice();
        const { values, codes } = codingOf(column);
        return { values, codes: codes.slice() };
      });
      const buffers = batch.map((each) => ("codes" in each ? each.codes : each).buffer);
      this.worker.postMessage(batch, buffers as ArrayBuffer[]);
      this.waiting.push({ resolve, reject });
      this.worker.ref();
    });
}
