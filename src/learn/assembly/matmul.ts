// Chooses the kernel for a matrix product.
import { denseProduct } from "./dense";
import { copyBlock } from "./layout";
import { sparseProduct } from "./sparse";

/** The numbers of scratch space that `matmul` needs, after both operands in memory. */
export function matmulScratch(m: usize, n: usize, k: usize): usize {
  return (m + 4 + 128) * padded(n, 32) + 4 * k + 1024;
}

/** C (m by n) = A (m by k) times B (k by n). With `turned`, A is stored as k by m. */
export function matmul(
  c: usize,
  a: usize,
  b: usize,
  m: usize,
  n: usize,
  k: usize,
  turned: bool,
  scratch: usize,
): void {
  if (n === 1 && !turned) return rowDots(c, a, b, m, k);
  if (n === 1 && m > 1) return matmul(c, b, a, 1, m, k, false, scratch);
  const aRow: usize = turned ? 4 : k * 4;
  const aStep: usize = turned ? m * 4 : 4;
  // Measured costs for each entry of A, in columns of the dense kernel.
  const sparse = m < 4 || 16 + 1.1 * density(a, m * k) * <f64>padded(n, 32) < <f64>padded(n, 8);
  const width = padded(n, sparse ? 32 : 8);
  const height = sparse ? m : padded(m, 4);
  const sums = width === n && height === m ? c : scratch;
  const rest = scratch + height * width * 4;
  memory.fill(sums, 0, height * width * 4);
  if (sparse) sparseProduct(sums, width * 4, a, aRow, aStep, b, m, n, k, rest);
  else denseProduct(sums, width * 4, a, aRow, aStep, b, m, n, k, rest);
  if (sums !== c) copyBlock(c, n, sums, width, m, n);
}

function padded(count: usize, multiple: usize): usize {
  return (count + multiple - 1) & ~(multiple - 1);
}

/** The share of the first thousand numbers that are not zero. */
function density(a: usize, count: usize): f64 {
  const sample = min(count, <usize>1000);
  let filled = 0;
  for (let at: usize = 0; at < sample; at++) filled += <i32>(load<u32>(a + at * 4) !== 0);
  return <f64>filled / <f64>sample;
}

function rowDots(c: usize, a: usize, b: usize, m: usize, k: usize): void {
  const line = k * 4;
  for (let row: usize = 0; row < m; row++, a += line) {
    let lanes = f32x4.splat(0);
    let at: usize = 0;
    for (; at + 16 <= line; at += 16) {
      lanes = f32x4.add(lanes, f32x4.mul(v128.load(a + at), v128.load(b + at)));
    }
    let sum = f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
    sum += f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3);
    for (; at < line; at += 4) sum += load<f32>(a + at) * load<f32>(b + at);
    store<f32>(c + row * 4, sum);
  }
}
