import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, open, realpath, rename, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { InputError } from "../contract/errors";
import { codeOf, fileProblem } from "./file-problem";
import { OWN_PREFIX, removeAbandoned, removeAtExit, removeTemporary } from "./leftovers";
import { leadsOutside } from "./paths";

export interface OutputGuard {
  /** Files that must not be replaced, under any of their names. */
  readonly inputs?: readonly string[];
  /** The folder that the file must stay in, once links are followed. */
  readonly within?: string;
}

/** Writes the whole file or leaves what was there. Missing folders are created. */
export async function writeOutput(
  path: string,
  content: string | Uint8Array | AsyncIterable<string>,
  guard: OutputGuard = {},
): Promise<void> {
  try {
    const target = await checkOutput(path, guard);
    const existing = await stat(target).catch(() => undefined);
    // A device or a pipe, such as /dev/null, must be written to and not replaced.
    if (existing && !existing.isFile()) return await writeFile(path, content);
    // Windows refuses to make the root of a drive, even though it exists.
    if (!existsSync(dirname(target))) await mkdir(dirname(target), { recursive: true });
    await removeAbandoned(dirname(target));
    const draft = join(dirname(target), `.${OWN_PREFIX}${randomBytes(3).toString("hex")}.tmp`);
    removeAtExit(draft);
    try {
      const file = await open(draft, "wx", existing?.mode);
      try {
        await writeFile(file, content);
        await file.sync();
      } finally {
        await file.close();
      }
      await replace(draft, target);
    } finally {
      removeTemporary(draft);
    }
  } catch (error) {
    const problem = fileProblem(error);
    if (problem === undefined) throw error;
    throw new InputError(`Cannot write ${path}: ${problem}. Choose another place for the output.`);
  }
}

/** Windows refuses while another program, often a virus scanner, has either file open. */
async function replace(draft: string, target: string): Promise<void> {
  for (let wait = 10; ; wait *= 2) {
    try {
      return await rename(draft, target);
    } catch (error) {
      if (wait > 1000 || !["EPERM", "EACCES", "EBUSY"].includes(codeOf(error))) throw error;
      await setTimeout(wait);
    }
  }
}

/** Throws as `writeOutput` would for a forbidden path, before any work. Returns the real path. */
export async function checkOutput(path: string, guard: OutputGuard = {}): Promise<string> {
  const target = await followLinks(resolve(path));
  if (guard.within !== undefined) {
    const route = relative(await followLinks(resolve(guard.within)), target);
    if (leadsOutside(route)) {
      throw new InputError(
        `Cannot write ${path}: it is outside ${guard.within}. Choose a path inside that folder.`,
      );
    }
  }
  const existing = await stat(target, { bigint: true }).catch(() => undefined);
  if (existing?.isDirectory()) {
    throw new InputError(`Cannot write ${path}: it is a folder. Name a file for the output.`);
  }
  for (const input of guard.inputs ?? []) {
    const other = existing && (await stat(input, { bigint: true }).catch(() => undefined));
    const sameFile =
      other && other.ino !== 0n && other.ino === existing.ino && other.dev === existing.dev;
    if (sameFile || (await followLinks(resolve(input))) === target) {
      throw new InputError(
        `Cannot write ${path}: it is an input of this run. Choose another name for the output.`,
      );
    }
  }
  return target;
}

/** The real path of a file that may not exist yet. */
async function followLinks(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch {
    return dirname(path) === path ? path : join(await followLinks(dirname(path)), basename(path));
  }
}
