import type { ModelFacts, TableFacts } from "../contract/facts";
import type { Plan, TableSource } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import type { Report } from "../contract/report";
import type { RowsPage, RowsRequest } from "../contract/rows";
import { Child, type Listeners } from "./child";
import type { AskWhatIf, Engine, Job, RunOptions } from "./protocol";

/** An idle process is kept this long for the next job, and then gives its memory back. */
const IDLE_MS = 120_000;

export interface WhatIfClient {
  ask: AskWhatIf;
  /** Ends the process. A later question starts another. */
  stop(): void;
}

/**
 * The engine, in child processes that start on demand. Whatever can be cancelled has a process to
 * itself, so that killing it harms nothing else; other requests for facts share one.
 *
 * Bad input rejects with `InputError`, a dead process with `EngineStopped`, and a cancelled job
 * with its signal's reason, unless it hands back a result in time.
 */
export class EngineClient implements Engine {
  private readonly children = new Set<Child>();
  private readonly idleTimers = new Map<Child, NodeJS.Timeout>();
  private shared?: Child;
  private spare?: Child;
  private disposed = false;

  constructor(private readonly workerPath: string) {}

  run(plan: Plan, options: RunOptions): Promise<Report> {
    const { directory, tasks, blocked, within, environment, monitor, onPartial } = options;
    return this.alone(
      { kind: "run", plan, directory, tasks, blocked, within, environment },
      { monitor, onPartial },
    );
  }

  rows(
    report: Pick<Report, "plan" | "inputs">,
    request: RowsRequest,
    directory: string,
    monitor: Monitor,
  ): Promise<RowsPage> {
    return this.alone({ kind: "rows", report, request, directory }, { monitor });
  }

  /** Has a process to itself, which keeps the model open until it has been idle for a while. */
  whatIf(): WhatIfClient {
    let child: Child | undefined;
    return {
      ask: async (...question) => {
        if (!child?.usable) child = this.take();
        return this.perform(child, { kind: "whatIf", question }, {});
      },
      stop: () => child?.kill(),
    };
  }

  tableFacts(source: TableSource, directory: string, signal?: AbortSignal): Promise<TableFacts> {
    return this.facts({ kind: "tableFacts", source, directory }, signal);
  }

  modelFacts(file: string, directory: string, signal?: AbortSignal): Promise<ModelFacts> {
    return this.facts({ kind: "modelFacts", file, directory }, signal);
  }

  /** Ends every process. Settles once they and their temporary files are gone. */
  async dispose(): Promise<void> {
    this.disposed = true;
    for (const child of this.children) child.kill(shutDown());
    await Promise.all([...this.children].map((child) => child.ended));
  }

  private async facts<Result>(job: Job, signal: AbortSignal | undefined): Promise<Result> {
    if (signal) return this.alone(job, { monitor: { signal, progress: () => {} } });
    if (!this.shared?.usable) this.shared = this.start();
    return this.perform(this.shared, job, {});
  }

  private async alone<Result>(job: Job, listeners: Listeners): Promise<Result> {
    listeners.monitor?.signal.throwIfAborted();
    const child = this.take();
    try {
      return await this.perform(child, job, listeners);
    } finally {
      this.release(child);
    }
  }

  private take(): Child {
    const child = this.spare?.usable ? this.spare : this.start();
    this.spare = undefined;
    return child;
  }

  private release(child: Child): void {
    if (this.spare?.usable) child.kill();
    else this.spare = child;
  }

  private async perform<Result>(child: Child, job: Job, listeners: Listeners): Promise<Result> {
    clearTimeout(this.idleTimers.get(child));
    try {
      return (await child.perform(job, listeners)) as Result;
    } finally {
      if (child.usable && !child.busy) {
        clearTimeout(this.idleTimers.get(child));
        this.idleTimers.set(child, setTimeout(() => child.kill(), IDLE_MS).unref());
      }
    }
  }

  private start(): Child {
    if (this.disposed) throw shutDown();
    const child = new Child(this.workerPath);
    this.children.add(child);
    void child.ended.then(() => {
      clearTimeout(this.idleTimers.get(child));
      this.idleTimers.delete(child);
      this.children.delete(child);
    });
    return child;
  }
}

function shutDown(): Error {
  return new Error("Evenhand's engine was shut down.");
}
