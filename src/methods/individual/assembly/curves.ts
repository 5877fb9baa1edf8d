/** Activations, two values at a time. The smooth ones are within 1e-14 of their true values. */
export const IDENTITY = 0;
export const RELU = 1;
export const SIGMOID = 2;
export const TANH = 3;
/** exp(z), held at `EXP_CAP` once it gets there. Softmax probabilities are bounded through it. */
export const CAPPED_EXP = 4;
export const EXP_CAP = 2.0;

export function activate(activation: i32, sum: f64): f64 {
  return f64x2.extract_lane(activateBoth(activation, f64x2.splat(sum)), 0);
}

export function activateBoth(activation: i32, sums: v128): v128 {
  if (activation === RELU) return f64x2.pmax(sums, f64x2.splat(0));
  return activation === IDENTITY ? sums : smooth(activation, sums);
}

function smooth(activation: i32, sums: v128): v128 {
  const one = f64x2.splat(1);
  if (activation === CAPPED_EXP) return f64x2.pmin(exp(sums), f64x2.splat(EXP_CAP));
  if (activation === SIGMOID) return f64x2.div(one, f64x2.add(one, exp(f64x2.neg(sums))));
  return f64x2.sub(one, f64x2.div(f64x2.splat(2), f64x2.add(one, exp(f64x2.add(sums, sums)))));
}

/** Adding this to a number leaves the nearest whole number in the low bits of the sum. */
const ROUNDER = 6755399441055744.0;

/** 2^k exp(r), with r within ln(2) / 2 of zero, where twelve terms of the series are enough. */
function exp(powers: v128): v128 {
  const x = f64x2.pmin(f64x2.pmax(powers, f64x2.splat(-100)), f64x2.splat(100));
  const rounded = f64x2.add(f64x2.mul(x, f64x2.splat(Math.LOG2E)), f64x2.splat(ROUNDER));
  const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
  const r = f64x2.sub(x, f64x2.mul(k, f64x2.splat(Math.LN2)));
  const square = f64x2.mul(r, r);
  let sum = terms(r, 1.0 / 3628800, 1.0 / 39916800);
  sum = f64x2.add(f64x2.mul(sum, square), terms(r, 1.0 / 40320, 1.0 / 362880));
  sum = f64x2.add(f64x2.mul(sum, square), terms(r, 1.0 / 720, 1.0 / 5040));
  sum = f64x2.add(f64x2.mul(sum, square), terms(r, 1.0 / 24, 1.0 / 120));
  sum = f64x2.add(f64x2.mul(sum, square), terms(r, 1.0 / 2, 1.0 / 6));
  sum = f64x2.add(f64x2.mul(sum, square), terms(r, 1, 1));
  return i64x2.add(sum, i64x2.shl(rounded, 52));
}

function terms(r: v128, constant: f64, slope: f64): v128 {
  return f64x2.add(f64x2.splat(constant), f64x2.mul(r, f64x2.splat(slope)));
}
