/**
 * A proved upper limit on the share of a box where a linear form is not positive.
 *
 * Above its least value, a form is a sum of independent terms that are never negative. Their
 * distribution is convolved on a grid that reaches from that value to zero, and what passes zero
 * is dropped. Terms are rounded to the nearest bin, and zero moves up by the most that this can add.
 */
import { Axis, CONTINUOUS, Floats, POINTS, Space, greater } from "./space";

export const MOST_BINS = 4096;
const SOFT_BINS = 512;
/** Room for the threshold to move up. Once it is used, terms are rounded down. */
const SPARE_BINS = 8;
const BYTES = (MOST_BINS + SPARE_BINS + 16) * 4;
/** A continuous term is at least its value rounded down to this many steps. */
const CONTINUOUS_STEPS = 16777216.0;
/** The most that one pass in float32 can lose, relative to a bin's value: four roundings. */
const PASS_ERROR = 2.4e-7;

/** A grid of float32 chances with as many zeros before it, so that a shifted read needs no test. */
function grid(): usize {
  const start = heap.alloc(2 * BYTES);
  memory.fill(start, 0, 2 * BYTES);
  return start + BYTES;
}

let current = grid();
let spare = grid();
let other = grid();
const gathered = new StaticArray<f64>(MOST_BINS + SPARE_BINS + 16);

/** Bins in use, a multiple of eight. */
let length = 0;
let passes = 0;
/** How far, in bins, the rounded sum may exceed the true one. */
let excess = 0.0;

export function shortfall(space: Space, form: Floats, bins: i32): f64 {
  const depth = -space.least(form);
  if (depth < 0) return 0;
  if (!(depth > 1e-200 && space.greatest(form) > 0)) return 1;
  convolve(space, form, f64(bins) / depth, bins);
  // The sum is a whole number of bins; 1e-6 covers the rounding of `excess` and of the terms.
  const last = bins + i32(excess + 1e-6);
  let share = 0.0;
  for (let bin = 0; bin <= last; bin++) share += load<f32>(current + bin * 4);
  return roundedUp(share);
}

/** For each reach t, an upper limit on the mean of 1 - (max(0, form) / t)^2, where that is positive. */
export function softShortfalls(space: Space, form: Floats, reaches: Floats, means: Floats): void {
  const least = space.least(form);
  const greatest = space.greatest(form);
  means.fill(1);
  if (!(greatest > 0)) return;
  const step = greater(greatest - least, 1e-9 * greatest) / SOFT_BINS;
  convolve(space, form, 1 / step, SOFT_BINS);
  for (let k = 0; k < reaches.length; k++) {
    const perReach = 1 / reaches[k];
    let mean = 0.0;
    for (let bin = 0; bin < length; bin++) {
      const part = greater(0, least + (f64(bin) - excess - 1e-6) * step) * perReach;
      if (part >= 1) break;
      mean += load<f32>(current + bin * 4) * (1 - part * part);
    }
    means[k] = roundedUp(mean);
  }
}

function roundedUp(share: f64): f64 {
  return min(1, share * (1 + f64(passes) * PASS_ERROR) + 1e-30);
}

function convolve(space: Space, form: Floats, perUnit: f64, bins: i32): void {
  length = (bins + SPARE_BINS + 8) & ~7;
  for (let at = 0; at < length * 4; at += 16) v128.store(current + at, f32x4.splat(0));
  store<f32>(current, 1);
  passes = 0;
  excess = 0;
  for (let a = 0; a < space.axisCount; a++) {
    const axis = space.axes[a];
    if (axis.kind >= POINTS) {
      addListed(space, axis, form, perUnit);
      continue;
    }
    const span = 2 * abs(form[axis.column]) * perUnit;
    if (axis.kind === CONTINUOUS) addSteps(CONTINUOUS_STEPS, span / CONTINUOUS_STEPS);
    else addSteps(axis.count, span / (axis.count - 1));
  }
}

/** The bin for a term, given what its axis has already added to the excess. */
function binOf(term: f64, owed: f64): f64 {
  if (term >= f64(length)) return f64(length);
  return excess + owed < SPARE_BINS - 1 ? nearest(term) : floor(term);
}

/** Adds 0, step, ... or (count - 1) step, by doubling a run of steps and extending it by one. */
function addSteps(count: f64, step: f64): void {
  if ((count - 1) * step < 0.5) return;
  const total = i64(count);
  let run = current;
  let taken = 1.0;
  let owed = 0.0;
  for (let bit = 62 - clz(total); bit >= 0; bit--) {
    let shift = binOf(taken * step, owed);
    owed += greater(0, shift - taken * step);
    if (shift > 0) run = mix(run, 0.5, run, 0.5, i32(shift));
    taken *= 2;
    if (((total >> bit) & 1) === 0) continue;
    shift = binOf(taken * step, owed);
    owed = greater(owed, shift - taken * step);
    const chance = 1 / (taken + 1);
    if (shift > 0 || run !== current) run = mix(run, 1 - chance, current, chance, i32(shift));
    taken += 1;
  }
  finish(run, owed);
}

function addListed(space: Space, axis: Axis, form: Floats, perUnit: f64): void {
  const least = space.leastOn(axis, form);
  const slope = form[axis.column];
  let owed = 0.0;
  let highest = 0;
  for (let k = 0; k < i32(axis.count); k++) {
    const value =
      axis.kind === POINTS ? slope * space.points[axis.first + k] : form[axis.column + k];
    const term = greater(0, value - least) * perUnit;
    const bin = binOf(term, 0);
    if (bin >= f64(length)) continue;
    owed = greater(owed, bin - term);
    gathered[i32(bin)] += space.chances[axis.first + k];
    highest = max(highest, i32(bin));
  }
  let run = current;
  let kept = gathered[0];
  gathered[0] = 0;
  for (let bin = 1; bin <= highest; bin++) {
    if (gathered[bin] === 0) continue;
    run = mix(run, kept, current, gathered[bin], bin);
    kept = 1;
    gathered[bin] = 0;
  }
  finish(kept < 1 ? mix(run, kept, run, 0, 0) : run, owed);
}

/** `a` times one grid plus `b` times another moved up by `shift`, in a grid other than `current`. */
function mix(first: usize, a: f64, second: usize, b: f64, shift: i32): usize {
  const target = first === spare ? other : spare;
  const moved = second - usize(shift * 4);
  const left = f32x4.splat(f32(a));
  const right = f32x4.splat(f32(b));
  const end = usize(length * 4);
  for (let at: usize = 0; at < end; at += 32) {
    const one = first + at;
    const two = moved + at;
    const low = f32x4.add(f32x4.mul(v128.load(one), left), f32x4.mul(v128.load(two), right));
    const high = f32x4.add(
      f32x4.mul(v128.load(one, 16), left),
      f32x4.mul(v128.load(two, 16), right),
    );
    v128.store(target + at, low);
    v128.store(target + at, high, 16);
  }
  passes++;
  return target;
}

function finish(run: usize, owed: f64): void {
  excess += owed;
  if (run === spare) spare = current;
  else if (run === other) other = current;
  current = run;
}
