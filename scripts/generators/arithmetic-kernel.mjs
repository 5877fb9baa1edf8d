// The kernels that score rows. Its name sorts before the generators that bundle them.
import { kernelOf } from "../assemble.mjs";

export const { inputs, output, generate } = kernelOf("src/numerics");
