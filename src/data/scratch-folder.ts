/** A run's own folder inside the system's temporary one. */
import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError, messageOf } from "../contract/errors";
import { fileProblem } from "./file-problem";
import { OWN_PREFIX, removeAbandoned, removeAtExit } from "./leftovers";

export { removeTemporary as removeScratchFolder } from "./leftovers";

export async function makeScratchFolder(): Promise<string> {
  await removeAbandonedFolders();
  const folder = newScratchFolder();
  removeAtExit(folder);
  return folder;
}

/** For the caller to remove. If this process ends first, a later run does. */
export function newScratchFolder(): string {
  try {
    return realpathSync.native(mkdtempSync(join(tmpdir(), OWN_PREFIX)));
  } catch (error) {
    throw noScratchSpace(error);
  }
}

export function removeAbandonedFolders(): Promise<void> {
  return removeAbandoned(tmpdir());
}

export function noScratchSpace(cause: unknown): InputError {
  const variable = process.platform === "win32" ? "TEMP" : "TMPDIR";
  return new InputError(
    `Cannot keep temporary files in ${tmpdir()}: ${fileProblem(cause) ?? messageOf(cause)}. ` +
      `Put that right, or set ${variable} to another folder.`,
    { cause },
  );
}
