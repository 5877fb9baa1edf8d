import { setImmediate } from "node:timers/promises";
import { scoreRows, type ScoredRows } from "../review/score-rows";
import { csvField } from "../view/formats/csv";
import { readInputFlags, type InputFlags } from "./flags";
import { Destination, formatOf, type OutputFlags } from "./output";
import { say, withProgress, type Terminal } from "./terminal";

const ROWS_PER_WRITE = 10_000;

export async function score(
  model: string,
  file: string,
  flags: InputFlags & OutputFlags & { key?: string; seed?: number },
  terminal: Terminal,
): Promise<void> {
  const request = {
    file,
    model,
    key: flags.key,
    seed: flags.seed,
    ...(await readInputFlags(flags)),
  };
  const destination = new Destination(flags, [file, model], terminal);
  await destination.check();
  const rows = await withProgress(terminal, (monitor) =>
    scoreRows(request, terminal.directory, monitor),
  );
  destination.protect(rows.weightFiles);
  for (const warning of rows.warnings) say(terminal, `warning: ${warning}`);
  const parts = formatOf(flags) === "json" ? json(rows) : csv(rows);
  await destination.write(until(terminal.signal, parts));
}

async function* until(signal: AbortSignal, parts: AsyncIterable<string>): AsyncIterable<string> {
  for await (const part of parts) {
    await setImmediate(); // Lets Ctrl+C be heard.
    signal.throwIfAborted();
    yield part;
  }
}

async function* csv(rows: ScoredRows): AsyncIterable<string> {
  yield `${rows.columns.map(csvField).join(",")}\n`;
  yield* lines(rows, (index) => rows.row(index).map(csvField).join(","));
}

async function* json(rows: ScoredRows): AsyncIterable<string> {
  yield "[\n";
  yield* lines(rows, (index) => {
    const entries = rows.row(index).map((value, at) => [rows.columns[at], value]);
    return JSON.stringify(Object.fromEntries(entries)) + (index + 1 < rows.rowCount ? "," : "");
  });
  yield "]\n";
}

function* lines({ rowCount }: ScoredRows, line: (index: number) => string): Iterable<string> {
  for (let start = 0; start < rowCount; start += ROWS_PER_WRITE) {
    const length = Math.min(ROWS_PER_WRITE, rowCount - start);
    yield Array.from({ length }, (_, offset) => `${line(start + offset)}\n`).join("");
  }
}
