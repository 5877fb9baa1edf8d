import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { ModelFacts, TableFacts } from "../contract/facts";
import type { TableSource } from "../contract/plan";
import type { EngineClient } from "../worker/client";

const MOST_KEPT = 100;

export type FactReader = Pick<EngineClient, "tableFacts" | "modelFacts">;

/** Reads each table and model once for as long as its file stays the same. */
export function cachedFacts(reader: FactReader): FactReader {
  const cache = new Map<string, unknown>();
  async function cached<Facts>(
    what: unknown,
    path: string,
    read: () => Promise<Facts>,
  ): Promise<Facts> {
    const key = JSON.stringify([what, path, versionOf(path)]);
    const facts = (cache.get(key) as Facts | undefined) ?? (await read());
    cache.delete(key);
    cache.set(key, facts);
    if (cache.size > MOST_KEPT) cache.delete(cache.keys().next().value as string);
    return facts;
  }
  return {
    tableFacts: (source: TableSource, directory, signal): Promise<TableFacts> =>
      cached(source, resolve(directory, source.file), () =>
        reader.tableFacts(source, directory, signal),
      ),
    modelFacts: (file, directory, signal): Promise<ModelFacts> =>
      cached("model", resolve(directory, file), () => reader.modelFacts(file, directory, signal)),
  };
}

/** Changes whenever the file does. */
export function versionOf(file: string): string {
  try {
    const { size, mtimeMs, ino } = statSync(file);
    return `${size} ${mtimeMs} ${ino}`;
  } catch {
    return "absent";
  }
}
