// The product that skips the zeros of A: one-hot inputs, and what ReLU has switched off.
import { DEPTH } from "./dense";

/** As `denseProduct`, and with the same order of additions, but C's rows are padded to 32 columns. */
export function sparseProduct(
  c: usize,
  cLine: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  m: usize,
  n: usize,
  k: usize,
  entries: usize,
): void {
  for (let start: usize = 0; start < k; start += DEPTH) {
    const first = b + start * n * 4;
    const last = b + min(start + DEPTH, k) * n * 4;
    for (let row: usize = 0; row < m; row++) {
      const end = listEntries(entries, a + row * aRow + start * aStep, aStep, first, last, n * 4);
      if (end === entries) continue;
      for (let column: usize = 0; column < cLine; column += 128) {
        addRun(c + row * cLine + column, column, entries, end);
      }
    }
  }
}

/** Lists each number that is not zero beside the address of its row of B, without a branch. */
function listEntries(
  end: usize,
  a: usize,
  aStep: usize,
  b: usize,
  last: usize,
  line: usize,
): usize {
  for (; b !== last; b += line, a += aStep) {
    const bits = load<u32>(a);
    store<u32>(end, bits);
    store<u32>(end, b, 4);
    end += (<usize>(bits !== 0)) << 3;
  }
  return end;
}

function addRun(c: usize, column: usize, entry: usize, end: usize): void {
  let sum0 = v128.load(c);
  let sum1 = v128.load(c, 16);
  let sum2 = v128.load(c, 32);
  let sum3 = v128.load(c, 48);
  let sum4 = v128.load(c, 64);
  let sum5 = v128.load(c, 80);
  let sum6 = v128.load(c, 96);
  let sum7 = v128.load(c, 112);
  do {
    const x = v128.load_splat<f32>(entry);
    const b = <usize>load<u32>(entry, 4) + column;
    sum0 = f32x4.add(sum0, f32x4.mul(x, v128.load(b)));
    sum1 = f32x4.add(sum1, f32x4.mul(x, v128.load(b, 16)));
    sum2 = f32x4.add(sum2, f32x4.mul(x, v128.load(b, 32)));
    sum3 = f32x4.add(sum3, f32x4.mul(x, v128.load(b, 48)));
    // Never true. It splits the block, since eight loads and eight sums would not fit the registers.
    if (b === 0) break;
    sum4 = f32x4.add(sum4, f32x4.mul(x, v128.load(b, 64)));
    sum5 = f32x4.add(sum5, f32x4.mul(x, v128.load(b, 80)));
    sum6 = f32x4.add(sum6, f32x4.mul(x, v128.load(b, 96)));
    sum7 = f32x4.add(sum7, f32x4.mul(x, v128.load(b, 112)));
    entry += 8;
  } while (entry !== end);
  v128.store(c, sum0);
  v128.store(c, sum1, 16);
  v128.store(c, sum2, 32);
  v128.store(c, sum3, 48);
  v128.store(c, sum4, 64);
  v128.store(c, sum5, 80);
  v128.store(c, sum6, 96);
  v128.store(c, sum7, 112);
}
