// Runs every generator in scripts/generators. Each writes into a `generated` folder that git ignores.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = join(import.meta.dirname, "generators");
process.chdir(join(import.meta.dirname, ".."));

function modified(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...readdirSync(path).map((name) => modified(join(path, name))));
}

for (const name of readdirSync(folder).sort()) {
  const script = join(folder, name);
  const { inputs, output, generate } = await import(pathToFileURL(script).href);
  if (modified(output) < Math.max(...[script, ...inputs].map(modified))) await generate();
}
