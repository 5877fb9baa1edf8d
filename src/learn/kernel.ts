/** The compiled kernels of ./assembly, where each is described. Only the tape's operations call them. */
import { KERNEL } from "./generated/kernel";

export const UNARY = ["relu", "sigmoid", "tanh", "exp", "sqrt", "abs", "log", "softplus"] as const;
export const BINARY = ["add", "subtract", "multiply", "divide", "maximum", "gate"] as const;

type Routine =
  | "adamStep"
  | "binary"
  | "copyBlock"
  | "dropoutMask"
  | "gatherRows"
  | "heapBase"
  | "matmul"
  | "matmulScratch"
  | "scatterRows"
  | "sgdStep"
  | "sumEachColumn"
  | "sumEachRow"
  | "transpose"
  | "unary";

export type Kernel = Readonly<Record<Routine, (...numbers: number[]) => number>> & {
  readonly memory: WebAssembly.Memory;
};

let compiled: WebAssembly.Module | undefined;

/** An instance with memory of its own. */
export function createKernel(): Kernel {
  compiled ??= new WebAssembly.Module(Buffer.from(KERNEL, "base64"));
  return new WebAssembly.Instance(compiled).exports as Kernel;
}
