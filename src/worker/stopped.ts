/** The engine's process ended in the middle of a job. The next job starts a new one. */
export class EngineStopped extends Error {
  override readonly name = "EngineStopped";

  /** `output` is the last that the process wrote to standard error, for a log. */
  constructor(
    why: string,
    readonly output: string,
  ) {
    super(`Evenhand's engine stopped: ${why}. Run again to start a new one.`);
  }
}

/** Why a process ended, as the end of a sentence. */
export function whyStopped(code: number | null, signal: string | null, stderr: string): string {
  if (/out of memory|bad_alloc|allocation failed/i.test(stderr)) {
    return "it ran out of memory, so try fewer rows or close other programs";
  }
  if (signal === "SIGKILL") {
    return "it was killed (SIGKILL), which the system does when memory runs short";
  }
  if (signal === "SIGTERM" || signal === "SIGINT") return `another program ended it (${signal})`;
  if (signal) return `it crashed (${signal})`;
  const cause = /^\w*Error\b.*$/m.exec(stderr)?.[0];
  return `it exited with status ${code}${cause ? ` (${cause.slice(0, 300)})` : ""}`;
}
