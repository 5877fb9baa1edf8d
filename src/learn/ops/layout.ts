/** Operations that move values without changing them. */
import type { Tape, Tensor } from "../tape";

export function transpose(x: Tensor): Tensor {
  const result = x.tape.allocate(x.columns, x.rows);
  x.tape.kernel.transpose(result.address, x.address, x.rows, x.columns);
  result.links = [[x, transpose]];
  return result;
}

/** The rows at these positions, in this order. Positions may repeat. */
export function gatherRows(x: Tensor, positions: ArrayLike<number>): Tensor {
  const { tape } = x;
  const kept = new Int32Array(positions);
  const list = store(tape, kept, x.rows);
  const result = tape.allocate(kept.length, x.columns);
  tape.kernel.gatherRows(result.address, x.address, list, kept.length, x.columns);
  result.links = [[x, (gradient) => scatterRows(gradient, kept, x.rows)]];
  return result;
}

/** A tensor of `rows` rows, in which row p is the sum of the rows i of `x` with positions[i] = p. */
export function scatterRows(x: Tensor, positions: ArrayLike<number>, rows: number): Tensor {
  const { tape } = x;
  if (positions.length !== x.rows) throw new Error("Each row needs one position.");
  const kept = new Int32Array(positions);
  const list = store(tape, kept, rows);
  const result = tape.filled(0, rows, x.columns);
  tape.kernel.scatterRows(result.address, x.address, list, x.rows, x.columns);
  result.links = [[x, (gradient) => gatherRows(gradient, kept)]];
  return result;
}

/** The columns from `start` up to, but without, `end`. */
export function sliceColumns(x: Tensor, start: number, end: number): Tensor {
  const { tape, rows, columns } = x;
  if (!(start >= 0 && start <= end && end <= columns)) {
    throw new Error(`Columns ${start} to ${end} are not among ${columns}.`);
  }
  const width = end - start;
  const result = tape.allocate(rows, width);
  tape.kernel.copyBlock(result.address, width, x.address + start * 4, columns, rows, width);
  const zeros = (count: number): Tensor => tape.filled(0, rows, count);
  result.links = [[x, (gradient) => concatColumns([zeros(start), gradient, zeros(columns - end)])]];
  return result;
}

/** Side by side. */
export function concatColumns(parts: readonly Tensor[]): Tensor {
  const { tape, rows } = parts[0];
  if (parts.some((part) => part.rows !== rows || part.tape !== tape)) {
    throw new Error("The tensors differ in their rows or their tape.");
  }
  const width = parts.reduce((sum, part) => sum + part.columns, 0);
  const result = tape.allocate(rows, width);
  let next = 0;
  result.links = parts.map((part) => {
    const [start, { columns }] = [next, part];
    tape.kernel.copyBlock(result.address + start * 4, width, part.address, columns, rows, columns);
    next += columns;
    return [part, (gradient) => sliceColumns(gradient, start, start + columns)];
  });
  return result;
}

/** Copies checked positions into the arena, and gives their address. */
function store(tape: Tape, positions: Int32Array, rows: number): number {
  for (let at = 0; at < positions.length; at++) {
    const position = positions[at];
    if (position < 0 || position >= rows) throw new Error(`Row ${position} is not among ${rows}.`);
  }
  const { address } = tape.allocate(positions.length, 1);
  new Int32Array(tape.floats.buffer, address, positions.length).set(positions);
  return address;
}
