/** Worker threads that refine boxes. Each builds its own prover, and keeps nothing between jobs. */
import { Worker } from "node:worker_threads";
import { THREAD } from "./generated/thread";
import type { Problem } from "./proof/problem";
import type { Job, Piece } from "./proof/refine";
import type { ThreadData } from "./proof/thread";

/** Gives the pieces of each job, or nothing for one that was stopped before it began. */
export type Lane = (jobs: readonly Job[]) => Promise<(Piece[] | undefined)[]>;

export class Threads {
  /** Two for each thread, so that it has its next jobs at hand while an answer is being read. */
  readonly lanes: Lane[];
  private readonly workers: Worker[];
  private readonly flag = new Int32Array(new SharedArrayBuffer(4));

  constructor(problem: Problem, count: number) {
    const workerData: ThreadData = { problem, stop: this.flag };
    const start = (): Worker => new Worker(THREAD, { eval: true, workerData, execArgv: [] });
    this.workers = Array.from({ length: count }, start);
    const lanes = this.workers.map(laneOf);
    this.lanes = [...lanes, ...lanes];
  }

  /** Has the jobs under way return what they have. */
  stop(): void {
    Atomics.store(this.flag, 0, 1);
  }

  async close(): Promise<void> {
    this.stop();
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }
}

function laneOf(worker: Worker): Lane {
  const waiting: {
    resolve(answer: Awaited<ReturnType<Lane>>): void;
    reject(error: Error): void;
  }[] = [];
  let failure: Error | undefined;
  const fail = (error: Error): void => {
    failure ??= error;
    for (const { reject } of waiting.splice(0)) reject(failure);
  };
  worker.on("message", (answer) => waiting.shift()?.resolve(answer));
  worker.on("error", fail);
  worker.on("exit", () => fail(new Error("A thread of the proof ended early.")));
  return (jobs) =>
    new Promise((resolve, reject) => {
      if (failure) return reject(failure);
      waiting.push({ resolve, reject });
      worker.postMessage(jobs);
    });
}
