/**
 * Operations on tensors: `import * as ops from "../learn/ops"`. Each computes at once, on its
 * operands' tape. Backward rules are such operations too, so a gradient can be differentiated again.
 */
export * from "./arithmetic";
export * from "./functions";
export * from "./gradients";
export * from "./layout";
export * from "./losses";
export * from "./matmul";
export * from "./reductions";
