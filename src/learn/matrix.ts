/** Row-major: `values[row * columns + column]`. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

/** Takes at least one column, all of one length. */
export function matrixFromColumns(columns: readonly ArrayLike<number>[]): Matrix {
  const rows = columns[0].length;
  const values = new Float64Array(rows * columns.length);
  columns.forEach((column, at) => {
    checkLength(column, rows, "cells in a column");
    for (let row = 0; row < rows; row++) values[row * columns.length + at] = column[row];
  });
  return { rows, columns: columns.length, values };
}

/** A copy of the rows at these positions, in this order. */
export function takeRows({ columns, values }: Matrix, positions: ArrayLike<number>): Matrix {
  const taken = new Float64Array(positions.length * columns);
  for (let at = 0; at < positions.length; at++) {
    const start = positions[at] * columns;
    taken.set(values.subarray(start, start + columns), at * columns);
  }
  return { rows: positions.length, columns, values: taken };
}

/** A copy of the entries at these positions, in this order. */
export function take(values: ArrayLike<number>, positions: ArrayLike<number>): Float64Array {
  const taken = new Float64Array(positions.length);
  for (let at = 0; at < positions.length; at++) taken[at] = values[positions[at]];
  return taken;
}

export function checkLength(values: ArrayLike<number>, length: number, what: string): void {
  if (values.length !== length) throw new Error(`${length} ${what} are due, not ${values.length}.`);
}
