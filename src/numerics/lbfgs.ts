/** Limited-memory BFGS, with the weak Wolfe search that suits nearly kinked functions. */
import { addScaled, dot } from "./vectors";

/** Returns the value, and writes the gradient. */
export type Smooth = (point: Float64Array, gradient: Float64Array) => number;

const MEMORY = 20;

export interface Limits {
  /** The search ends once five steps in a row each gain less than this. */
  readonly tolerance: number;
  readonly steps: number;
  /** Awaited before each step. It may throw to cancel. */
  pause(step: number): Promise<void>;
}

export async function lbfgs(
  evaluate: Smooth,
  start: Float64Array,
  { tolerance, steps, pause }: Limits,
): Promise<Float64Array> {
  let [point, gradient] = [start, new Float64Array(start.length)];
  let value = evaluate(point, gradient);
  const history: { step: Float64Array; change: Float64Array; curvature: number }[] = [];
  for (let round = 0, stalls = 0; round < steps && stalls < 5; round++) {
    await pause(round);
    const direction = gradient.map((slope) => -slope);
    const shares = history.map(() => 0);
    for (let at = history.length - 1; at >= 0; at--) {
      shares[at] = dot(history[at].step, direction) / history[at].curvature;
      addScaled(direction, -shares[at], history[at].change);
    }
    const last = history.at(-1);
    if (last) addScaled(direction, last.curvature / dot(last.change, last.change) - 1, direction);
    history.forEach(({ step, change, curvature }, at) =>
      addScaled(direction, shares[at] - dot(change, direction) / curvature, step),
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
