#!/usr/bin/env node
import { runCommand } from "./program";
import { EXIT } from "./terminal";

const cancel = new AbortController();
// SIGHUP is a closed terminal, and SIGBREAK is Ctrl+Break on Windows.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const) {
  // The first lets work stop tidily, and a certificate print its limits. The second does not wait.
  process.on(signal, () => (cancel.signal.aborted ? process.exit(EXIT.cancelled) : cancel.abort()));
}

// A reader that has seen enough, such as `head`, closes the pipe. That changes no verdict.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`evenhand: Cannot write the output (${error.code}). Try --output FILE.\n`);
  process.exit(EXIT.input);
});

// Nor does a log that is closed or full.
process.stderr.on("error", () => {});

process.exitCode = await runCommand(process.argv.slice(2), {
  directory: process.cwd(),
  stdout: process.stdout,
  stderr: process.stderr,
  signal: cancel.signal,
});
