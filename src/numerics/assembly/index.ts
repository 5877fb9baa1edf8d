// Kernels that score a block of rows. Each adds its terms in one stated order, so its results are
// those of the plain loop, bit for bit. Arguments of type usize are addresses or sizes in bytes.

export function heapBase(): usize {
  return (__heap_base + 63) & ~63;
}

/** The C library's expf, which is not always the rounded double. */
export function singleExp(value: f32): f32 {
  return Mathf.exp(value);
}

/**
 * A layer. `values` is rows by `count`, and `places` says for each which line of `weights` it
 * multiplies; without `places`, its own. Lines, `bias` and rows of `out` are `line` bytes, a multiple
 * of 16. Doubles add to the bias. Singles add from zero and take the bias last, as BLAS does.
 */
export function layer(
  out: usize,
  values: usize,
  places: usize,
  rows: i32,
  count: i32,
  weights: usize,
  bias: usize,
  line: usize,
  single: bool,
  relu: bool,
  scratch: usize,
): void {
  if (single) product<f32>(out, values, places, rows, count, weights, bias, line, relu, scratch);
  else product<f64>(out, values, places, rows, count, weights, bias, line, relu, scratch);
}

function product<T>(
  out: usize,
  values: usize,
  places: usize,
  rows: i32,
  count: i32,
  weights: usize,
  bias: usize,
  line: usize,
  relu: bool,
  scratch: usize,
): void {
  for (let row = 0; row < rows; row++, out += line) {
    // The terms that are not zero: a value, and the address of its weights.
    let end = scratch;
    for (let at = 0; at < count; at++, values += sizeof<T>()) {
      const value = load<T>(values);
      const place = places ? load<i32>(places + (row * count + at) * 4) : at;
      store<T>(end, value);
      store<usize>(end, weights + place * line, 8);
      end += (<usize>(value !== 0)) << 4;
    }
    let unit: usize = 0;
    for (; unit + 64 <= line; unit += 64) {
      let a = opening<T>(bias + unit);
      let b = opening<T>(bias + unit + 16);
      let c = opening<T>(bias + unit + 32);
      let d = opening<T>(bias + unit + 48);
      for (let term = scratch; term < end; term += 16) {
        const value = v128.load_splat<T>(term);
        const from = load<usize>(term, 8) + unit;
        a = v128.add<T>(a, v128.mul<T>(value, v128.load(from)));
        b = v128.add<T>(b, v128.mul<T>(value, v128.load(from, 16)));
        c = v128.add<T>(c, v128.mul<T>(value, v128.load(from, 32)));
        d = v128.add<T>(d, v128.mul<T>(value, v128.load(from, 48)));
      }
      v128.store(out + unit, closing<T>(a, bias + unit, relu));
      v128.store(out + unit, closing<T>(b, bias + unit + 16, relu), 16);
      v128.store(out + unit, closing<T>(c, bias + unit + 32, relu), 32);
      v128.store(out + unit, closing<T>(d, bias + unit + 48, relu), 48);
    }
    for (; unit < line; unit += 16) {
      let sum = opening<T>(bias + unit);
      for (let term = scratch; term < end; term += 16) {
        const from = load<usize>(term, 8) + unit;
        sum = v128.add<T>(sum, v128.mul<T>(v128.load_splat<T>(term), v128.load(from)));
      }
      v128.store(out + unit, closing<T>(sum, bias + unit, relu));
    }
  }
}

function opening<T>(bias: usize): v128 {
  return sizeof<T>() === 8 ? v128.load(bias) : i32x4.splat(0);
}

function closing<T>(sum: v128, bias: usize, relu: bool): v128 {
  if (sizeof<T>() === 4) sum = f32x4.add(sum, v128.load(bias));
  // The mask leaves NaN as it is.
  return relu ? v128.andnot(sum, v128.le<T>(sum, i32x4.splat(0))) : sum;
}

/** Rounds doubles to the nearest single, in place. */
export function roundToSingle(values: usize, size: usize): void {
  for (const end = values + size; values < end; values += 16) {
    v128.store(values, f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(v128.load(values))));
  }
}

/**
 * Adds a leaf of each tree to `sums`. `models/kernels/forest.ts` describes the image at `forest`.
 * Eight rows go down a tree side by side, and no step branches or stores, so their steps overlap.
 * `rows` is a multiple of eight.
 */
export function addTrees(
  sums: usize,
  forest: usize,
  trees: i32,
  cells: usize,
  rows: usize,
  single: bool,
): void {
  for (let tree = 0; tree < trees; tree++) {
    const root = load<usize>(forest + tree * 8);
    let sum = sums + load<usize>(forest + tree * 8, 4);
    for (let cell = cells; cell < cells + rows * 16; cell += 128, sum += 64) {
      let a = root;
      let b = root;
      let c = root;
      let d = root;
      let e = root;
      let f = root;
      let g = root;
      let h = root;
      while (!(a & b & c & d & e & f & g & h & 1)) {
        a = inline.always(step(forest, a, cell));
        b = inline.always(step(forest, b, cell + 16));
        c = inline.always(step(forest, c, cell + 32));
        d = inline.always(step(forest, d, cell + 48));
        e = inline.always(step(forest, e, cell + 64));
        f = inline.always(step(forest, f, cell + 80));
        g = inline.always(step(forest, g, cell + 96));
        h = inline.always(step(forest, h, cell + 112));
      }
      inline.always(addLeaf(sum, forest + a, single));
      inline.always(addLeaf(sum + 8, forest + b, single));
      inline.always(addLeaf(sum + 16, forest + c, single));
      inline.always(addLeaf(sum + 24, forest + d, single));
      inline.always(addLeaf(sum + 32, forest + e, single));
      inline.always(addLeaf(sum + 40, forest + f, single));
      inline.always(addLeaf(sum + 48, forest + g, single));
      inline.always(addLeaf(sum + 56, forest + h, single));
    }
  }
}

function step(forest: usize, address: usize, row: usize): usize {
  const node = forest + address;
  const cell = row + load<usize>(node, 8);
  const value = load<f64>(cell);
  const limit = load<f64>(node);
  const side = <usize>(limit >= value) + <usize>(value > limit) * 2 + load<usize>(cell, 8);
  return load<usize>(node + <usize>load<u8>(forest + load<usize>(node, 12) + side), 16);
}

function addLeaf(sum: usize, leaf: usize, single: bool): void {
  const total = load<f64>(sum) + load<f64>(leaf);
  store<f64>(sum, single ? <f64>(<f32>total) : total);
}
