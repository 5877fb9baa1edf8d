import type { Tensor } from "../tape";
import { multiply } from "./arithmetic";
import { transpose } from "./layout";

export function matmul(a: Tensor, b: Tensor): Tensor {
  return product(a, b, false);
}

/** With `turned`, the transpose of `a` times `b`, which needs no copy of `a`. */
function product(a: Tensor, b: Tensor, turned: boolean): Tensor {
  const { tape } = a;
  const [rows, depth] = turned ? [a.columns, a.rows] : [a.rows, a.columns];
  if (b.tape !== tape) throw new Error("The tensors are on different tapes.");
  if (depth !== b.rows) {
    throw new Error(
      `Cannot multiply matrices of ${rows} by ${depth} and ${b.rows} by ${b.columns}.`,
    );
  }
  if (depth === 1 && !turned) return multiply(a, b);
  const result = tape.allocate(rows, b.columns);
  tape.scope(() => {
    const scratch = tape.allocate(tape.kernel.matmulScratch(rows, b.columns, depth) >>> 0, 1);
    tape.kernel.matmul(
      result.address,
      a.address,
      b.address,
      rows,
      b.columns,
      depth,
      Number(turned),
      scratch.address,
    );
  });
  result.links = [
    [a, (gradient) => (turned ? matmul(b, transpose(gradient)) : matmul(gradient, transpose(b)))],
    [b, (gradient) => product(a, gradient, !turned)],
  ];
  return result;
}
