/** Limited-memory BFGS, with the weak Wolfe search that suits nearly kinked functions. */

/** Returns the value, and writes the gradient. */
export type Smooth = (point: Float64Array, gradient: Float64Array) => number;

const MEMORY = 20;

/** Stops once five steps in a row each gain less than `tolerance`. `pause` comes before each step. */
export async function lbfgs(
  evaluate: Smooth,
  start: Float64Array,
  tolerance: number,
  pause: () => Promise<void> | undefined,
): Promise<Float64Array> {
  let [point, gradient] = [start, new Float64Array(start.length)];
  let value = evaluate(point, gradient);
  const history: { step: Float64Array; change: Float64Array; curvature: number }[] = [];
  for (let round = 0, stalls = 0; round < 500 && stalls < 5; round++) {
    await pause();
    const direction = gradient.map((slope) => -slope);
    const shares = history.map(() => 0);
    for (let at = history.length - 1; at >= 0; at--) {
      shares[at] = dot(history[at].step, direction) / history[at].curvature;
      addTo(direction, history[at].change, -shares[at]);
    }
    const last = history.at(-1);
    if (last) addTo(direction, direction, last.curvature / dot(last.change, last.change) - 1);
    history.forEach(({ step, change, curvature }, at) =>
      addTo(direction, step, shares[at] - dot(change, direction) / curvature),
    );
    const slope = dot(direction, gradient);
    if (!(slope < 0)) break;

    const nextGradient = new Float64Array(point.length);
    let [next, nextValue] = [point, value];
    for (let tries = 0, low = 0, high = Infinity, size = 1; tries < 40; tries++) {
      next = point.map((x, at) => x + size * direction[at]);
      nextValue = evaluate(next, nextGradient);
      if (!(nextValue <= value + 1e-4 * size * slope)) high = size;
      else if (dot(direction, nextGradient) < 0.9 * slope) low = size;
      else break;
      size = high === Infinity ? 2 * size : (low + high) / 2;
    }
    if (!(nextValue < value)) break;
    const step = next.map((x, at) => x - point[at]);
    const change = nextGradient.map((x, at) => x - gradient[at]);
    const curvature = dot(step, change);
    if (curvature > 0 && history.push({ step, change, curvature }) > MEMORY) history.shift();
    stalls = value - nextValue < tolerance ? stalls + 1 : 0;
    [point, gradient, value] = [next, nextGradient, nextValue];
  }
  return point;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

function addTo(target: Float64Array, values: Float64Array, factor: number): void {
  for (let at = 0; at < target.length; at++) target[at] += factor * values[at];
}
