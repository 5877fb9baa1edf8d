import { InputError, messageOf } from "../contract/errors";
import type { Monitor } from "../contract/progress";
import type { AskWhatIf, Engine, FromWorker, Job, ToWorker } from "./protocol";

/** The least time between two reports of progress on the same step. */
const PROGRESS_MS = 100;

type Served = Engine & { whatIf: AskWhatIf };

/** Answers the parent process's jobs with `engine`. */
export function serve(engine: Served): void {
  const running = new Map<number, AbortController>();
  process.on("message", async (message: ToWorker) => {
    const { id } = message;
    if (message.type === "abort") return running.get(id)?.abort();
    const controller = new AbortController();
    running.set(id, controller);
    try {
      send({ type: "done", id, value: await perform(engine, id, message.job, controller.signal) });
    } catch (error) {
      const stack = error instanceof Error ? error.stack : undefined;
      const input = error instanceof InputError;
      send({ type: "failed", id, input, message: messageOf(error), stack });
    } finally {
      running.delete(id);
    }
  });
}

function perform(engine: Served, id: number, job: Job, signal: AbortSignal): Promise<unknown> {
  switch (job.kind) {
    case "tableFacts":
      return engine.tableFacts(job.source, job.directory);
    case "modelFacts":
      return engine.modelFacts(job.file, job.directory);
    case "rows":
      return engine.rows(job.report, job.request, job.directory, throttledMonitor(id, signal));
    case "whatIf":
      return engine.whatIf(...job.question);
    case "run":
      return withVariables(job.environment ?? {}, () =>
        engine.run(job.plan, {
          directory: job.directory,
          tasks: job.tasks,
          blocked: job.blocked,
          within: job.within,
          monitor: throttledMonitor(id, signal),
          onPartial: (report) => send({ type: "partial", id, report }),
        }),
      );
  }
}

/** A run has its process to itself, but the next run may get the same one. */
async function withVariables<Result>(
  variables: Readonly<Record<string, string>>,
  work: () => Promise<Result>,
): Promise<Result> {
  const before = Object.keys(variables).map((name) => [name, process.env[name] ?? ""]);
  Object.assign(process.env, variables);
  try {
    return await work();
  } finally {
    Object.assign(process.env, Object.fromEntries(before));
  }
}

function throttledMonitor(id: number, signal: AbortSignal): Monitor {
  let last = { message: "", time: -Infinity };
  return {
    signal,
    progress(progress) {
      const time = performance.now();
      if (progress.message === last.message && time - last.time < PROGRESS_MS) return;
      last = { message: progress.message, time };
      send({ type: "progress", id, progress });
    },
  };
}

function send(message: FromWorker): void {
  // The callback swallows the error of writing to a parent that has just gone.
  process.send?.(message, undefined, undefined, () => {});
}
