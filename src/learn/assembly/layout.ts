// Copies and sums.

export function transpose(out: usize, source: usize, rows: usize, columns: usize): void {
  const line = columns * 4;
  const outLine = rows * 4;
  let row: usize = 0;
  for (; row + 4 <= rows; row += 4) {
    for (let column: usize = 0; column < columns; column++) {
      v128.store(out + column * outLine + row * 4, strided(source + row * line + column * 4, line));
    }
  }
  for (; row < rows; row++) {
    for (let column: usize = 0; column < columns; column++) {
      store<f32>(out + column * outLine + row * 4, load<f32>(source + row * line + column * 4));
    }
  }
}

/** Four numbers that lie `stride` bytes apart. */
export function strided(at: usize, stride: usize): v128 {
  let lanes = v128.load_zero<u32>(at);
  lanes = v128.load_lane<u32>(at + stride, lanes, 1);
  lanes = v128.load_lane<u32>(at + 2 * stride, lanes, 2);
  return v128.load_lane<u32>(at + 3 * stride, lanes, 3);
}

/** Copies `rows` runs of `columns` numbers between matrices of different widths. */
export function copyBlock(
  out: usize,
  outWidth: usize,
  source: usize,
  sourceWidth: usize,
  rows: usize,
  columns: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const to = out + row * outWidth * 4;
    const from = source + row * sourceWidth * 4;
    let at: usize = 0;
    for (; at + 16 <= columns * 4; at += 16) v128.store(to + at, v128.load(from + at));
    for (; at < columns * 4; at += 4) store<f32>(to + at, load<f32>(from + at));
  }
}

export function gatherRows(
  out: usize,
  source: usize,
  positions: usize,
  count: usize,
  columns: usize,
): void {
  const line = columns * 4;
  for (let row: usize = 0; row < count; row++) {
    const from = source + <usize>load<u32>(positions + row * 4) * line;
    const to = out + row * line;
    for (let at: usize = 0; at < line; at += 16) v128.store(to + at, v128.load(from + at));
  }
}

/** Adds each source row to the row of `out` that `positions` names. */
export function scatterRows(
  out: usize,
  source: usize,
  positions: usize,
  count: usize,
  columns: usize,
): void {
  const line = columns * 4;
  for (let row: usize = 0; row < count; row++) {
    const to = out + <usize>load<u32>(positions + row * 4) * line;
    const from = source + row * line;
    for (let at: usize = 0; at < line; at += 4) {
      store<f32>(to + at, load<f32>(to + at) + load<f32>(from + at));
    }
  }
}

/** Sums in doubles, since a row may be a whole table's losses. */
export function sumEachRow(out: usize, source: usize, rows: usize, columns: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const from = source + row * columns * 4;
    let sum: f64 = 0;
    for (let at: usize = 0; at < columns * 4; at += 4) sum += <f64>load<f32>(from + at);
    store<f32>(out + row * 4, <f32>sum);
  }
}

export function sumEachColumn(out: usize, source: usize, rows: usize, columns: usize): void {
  const line = columns * 4;
  const end = source + rows * line;
  for (let at: usize = 0; at < line; at += 32) {
    let low = f32x4.splat(0);
    let high = low;
    for (let from = source + at; from < end; from += line) {
      low = f32x4.add(low, v128.load(from));
      high = f32x4.add(high, v128.load(from, 16));
    }
    v128.store(out + at, low);
    v128.store(out + at, high, 16);
  }
}
