import type { Monitor } from "../contract/progress";
import { printable } from "../view/escape";

export const EXIT = { ok: 0, failed: 1, input: 2, inconclusive: 3, internal: 4, cancelled: 130 };

export interface Stream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

/** All that a command knows of its process. Results go to stdout; progress and errors to stderr. */
export interface Terminal {
  readonly directory: string;
  readonly stdout: Stream;
  readonly stderr: Stream;
  readonly signal: AbortSignal;
}

/** Writes to stderr. Users' text in `message` cannot move the cursor. */
export function say({ stderr }: Terminal, message: string): void {
  stderr.write(`${message.split("\n").map(printable).join("\n")}\n`);
}

/** How often progress is written: over one line in a terminal, a line at a time in a log. */
const MILLISECONDS = { terminal: 100, log: 5000 };

export async function withProgress<T>(
  terminal: Terminal,
  work: (monitor: Monitor) => Promise<T>,
): Promise<T> {
  const { stderr, signal } = terminal;
  const erase = stderr.isTTY ? "\r\x1b[K" : "";
  let shownAt = stderr.isTTY ? -Infinity : performance.now();
  const monitor: Monitor = {
    signal,
    progress({ message, fraction }) {
      if (performance.now() - shownAt < MILLISECONDS[stderr.isTTY ? "terminal" : "log"]) return;
      shownAt = performance.now();
      const line =
        printable(message) + (fraction === undefined ? "" : ` ${Math.floor(100 * fraction)}%`);
      stderr.write(stderr.isTTY ? erase + line.slice(0, (stderr.columns || 80) - 1) : `${line}\n`);
    },
  };
  try {
    return await work(monitor);
  } finally {
    stderr.write(erase);
  }
}
