/** Finds the tables, models and specs in a folder, by name and by a look at their first bytes. */
import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { REPORT_SUFFIX } from "../../contract/report";
import { pathFrom } from "../paths";

const TABLE = /\.((csv|tsv|jsonl|ndjson)(\.gz)?|parquet|pq|xlsx)$/i;
const SKIPPED = /^(\.|~\$|(node_modules|venv|env|site-packages|__pycache__)$)/;
const MOST_FOLDERS = 500;
const MOST_FILES = 5000;

export type FileKind = "table" | "model" | "spec";

export interface Found {
  /** Relative to the folder, the shallowest first. */
  readonly tables: string[];
  readonly models: string[];
  readonly specs: string[];
}

export async function discover(folder: string): Promise<Found> {
  const found: Found = { tables: [], models: [], specs: [] };
  const queue = [folder];
  let files = 0;
  for (let next = 0; next < Math.min(queue.length, MOST_FOLDERS) && files < MOST_FILES; next++) {
    const entries = await readdir(queue[next], { withFileTypes: true }).catch(() => []);
    for (const entry of entries.sort((a, b) => a.name.localeCompare(b.name, "en"))) {
      if (SKIPPED.test(entry.name)) continue;
      const path = join(queue[next], entry.name);
      if (entry.isDirectory()) queue.push(path);
      else if (files++ < MOST_FILES) {
        const kind = await kindOf(path);
        if (kind) found[`${kind}s`].push(pathFrom(folder, path));
      }
    }
  }
  return found;
}

export async function kindOf(path: string): Promise<FileKind | undefined> {
  if (TABLE.test(path)) return "table";
  if (path.endsWith(".fair")) return "spec";
  if (/\.onnx$/i.test(path)) return "model";
  if (!/\.(json|txt)$/i.test(path) || path.endsWith(REPORT_SUFFIX)) return undefined;
  const head = await headOf(path).catch(() => "");
  if (/\.txt$/i.test(path)) return /^tree\r?\n/.test(head) ? "model" : undefined;
  if (/^\s*\{/.test(head) && /"(learner|max_feature_idx|evenhand)"\s*:/.test(head)) return "model";
  // Records, one object a line, pandas' columns and index layouts, or rows under a usual key.
  const rows = /^\s*(\[\s*\{|\{.*\}\r?\n\{|\{\s*"[^"]*"\s*:\s*\{\s*"0"\s*:|\{\s*"0"\s*:\s*\{)/;
  const nested = /"(columns|data|rows|records|results|predictions)"\s*:\s*\[/;
  return rows.test(head) || nested.test(head) ? "table" : undefined;
}

async function headOf(path: string): Promise<string> {
  // Opening a named pipe would never return.
  if (!(await stat(path)).isFile()) return "";
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(4096) });
    return buffer.toString("utf8", 0, bytesRead);
  } finally {
    await file.close();
  }
}
