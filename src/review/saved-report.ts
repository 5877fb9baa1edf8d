/** Opens a saved report, finds its files, and tells whether they are still the ones it read. */
import { stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { parseReport, type Report } from "../contract/report";
import { readJsonText } from "../data/whole-file";
import { hashFile } from "./inputs";

const AGAIN = "Restore it from version control, or run the audit again.";

/** `file` names it in errors. */
export async function readReport(path: string, file: string): Promise<Report> {
  return parseReport(await readJsonText(path, file, AGAIN), file);
}

export interface SavedInputs {
  /** The folder that the report's paths are relative to. */
  readonly directory: string;
  /** By path, how a file differs from the one that was read. Empty when none does. */
  readonly changed: ReadonlyMap<string, "missing" | "changed">;
}

/**
 * A report that was written to stdout does not know where it was saved, so its inputs are looked for
 * from `fallback` and its own folder. The first place that has them all wins.
 */
export async function findInputs(
  report: Report,
  reportPath: string,
  fallback: string,
): Promise<SavedInputs> {
  const places =
    report.base === undefined
      ? [fallback, dirname(reportPath)]
      : [resolve(dirname(reportPath), report.base), dirname(reportPath), fallback];
  const found: SavedInputs[] = [];
  for (const directory of new Set(places)) {
    const changed = await changedInputs(report.inputs, directory);
    found.push({ directory, changed });
    // A file that has changed where the report says it is must not be excused by a copy elsewhere.
    if (![...changed.values()].includes("missing")) return { directory, changed };
  }
  return found.reduce((best, each) => (each.changed.size < best.changed.size ? each : best));
}

export async function changedInputs(
  inputs: Report["inputs"],
  directory: string,
): Promise<SavedInputs["changed"]> {
  const changed = new Map<string, "missing" | "changed">();
  for (const { path, sha256 } of inputs) {
    const file = resolve(directory, path);
    // A pipe or a device would never end.
    const hash = await stat(file)
      .then((status) => (status.isFile() ? hashFile(file) : undefined))
      .catch(() => undefined);
    if (hash !== sha256) changed.set(path, hash === undefined ? "missing" : "changed");
  }
  return changed;
}
