/** Elementwise functions. At a kink (ReLU and abs at 0, clamp at a limit) the slope is 0. */
import type { Random } from "../../numerics/random";
import { UNARY } from "../kernel";
import type { Tensor } from "../tape";
import { divide, maximum, multiply, negate, square, subtract, wherePositive } from "./arithmetic";

export function relu(x: Tensor): Tensor {
  return unary("relu", x, (gradient, result) => wherePositive(result, gradient));
}

export function sigmoid(x: Tensor): Tensor {
  return unary("sigmoid", x, (gradient, result) =>
    multiply(gradient, multiply(result, sigmoid(negate(x)))),
  );
}

export function tanh(x: Tensor): Tensor {
  return unary("tanh", x, (gradient, result) =>
    subtract(gradient, multiply(gradient, square(result))),
  );
}

/** log(1 + e^x), without overflow. log(sigmoid(x)) is -softplus(-x). */
export function softplus(x: Tensor): Tensor {
  return unary("softplus", x, (gradient) => multiply(gradient, sigmoid(x)));
}

export function exp(x: Tensor): Tensor {
  return unary("exp", x, multiply);
}

export function log(x: Tensor): Tensor {
  return unary("log", x, (gradient) => divide(gradient, x));
}

/** The slope at 0 is infinite: add a small number under the root of a norm. */
export function sqrt(x: Tensor): Tensor {
  return unary("sqrt", x, (gradient, result) => divide(gradient, multiply(result, 2)));
}

export function abs(x: Tensor): Tensor {
  return unary("abs", x, (gradient) =>
    subtract(wherePositive(x, gradient), wherePositive(negate(x), gradient)),
  );
}

export function clamp(x: Tensor, low: number, high: number): Tensor {
  return negate(maximum(negate(maximum(x, low)), -high));
}

/** Zeroes each value with probability `rate`, and scales the rest by 1 / (1 - rate). */
export function dropout(x: Tensor, rate: number, random: Random): Tensor {
  if (rate === 0) return x;
  const mask = x.tape.allocate(x.rows, x.columns);
  x.tape.kernel.dropoutMask(mask.address, mask.size, rate, random() * 2 ** 32);
  return multiply(x, mask);
}

function unary(
  name: (typeof UNARY)[number],
  x: Tensor,
  backward: (gradient: Tensor, result: Tensor) => Tensor,
): Tensor {
  const result = x.tape.allocate(x.rows, x.columns);
  x.tape.kernel.unary(UNARY.indexOf(name), result.address, x.address, x.size);
  result.links = [[x, (gradient) => backward(gradient, result)]];
  return result;
}
