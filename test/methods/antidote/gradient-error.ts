import * as ops from "../../../src/learn/ops";
import type { Tensor } from "../../../src/learn/tape";

/** The distance from central differences, over the gradient's length. Float32 and kinks leave a little. */
export function gradientError(loss: () => Tensor, parameters: readonly Tensor[], step = 1e-3) {
  const { tape } = parameters[0];
  const slopes = tape.scope(() => ops.gradients(loss(), parameters).map((each) => each.read()));
  let [error, size] = [0, 0];
  parameters.forEach((parameter, which) =>
    parameter.read().forEach((value, at) => {
      const [up, down] = [step, -step].map((shift) => {
        parameter.view()[at] = value + shift;
        return tape.scope(() => loss().item());
      });
      parameter.view()[at] = value;
      error += ((up - down) / (2 * step) - slopes[which][at]) ** 2;
      size += slopes[which][at] ** 2;
    }),
  );
  return Math.sqrt(error / size);
}
