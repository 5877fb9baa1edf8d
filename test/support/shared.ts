import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe } from "vitest";

/** Public tables, exported models and their right answers, kept outside the repository. */
const root = resolve(
  process.env.EVENHAND_REFERENCE ?? join(import.meta.dirname, "../../../shared"),
);

export const hasShared = existsSync(join(root, "expected"));

export function shared(path: string): string {
  return join(root, path);
}

/** A suite that needs the reference material, and says so when it has to skip. */
export function describeShared(name: string, suite: () => void): void {
  if (hasShared) return void describe(name, suite);
  console.warn(`Skipped "${name}": the reference material is absent.`);
  describe.skip(name, suite);
}
