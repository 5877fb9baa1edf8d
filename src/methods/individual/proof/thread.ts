/** The entry of a worker thread: it answers each list of jobs with their pieces. */
import { parentPort, workerData } from "node:worker_threads";
import type { Problem } from "./problem";
import { proverFor } from "./provers";
import { refine, type Job } from "./refine";

export interface ThreadData {
  readonly problem: Problem;
  /** Shared with the main thread, which sets it to 1 to have jobs return what they have. */
  readonly stop: Int32Array;
}

const { problem, stop } = workerData as ThreadData;
const prover = proverFor(problem);
const stopped = (): boolean => Atomics.load(stop, 0) !== 0;

parentPort!.on("message", (jobs: Job[]) =>
  parentPort!.postMessage(
    jobs.map((job) => (stopped() ? undefined : refine(prover, job, stopped))),
  ),
);
