/** Reverse-mode differentiation. */
import type { Tensor } from "../tape";
import { add, multiply } from "./arithmetic";

/**
 * The gradient of a 1 by 1 `output` in each of `inputs`, zeros where it does not depend on one.
 * The results are tensors like any other: build a penalty from them and differentiate again. For
 * each row's gradient in its own inputs, differentiate the sum of the rows' outputs.
 */
export function gradients(output: Tensor, inputs: readonly Tensor[]): Tensor[] {
  const { tape } = output;
  if (output.size !== 1) throw new Error("Only a 1 by 1 tensor has a gradient. Sum it first.");
  const wanted = new Set(inputs);
  const depends = new Map<Tensor, boolean>();
  const order: Tensor[] = [];
  const visit = (tensor: Tensor): boolean => {
    let found = depends.get(tensor);
    if (found !== undefined) return found;
    found = wanted.has(tensor);
    for (const [operand] of tensor.links) found = visit(operand) || found;
    depends.set(tensor, found);
    if (found) order.push(tensor);
    return found;
  };
  visit(output);

  const sums = new Map([[output, tape.filled(1)]]);
  for (const tensor of order.reverse()) {
    const gradient = sums.get(tensor) as Tensor;
    for (const [operand, backward] of tensor.links) {
      if (!depends.get(operand)) continue;
      const [earlier, part] = [sums.get(operand), backward(gradient)];
      sums.set(operand, earlier ? add(earlier, part) : part);
    }
  }
  return inputs.map((input) => sums.get(input) ?? tape.filled(0, input.rows, input.columns));
}

/** A copy through which no gradient flows. */
export function detach(x: Tensor): Tensor {
  const copy = x.tape.allocate(x.rows, x.columns);
  copy.view().set(x.view());
  return copy;
}

/**
 * A 1 by 1 tensor computed outside the tape. `compute` gets the values of `x` in doubles, and gives
 * the value with its derivative in each of them. It has no second derivative: asking for one throws.
 */
export function custom(
  x: Tensor,
  compute: (values: Float64Array) => { value: number; gradient: ArrayLike<number> },
): Tensor {
  const { value, gradient } = compute(x.read());
  const slopes = x.tape.tensor(gradient, x.rows, x.columns);
  const refuse = (): never => {
    throw new Error("A custom function has no second derivative.");
  };
  slopes.links = [[x, refuse]];
  const result = x.tape.filled(value);
  result.links = [[x, (outer) => multiply(slopes, outer)]];
  return result;
}
