// The kernels of the trainer.
import { kernelOf } from "../assemble.mjs";

export const { inputs, output, generate } = kernelOf("src/learn");
