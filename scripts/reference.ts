import { existsSync } from "node:fs";
import { join, resolve } from "node:path";

const root = resolve(process.env.EVENHAND_REFERENCE ?? join(import.meta.dirname, "../../shared"));

/** A file of the reference material, which is kept outside the repository. Without it, skips. */
export function reference(path: string): string {
  if (existsSync(join(root, path))) return join(root, path);
  console.log(`Skipped: ${path} is not in the reference material. Set EVENHAND_REFERENCE.`);
  process.exit(0);
}
