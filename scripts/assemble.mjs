import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

const FLAGS = "-O3 --enable simd --runtime stub --uncheckedBehavior always --noAssert --use abort=";

/** A generator that compiles a folder's AssemblyScript and embeds it, so no bundle needs a file beside it. */
export function kernelOf(folder) {
  const output = `${folder}/generated/kernel.ts`;
  async function generate() {
    const { main } = await import("assemblyscript/asc");
    let binary;
    const { error, stderr } = await main(
      [`${folder}/assembly/index.ts`, "--outFile", "kernel.wasm", ...FLAGS.split(" ")],
      { writeFile: (name, contents) => void (binary = contents) },
    );
    if (error) throw new Error(`${error.message}\n${stderr.toString()}`);
    mkdirSync(dirname(output), { recursive: true });
    const text = Buffer.from(binary).toString("base64");
    writeFileSync(output, `export const KERNEL: string = "${text}";\n`);
  }
  return { inputs: [`${folder}/assembly`], output, generate };
}
