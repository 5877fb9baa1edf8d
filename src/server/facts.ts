import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { InputError, messageOf } from "../contract/errors";
import type { ModelFacts, TableFacts } from "../contract/facts";
import type { TableSource } from "../contract/plan";
import type { FactLookup } from "../spec/scope";
import { filesBeside } from "./files";

/** Reads files in another process. */
export interface FactSource {
  tableFacts(source: TableSource, directory: string): Promise<TableFacts>;
  modelFacts(file: string, directory: string): Promise<ModelFacts>;
  dispose(): Promise<void>;
}

export interface Request {
  readonly kind: "table" | "model";
  readonly directory: string;
  readonly source: TableSource;
}

interface Entry {
  /** The file's modification time and size when it was last read. */
  stamp?: string;
  known?: TableFacts | ModelFacts | string;
  reading?: boolean;
}

/** Facts outlive their last use, so that undoing an edit or reopening a spec reads nothing again. */
const MOST_UNUSED = 32;

/** Facts by path and modification time. A lookup never waits: `onChange` says when there is more. */
export class FactCache {
  private readonly entries = new Map<string, Entry>();
  private disposed = false;

  constructor(
    private readonly engine: FactSource,
    private readonly onChange: () => void,
  ) {}

  lookup(directory: string): FactLookup {
    const known = (kind: Request["kind"], source: TableSource): Entry["known"] =>
      this.entries.get(keyOf({ kind, directory, source }))?.known;
    return {
      table: (source) => known("table", source) as ReturnType<FactLookup["table"]>,
      model: (file) => known("model", { file }) as ReturnType<FactLookup["model"]>,
      siblings: (file) => filesBeside(file, directory).map(({ path }) => path),
    };
  }

  /** Reads each of these files that is new or has changed. */
  async refresh(requests: readonly Request[]): Promise<void> {
    const wanted = new Map(requests.map((request) => [keyOf(request), request]));
    const unused = [...this.entries.keys()].filter((key) => !wanted.has(key));
    for (const key of unused.slice(0, -MOST_UNUSED)) this.entries.delete(key);
    await Promise.all([...wanted].map(([key, request]) => this.update(key, request)));
  }

  dispose(): Promise<void> {
    this.disposed = true;
    return this.engine.dispose();
  }

  /** One read at a time for each file, and another if it changed meanwhile. */
  private async update(key: string, request: Request): Promise<void> {
    const entry = this.entries.get(key) ?? {};
    this.entries.set(key, entry);
    if (entry.reading) return;
    entry.reading = true;
    for (
      let stamp = await stampOf(request);
      stamp !== entry.stamp && !this.disposed;
      stamp = await stampOf(request)
    ) {
      entry.known = await this.read(request);
      entry.stamp = stamp;
      if (!this.disposed) this.onChange();
    }
    entry.reading = false;
  }

  private async read({ kind, source, directory }: Request): Promise<Entry["known"]> {
    try {
      return await (kind === "table"
        ? this.engine.tableFacts(source, directory)
        : this.engine.modelFacts(source.file, directory));
    } catch (error) {
      if (error instanceof InputError) return error.message;
      return `Evenhand could not read ${source.file}: ${messageOf(error)} It tries again when the file changes.`;
    }
  }
}

function keyOf({ kind, directory, source }: Request): string {
  return JSON.stringify([kind, directory, source]);
}

async function stampOf({ directory, source }: Request): Promise<string> {
  const status = await stat(resolve(directory, source.file)).catch(() => undefined);
  return status ? `${status.mtimeMs} ${status.ctimeMs} ${status.size}` : "absent";
}
