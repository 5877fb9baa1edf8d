// The kernel of `certify individual`.
import { kernelOf } from "../assemble.mjs";

export const { inputs, output, generate } = kernelOf("src/methods/individual");
