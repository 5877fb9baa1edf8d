// Runs the scripts of one folder, or only those named: `npm run bench -- audit`.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";

const [folder, ...wanted] = process.argv.slice(2);
const names = readdirSync(join(import.meta.dirname, folder))
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.slice(0, -3));

const unknown = wanted.filter((name) => !names.includes(name));
if (unknown.length > 0) {
  console.error(`There is no ${unknown.join(" or ")}. Choose from: ${names.join(", ")}.`);
  process.exit(2);
}

const failed = (wanted.length > 0 ? wanted : names).filter((name) => {
  console.log(`\n== ${name}`);
  const script = join(import.meta.dirname, folder, `${name}.ts`);
  return (
    spawnSync(process.execPath, ["--import", "tsx", script], { stdio: "inherit" }).status !== 0
  );
});
if (failed.length > 0) {
  console.error(`\nOut of tolerance or failed: ${failed.join(", ")}`);
  process.exitCode = 1;
}
