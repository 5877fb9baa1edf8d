// Compiles the kernels of the trainer, and embeds them so that no bundle needs a file beside it.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

const sources = "src/learn/assembly";

export const inputs = [sources];
export const output = "src/learn/generated/kernel.ts";

export async function generate() {
  const { main } = await import("assemblyscript/asc");
  const flags =
    "-O3 --enable simd --runtime stub --uncheckedBehavior always --noAssert --use abort=";
  let binary;
  const { error, stderr } = await main(
    [`${sources}/index.ts`, "--outFile", "kernel.wasm", ...flags.split(" ")],
    { writeFile: (name, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`${error.message}\n${stderr.toString()}`);
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(
    output,
    `export const KERNEL: string = "${Buffer.from(binary).toString("base64")}";\n`,
  );
}
