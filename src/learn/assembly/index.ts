// Float32 kernels. Matrices are row-major without padding, and pointers count bytes.
// A kernel may read and write up to 32 bytes past the end of an array: the arena leaves that gap.
export { matmul, matmulScratch } from "./matmul";
export { binary, dropoutMask, unary } from "./elementwise";
export { copyBlock, gatherRows, scatterRows, sumEachColumn, sumEachRow, transpose } from "./layout";
export { adamStep, sgdStep } from "./optimisers";

/** Where the arena may start. */
export function heapBase(): usize {
  return __heap_base;
}
