/** Elementwise arithmetic. A number, or a tensor's single row or column, is repeated to fit. */
import { BINARY } from "../kernel";
import type { Tensor } from "../tape";

export type Operand = Tensor | number;

/** An n by k tensor plus a 1 by k tensor adds a bias. */
export function add(a: Tensor, b: Operand): Tensor {
  return binary("add", a, b, same, same);
}

export function subtract(a: Tensor, b: Operand): Tensor {
  return binary("subtract", a, b, same, negate);
}

export function multiply(a: Tensor, b: Operand): Tensor {
  return binary(
    "multiply",
    a,
    b,
    (gradient) => multiply(gradient, b),
    (gradient) => multiply(gradient, a),
  );
}

export function divide(a: Tensor, b: Operand): Tensor {
  const result: Tensor = binary(
    "divide",
    a,
    b,
    (gradient) => divide(gradient, b),
    (gradient) => negate(multiply(gradient, divide(result, b))),
  );
  return result;
}

/** At a tie, the gradient goes to `b`. */
export function maximum(a: Tensor, b: Operand): Tensor {
  const toFirst = (gradient: Tensor): Tensor => wherePositive(subtract(a, b), gradient);
  return binary("maximum", a, b, toFirst, (gradient) => subtract(gradient, toFirst(gradient)));
}

/** `values` where `test` is above zero, and zero elsewhere. `test` gets no gradient. */
export function wherePositive(test: Tensor, values: Tensor): Tensor {
  return binary("gate", values, test, (gradient) => wherePositive(test, gradient));
}

export function negate(x: Tensor): Tensor {
  return multiply(x, -1);
}

export function square(x: Tensor): Tensor {
  return multiply(x, x);
}

/** Undoes repetition: sums over each side that is to be 1. The other sides must match. */
export function sumTo(x: Tensor, rows: number, columns: number): Tensor {
  if (x.rows === rows && x.columns === columns) return x;
  if (fitted(x.rows, rows) !== x.rows || fitted(x.columns, columns) !== x.columns) {
    throw new Error(`A ${x.rows} by ${x.columns} tensor does not sum to ${rows} by ${columns}.`);
  }
  const { tape } = x;
  const result = tape.allocate(rows, columns);
  if (columns === 1) tape.kernel.sumEachRow(result.address, x.address, rows, x.size / rows);
  else tape.kernel.sumEachColumn(result.address, x.address, x.rows, columns);
  result.links = [[x, (gradient) => add(tape.filled(0, x.rows, x.columns), gradient)]];
  return result;
}

type Rule = (gradient: Tensor) => Tensor;

const same: Rule = (gradient) => gradient;

function binary(
  name: (typeof BINARY)[number],
  a: Tensor,
  operand: Operand,
  toFirst: Rule,
  toSecond?: Rule,
): Tensor {
  const { tape } = a;
  const b = typeof operand === "number" ? tape.filled(operand) : operand;
  const [rows, columns] = [fitted(a.rows, b.rows), fitted(a.columns, b.columns)];
  if (b.tape !== tape) throw new Error("The tensors are on different tapes.");
  if (Number.isNaN(rows + columns)) {
    throw new Error(`Cannot ${name} ${a.rows} by ${a.columns} and ${b.rows} by ${b.columns}.`);
  }
  const result = tape.allocate(rows, columns);
  // Operands that are whole or a single number make one long row.
  const flat = (a.size === 1 || a.size === result.size) && (b.size === 1 || b.size === result.size);
  tape.kernel.binary(
    BINARY.indexOf(name),
    result.address,
    flat ? 1 : rows,
    flat ? result.size : columns,
    a.address,
    lineBytes(a),
    stepBytes(a, flat),
    b.address,
    lineBytes(b),
    stepBytes(b, flat),
  );
  result.links = [[a, (gradient) => sumTo(toFirst(gradient), a.rows, a.columns)]];
  if (toSecond && b === operand) {
    result.links = [
      result.links[0],
      [b, (gradient) => sumTo(toSecond(gradient), b.rows, b.columns)],
    ];
  }
  return result;
}

/** The length of a side of the result, or NaN. */
function fitted(a: number, b: number): number {
  return a === b || b === 1 ? a : a === 1 ? b : NaN;
}

function lineBytes(x: Tensor): number {
  return x.rows === 1 ? 0 : x.columns * 4;
}

function stepBytes(x: Tensor, flat: boolean): number {
  return (flat ? x.size : x.columns) === 1 ? 0 : 16;
}
