// The codes are the positions in UNARY and BINARY of ../kernel.ts.

export function unary(code: i32, out: usize, source: usize, count: usize): void {
  const size = count * 4;
  const one = f32x4.splat(1);
  let at: usize = 0;
  if (code === 0) {
    // This operand order keeps NaN.
    const zero = f32x4.splat(0);
    for (; at < size; at += 16) v128.store(out + at, f32x4.pmax(v128.load(source + at), zero));
  } else if (code === 1) {
    for (; at < size; at += 16) v128.store(out + at, sigmoid(v128.load(source + at)));
  } else if (code === 2) {
    for (; at < size; at += 16) {
      const x = v128.load(source + at);
      const half = sigmoid(f32x4.add(x, x));
      v128.store(out + at, f32x4.sub(f32x4.add(half, half), one));
    }
  } else if (code === 3) {
    for (; at < size; at += 16) v128.store(out + at, exp(v128.load(source + at)));
  } else if (code === 4) {
    for (; at < size; at += 16) v128.store(out + at, f32x4.sqrt(v128.load(source + at)));
  } else if (code === 5) {
    for (; at < size; at += 16) v128.store(out + at, f32x4.abs(v128.load(source + at)));
  } else if (code === 6) {
    for (; at < size; at += 4) store<f32>(out + at, Mathf.log(load<f32>(source + at)));
  } else {
    for (; at < size; at += 4) {
      const x = load<f32>(source + at);
      store<f32>(out + at, max<f32>(x, 0) + Mathf.log1p(Mathf.exp(-abs<f32>(x))));
    }
  }
}

/**
 * An operand's `line` is the bytes from one row to the next, 0 to repeat its only row. Its `step`
 * is 16, or 0 to repeat its only column. Rows are written in order, so overruns are overwritten.
 */
export function binary(
  code: i32,
  out: usize,
  rows: usize,
  columns: usize,
  a: usize,
  aLine: usize,
  aStep: usize,
  b: usize,
  bLine: usize,
  bStep: usize,
): void {
  const line = columns * 4;
  for (let row: usize = 0; row < rows; row++) {
    const x = aStep === 0 ? repeated(a + row * aLine, REPEATED_A) : a + row * aLine;
    const y = bStep === 0 ? repeated(b + row * bLine, REPEATED_B) : b + row * bLine;
    binaryRun(code, out + row * line, line, x, aStep, y, bStep);
  }
}

const REPEATED_A = memory.data(16, 16);
const REPEATED_B = memory.data(16, 16);

function repeated(number: usize, vector: usize): usize {
  v128.store(vector, v128.load_splat<f32>(number));
  return vector;
}

function binaryRun(
  code: i32,
  out: usize,
  size: usize,
  a: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
): void {
  const end = out + size;
  if (code === 0) {
    for (; out < end; out += 16, a += aStep, b += bStep) {
      v128.store(out, f32x4.add(v128.load(a), v128.load(b)));
    }
  } else if (code === 1) {
    for (; out < end; out += 16, a += aStep, b += bStep) {
      v128.store(out, f32x4.sub(v128.load(a), v128.load(b)));
    }
  } else if (code === 2) {
    for (; out < end; out += 16, a += aStep, b += bStep) {
      v128.store(out, f32x4.mul(v128.load(a), v128.load(b)));
    }
  } else if (code === 3) {
    for (; out < end; out += 16, a += aStep, b += bStep) {
      v128.store(out, f32x4.div(v128.load(a), v128.load(b)));
    }
  } else if (code === 4) {
    for (; out < end; out += 16, a += aStep, b += bStep) {
      v128.store(out, f32x4.max(v128.load(a), v128.load(b)));
    }
  } else {
    const zero = f32x4.splat(0);
    for (; out < end; out += 16, a += aStep, b += bStep) {
      v128.store(out, v128.and(v128.load(a), f32x4.gt(v128.load(b), zero)));
    }
  }
}

/** 0 with probability `rate`, or else 1 / (1 - rate), by a hash of the seed and the position. */
export function dropoutMask(out: usize, count: usize, rate: f32, seed: i32): void {
  const kept = f32x4.splat(1 / (1 - rate));
  const limit = i32x4.splat(<i32>(rate * 16777216));
  const key = i32x4.splat(seed);
  let counter = i32x4(0, 1, 2, 3);
  for (let at: usize = 0; at < count * 4; at += 16) {
    const bits = mixed(i32x4.add(mixed(counter), key));
    v128.store(out + at, v128.and(kept, i32x4.ge_s(i32x4.shr_u(bits, 8), limit)));
    counter = i32x4.add(counter, i32x4.splat(4));
  }
}

/** The finaliser of MurmurHash3. */
function mixed(bits: v128): v128 {
  bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), i32x4.splat(0x85ebca6b));
  bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 13)), i32x4.splat(0xc2b2ae35));
  return v128.xor(bits, i32x4.shr_u(bits, 16));
}

function sigmoid(x: v128): v128 {
  const one = f32x4.splat(1);
  return f32x4.div(one, f32x4.add(one, exp(f32x4.neg(x))));
}

/** 2^n * e^r with |r| <= ln(2) / 2, by Taylor's series. It is 0 below -87.7, infinite above 88.3. */
function exp(x: v128): v128 {
  x = f32x4.pmin(f32x4.pmax(x, f32x4.splat(-88)), f32x4.splat(89));
  const n = f32x4.nearest(f32x4.mul(x, f32x4.splat(<f32>Math.LOG2E)));
  // ln(2) in two parts, the first so short that its product with n is exact.
  let r = f32x4.sub(x, f32x4.mul(n, f32x4.splat(355.0 / 512)));
  r = f32x4.sub(r, f32x4.mul(n, f32x4.splat(<f32>(Math.LN2 - 355.0 / 512))));
  let series = horner(f32x4.splat(1.0 / 5040), r, 1.0 / 720);
  series = horner(horner(horner(series, r, 1.0 / 120), r, 1.0 / 24), r, 1.0 / 6);
  series = horner(horner(horner(series, r, 0.5), r, 1), r, 1);
  const power = i32x4.shl(i32x4.add(i32x4.trunc_sat_f32x4_s(n), i32x4.splat(127)), 23);
  return f32x4.mul(series, power);
}

function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return f32x4.add(f32x4.mul(sum, x), f32x4.splat(coefficient));
}
