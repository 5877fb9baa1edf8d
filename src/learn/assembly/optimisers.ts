// In-place updates. `decay` adds that multiple of each weight to its gradient.

export function adamStep(
  weights: usize,
  gradients: usize,
  means: usize,
  squares: usize,
  count: usize,
  rate: f32,
  decay: f32,
  beta1: f32,
  beta2: f32,
  epsilon: f32,
): void {
  for (let at: usize = 0; at < count * 4; at += 16) {
    const weight = v128.load(weights + at);
    const gradient = f32x4.add(v128.load(gradients + at), times(weight, decay));
    const mean = f32x4.add(times(v128.load(means + at), beta1), times(gradient, 1 - beta1));
    const square = f32x4.add(
      times(v128.load(squares + at), beta2),
      times(f32x4.mul(gradient, gradient), 1 - beta2),
    );
    v128.store(means + at, flushed(mean));
    v128.store(squares + at, flushed(square));
    const step = f32x4.div(times(mean, rate), f32x4.add(f32x4.sqrt(square), f32x4.splat(epsilon)));
    v128.store(weights + at, flushed(f32x4.sub(weight, step)));
  }
}

export function sgdStep(
  weights: usize,
  gradients: usize,
  velocities: usize,
  count: usize,
  rate: f32,
  decay: f32,
  momentum: f32,
): void {
  for (let at: usize = 0; at < count * 4; at += 16) {
    const weight = v128.load(weights + at);
    const gradient = f32x4.add(v128.load(gradients + at), times(weight, decay));
    const velocity = f32x4.add(times(v128.load(velocities + at), momentum), gradient);
    v128.store(velocities + at, flushed(velocity));
    v128.store(weights + at, flushed(f32x4.sub(weight, times(velocity, rate))));
  }
}

function times(lanes: v128, factor: f32): v128 {
  return f32x4.mul(lanes, f32x4.splat(factor));
}

/** A dead unit's state decays into subnormal numbers, on which processors are many times slower. */
function flushed(lanes: v128): v128 {
  return v128.andnot(lanes, f32x4.lt(f32x4.abs(lanes), f32x4.splat(1e-30)));
}
