// The product of dense matrices, in tiles of 4 by 8 that stay in registers.
import { strided } from "./layout";

/** Rows of B in one pass, so that they stay in the first-level cache. */
export const DEPTH: usize = 128;

/**
 * Adds A times B to C, which is padded to whole tiles and has `cLine` bytes to a row. A's rows lie
 * `aRow` bytes apart and its columns `aStep`. What is read past an edge only reaches the padding.
 */
export function denseProduct(
  c: usize,
  cLine: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  m: usize,
  n: usize,
  k: usize,
  scratch: usize,
): void {
  const strip = scratch;
  const panels = scratch + DEPTH * 16;
  for (let start: usize = 0; start < k; start += DEPTH) {
    const depth = min(DEPTH, k - start);
    packPanels(panels, b + start * n * 4, n * 4, depth);
    for (let row: usize = 0; row < m; row += 4) {
      packStrip(strip, a + row * aRow + start * aStep, aRow, aStep, depth);
      for (let column: usize = 0; column < cLine; column += 32) {
        addTile(c + row * cLine + column, cLine, strip, panels + column * depth, depth);
      }
    }
  }
}

/** Lays B out eight columns at a time, in the order that a tile reads it. */
function packPanels(to: usize, b: usize, line: usize, depth: usize): void {
  for (let column: usize = 0; column < line; column += 32) {
    let from = b + column;
    for (const end = to + depth * 32; to !== end; from += line, to += 32) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    }
  }
}

/** Lays four rows of A out column by column. */
function packStrip(to: usize, from: usize, aRow: usize, aStep: usize, depth: usize): void {
  const end = to + depth * 16;
  if (aRow === 4) for (; to !== end; to += 16, from += aStep) v128.store(to, v128.load(from));
  else for (; to !== end; to += 16, from += aStep) v128.store(to, strided(from, aRow));
}

function addTile(c: usize, line: usize, a: usize, b: usize, depth: usize): void {
  let low0 = v128.load(c);
  let high0 = v128.load(c, 16);
  let low1 = v128.load(c + line);
  let high1 = v128.load(c + line, 16);
  let low2 = v128.load(c + 2 * line);
  let high2 = v128.load(c + 2 * line, 16);
  let low3 = v128.load(c + 3 * line);
  let high3 = v128.load(c + 3 * line, 16);
  const end = a + depth * 16;
  do {
    const low = v128.load(b);
    const high = v128.load(b, 16);
    let x = v128.load_splat<f32>(a);
    low0 = f32x4.add(low0, f32x4.mul(x, low));
    high0 = f32x4.add(high0, f32x4.mul(x, high));
    x = v128.load_splat<f32>(a, 4);
    low1 = f32x4.add(low1, f32x4.mul(x, low));
    high1 = f32x4.add(high1, f32x4.mul(x, high));
    x = v128.load_splat<f32>(a, 8);
    low2 = f32x4.add(low2, f32x4.mul(x, low));
    high2 = f32x4.add(high2, f32x4.mul(x, high));
    x = v128.load_splat<f32>(a, 12);
    low3 = f32x4.add(low3, f32x4.mul(x, low));
    high3 = f32x4.add(high3, f32x4.mul(x, high));
    a += 16;
    b += 32;
  } while (a !== end);
  v128.store(c, low0);
  v128.store(c, high0, 16);
  v128.store(c + line, low1);
  v128.store(c + line, high1, 16);
  v128.store(c + 2 * line, low2);
  v128.store(c + 2 * line, high2, 16);
  v128.store(c + 3 * line, low3);
  v128.store(c + 3 * line, high3, 16);
}
