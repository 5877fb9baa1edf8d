// Bundles the code that each thread of `certify individual` runs, as text for `new Worker`.
// It contains the kernel, whose generator sorts before this one.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";
import { output as kernel } from "./certify-kernel.mjs";

const folder = "src/methods/individual/proof";

export const inputs = [folder, kernel, "src/models", "src/numerics"];
export const output = "src/methods/individual/generated/thread.ts";

export async function generate() {
  const { outputFiles } = await build({
    entryPoints: [`${folder}/thread.ts`],
    bundle: true,
    platform: "node",
    format: "cjs",
    write: false,
  });
  writeFileSync(output, `export const THREAD: string = ${JSON.stringify(outputFiles[0].text)};\n`);
}
