/** A run's own folder inside the system's temporary one. */
import { mkdtemp, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError, messageOf } from "../contract/errors";
import { fileProblem } from "./file-problem";
import { OWN_PREFIX, removeAbandoned, removeAtExit } from "./leftovers";

export { removeTemporary as removeScratchFolder } from "./leftovers";

export async function makeScratchFolder(): Promise<string> {
  await removeAbandonedFolders();
  try {
    const folder = await realpath(await mkdtemp(join(tmpdir(), OWN_PREFIX)));
    removeAtExit(folder);
    return folder;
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
