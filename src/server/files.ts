import { readdirSync } from "node:fs";
import { resolve } from "node:path";

export interface Listed {
  /** Written as the spec would write it. */
  readonly path: string;
  readonly isFolder: boolean;
}

/** What is in the folder that `file` names, which may be only the start of a path. */
export function filesBeside(file: string, directory: string): Listed[] {
  const folder = file.slice(0, file.lastIndexOf("/") + 1);
  try {
    return readdirSync(resolve(directory, folder), { withFileTypes: true })
      .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
      .map((entry) => ({ path: folder + entry.name, isFolder: entry.isDirectory() }));
  } catch {
    return [];
  }
}
