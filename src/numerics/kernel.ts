/** The compiled kernels of ./assembly, where each is described. */
import { KERNEL } from "./generated/kernel";

type Routine = "addTrees" | "heapBase" | "layer" | "roundToSingle" | "singleExp";

export type Kernel = Readonly<Record<Routine, (...numbers: number[]) => number>> & {
  readonly memory: WebAssembly.Memory;
};

const PAGE_BYTES = 65536;

let instance: Kernel | undefined;

export function kernel(): Kernel {
  return (instance ??= new WebAssembly.Instance(
    new WebAssembly.Module(Buffer.from(KERNEL, "base64")),
  ).exports as Kernel);
}

/** The addresses of areas of these sizes in bytes. They are not cleared, and last until the next call. */
export function reserve(sizes: readonly number[]): { buffer: ArrayBuffer; areas: number[] } {
  const { memory, heapBase } = kernel();
  let end = heapBase();
  const areas = sizes.map((size) => {
    const start = end;
    end += Math.ceil(size / 64) * 64;
    return start;
  });
  const lacking = end - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
  return { buffer: memory.buffer, areas };
}
