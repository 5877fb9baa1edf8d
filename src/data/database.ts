import { constants, realpathSync } from "node:fs";
import { copyFile, realpath } from "node:fs/promises";
import { availableParallelism, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import {
  DOUBLE,
  type DuckDBConnection,
  DuckDBDataChunk,
  DuckDBInstance,
  type DuckDBValue,
} from "@duckdb/node-api";
import { InputError, messageOf } from "../contract/errors";
import { quoted } from "../contract/words";
import { makeScratchFolder, removeScratchFolder } from "./scratch-folder";
import { sqlText } from "./sql";
import type { Database, SqlValue } from "./types";
import { readDoubles, writeDoubles } from "./vectors";

/**
 * A database that loads no extension and reaches only its own temporary folder and `files`.
 * DuckDB cannot widen that list later, so any other table is copied into the folder when it is
 * opened: name large files here to have them read in place.
 */
export async function openDatabase(
  signal?: AbortSignal,
  files: readonly string[] = [],
): Promise<Database> {
  signal?.throwIfAborted();
  const instance = await DuckDBInstance.create(":memory:", {
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    allow_community_extensions: "false",
    memory_limit: `${memoryMegabytes()}MB`,
  });
  const folder = await makeScratchFolder();
  const allowed = files.flatMap(readableInPlace);
  const database = new LockedDatabase(instance, folder, allowed, signal);
  try {
    await database.execute(`
      SET temp_directory = ${sqlText(join(folder, "spill"))};
      SET allowed_directories = [${sqlText(folder)}];
      SET allowed_paths = [${allowed.map(sqlText).join(", ")}];
      SET enable_external_access = false;
      SET lock_configuration = true`);
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}

/** Beyond this, DuckDB spills to the temporary folder. Each of its threads needs room to work. */
function memoryMegabytes(): number {
  const asked = process.env.EVENHAND_MEMORY_MB;
  if (!asked) return Math.max(1200, Math.min(300 * availableParallelism(), totalmem() / 2e6)) | 0;
  if (/^[1-9]\d{2,}$/.test(asked)) return Number(asked);
  throw new InputError(`EVENHAND_MEMORY_MB is ${quoted(asked)}. Give a whole number from 100.`);
}

/** DuckDB takes every path as a glob, so that r[1].csv would read r1.csv. */
function readableInPlace(file: string): string[] {
  try {
    const path = realpathSync.native(file);
    return /[*?[\]{}]/.test(path) ? [] : [path];
  } catch {
    return []; // Reported when the table is opened.
  }
}

/** DuckDB's vector size. */
const CHUNK_ROWS = 2048;

class LockedDatabase implements Database {
  readonly remote = false;
  private readonly idle: DuckDBConnection[] = [];
  private readonly busy = new Set<DuckDBConnection>();
  private readonly calls = new Set<Promise<unknown>>();
  private names = 0;
  private closing?: Promise<void>;

  constructor(
    private readonly instance: DuckDBInstance,
    private readonly folder: string,
    private readonly allowed: readonly string[],
    private readonly signal?: AbortSignal,
  ) {
    signal?.addEventListener("abort", this.interrupt);
  }

  sum(sql: string): string {
    return `fsum(${sql})`;
  }

  query<Row>(sql: string): Promise<Row[]> {
    return this.using(async (connection) => {
      const result = await connection.runAndReadAll(sql);
      const names = result.deduplicatedColumnNames();
      return result
        .getRows()
        .map((row) => Object.fromEntries(names.map((name, i) => [name, plain(row[i])])) as Row);
    });
  }

  async *stream(sql: string): AsyncIterable<Float64Array[]> {
    for await (const chunk of this.chunks(sql)) {
      yield Array.from({ length: chunk.columnCount }, (_, column) => readDoubles(chunk, column));
    }
  }

  async strings(sql: string): Promise<(string | null)[]> {
    const values: (string | null)[] = [];
    for await (const chunk of this.chunks(sql)) {
      const vector = chunk.getColumnVector(0);
      const rows = chunk.rowCount;
      for (let row = 0; row < rows; row++) values.push(vector.getItem(row) as string | null);
    }
    return values;
  }

  execute(sql: string, onProgress?: (fraction: number) => void): Promise<void> {
    return this.using(async (connection) => {
      const report = (): void => {
        const { percentage } = connection.progress;
        if (percentage >= 0) onProgress?.(Math.min(1, percentage / 100));
      };
      const timer = onProgress && setInterval(report, 200);
      try {
        await connection.run(sql);
      } finally {
        clearInterval(timer);
      }
    });
  }

  store(table: string, columns: Readonly<Record<string, Float64Array>>): Promise<void> {
    const arrays = Object.values(columns);
    return this.using(async (connection) => {
      const declared = Object.keys(columns).map((name) => `${name} DOUBLE`);
      await connection.run(`CREATE TABLE ${table} (${declared.join(", ")})`);
      const appender = await connection.createAppender(table);
      try {
        for (let start = 0; start < arrays[0].length; start += CHUNK_ROWS) {
          const rows = Math.min(CHUNK_ROWS, arrays[0].length - start);
          const chunk = DuckDBDataChunk.create(Array(arrays.length).fill(DOUBLE), rows);
          arrays.forEach((array, at) =>
            writeDoubles(chunk, at, array.subarray(start, start + rows)),
          );
          appender.appendDataChunk(chunk);
        }
      } finally {
        appender.closeSync();
      }
    });
  }

  uniqueName(stem: string): string {
    return `__${stem}${this.names++}`;
  }

  scratchFile(extension: string): string {
    return join(this.folder, `${this.uniqueName("file")}.${extension}`);
  }

  async admit(file: string): Promise<string> {
    const path = await realpath(file);
    if (this.allowed.includes(path)) return path;
    const copy = this.scratchFile("copy");
    await copyFile(path, copy, constants.COPYFILE_FICLONE);
    return copy;
  }

  close(): Promise<void> {
    return (this.closing ??= (async () => {
      this.signal?.removeEventListener("abort", this.interrupt);
      this.interrupt();
      while (this.calls.size > 0) await Promise.allSettled(this.calls);
      for (const connection of [...this.idle, ...this.busy]) connection.closeSync();
      this.busy.clear();
      this.instance.closeSync();
      removeScratchFolder(this.folder);
    })());
  }

  /** Repeats, because an interrupt is lost on a query that is still waiting for a thread. */
  private readonly interrupt = (): void => {
    if (this.calls.size === 0) return;
    for (const connection of this.busy) connection.interrupt();
    setTimeout(this.interrupt, 20).unref();
  };

  private async *chunks(sql: string): AsyncIterable<DuckDBDataChunk> {
    const connection = await this.acquire();
    try {
      const result = await this.call(() => connection.stream(sql));
      try {
        for (;;) {
          const chunk = await this.call(() => result.fetchChunk());
          if (!chunk || chunk.rowCount === 0) return;
          yield chunk;
        }
      } finally {
        result.closeSync();
      }
    } finally {
      this.release(connection);
    }
  }

  private async using<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
    const connection = await this.acquire();
    try {
      return await this.call(() => work(connection));
    } finally {
      this.release(connection);
    }
  }

  /** A connection runs one statement at a time, so each query in flight has its own. */
  private acquire(): Promise<DuckDBConnection> {
    return this.call(async () => {
      const connection = this.idle.pop() ?? (await this.instance.connect());
      this.busy.add(connection);
      return connection;
    });
  }

  private release(connection: DuckDBConnection): void {
    if (this.busy.delete(connection)) this.idle.push(connection);
  }

  /** An interrupted stream just ends, so being stopped is checked after a call as well. */
  private async call<T>(start: () => Promise<T>): Promise<T> {
    this.checkRunning();
    const call = start();
    this.calls.add(call);
    try {
      return await call;
    } catch (error) {
      throw explained(error);
    } finally {
      this.calls.delete(call);
      this.checkRunning();
    }
  }

  private checkRunning(): void {
    this.signal?.throwIfAborted();
    if (this.closing) throw new Error("The database is closed.");
  }
}

/** DuckDB meets a full disk or a damaged page of Parquet only in the middle of a query. */
function explained(cause: unknown): unknown {
  const [message] = messageOf(cause).split("\n");
  const advised = (text: string): InputError => new InputError(text, { cause });
  if (/^IO Error.*(No space left|not enough space|quota)/i.test(message)) {
    return advised(`The disk that holds ${tmpdir()} is full. Free some space and run again.`);
  }
  if (message.startsWith("Out of Memory")) {
    return advised(
      `This table needs more than ${memoryMegabytes()} MB. Raise EVENHAND_MEMORY_MB, or save it as Parquet with fewer columns.`,
    );
  }
  // The decoders of Parquet's pages throw a bare "Invalid Error", such as "Out of buffer".
  if (
    /^Invalid Error|^(Invalid|IO)\b.*Error.*(parquet|snappy|zstd|TProtocol|enough bytes)/i.test(
      message,
    )
  ) {
    return advised(
      `A Parquet file is damaged, or changed during the run (${message}). Export it again.`,
    );
  }
  return cause;
}

function plain(value: DuckDBValue): SqlValue {
  if (typeof value === "bigint") return Number(value);
  if (value === null || typeof value !== "object") return value;
  return "toDouble" in value ? value.toDouble() : value.toString();
}
