/** Limited-memory BFGS with backtracking (Nocedal and Wright, "Numerical Optimization", chapter 7). */
import { dot } from "./metric";

export interface Slope {
  readonly value: number;
  readonly gradient: Float64Array;
}

const [MEMORY, HALVINGS] = [10, 40];
/** A step that gains less than this is the last. */
const TOLERANCE = 1e-10;

/** `pause` is awaited before each step, and may throw to cancel. */
export async function minimise(
  objective: (point: Float64Array) => Slope,
  start: Float64Array,
  steps: number,
  pause: (step: number) => Promise<void>,
): Promise<Float64Array> {
  let [point, current] = [start, objective(start)];
  const memory: { move: Float64Array; change: Float64Array; curvature: number }[] = [];
  for (let step = 0; step < steps; step++) {
    await pause(step);
    const { value, gradient } = current;
    let direction = gradient;
    const add = (vector: Float64Array, times: number): void =>
      void (direction = direction.map((each, at) => each + times * vector[at]));
    const parts = memory.map(({ move, change, curvature }) => {
      const part = dot(move, direction) / curvature;
      add(change, -part);
      return part;
    });
    const scale = memory[0]
      ? memory[0].curvature / dot(memory[0].change, memory[0].change)
      : 1 / (1 + Math.sqrt(dot(gradient, gradient)));
    direction = direction.map((each) => each * scale);
    for (let at = memory.length - 1; at >= 0; at--)
      add(memory[at].move, parts[at] - dot(memory[at].change, direction) / memory[at].curvature);

    for (let halving = 0; ; halving++) {
      if (halving === HALVINGS) return point;
      const move = direction.map((each) => -each / 2 ** halving);
      const moved = point.map((each, at) => each + move[at]);
      const next = objective(moved);
      if (!(next.value <= value + 1e-4 * dot(gradient, move))) continue;
      const change = next.gradient.map((each, at) => each - gradient[at]);
      const curvature = dot(move, change);
      if (curvature > 0 && memory.unshift({ move, change, curvature }) > MEMORY) memory.pop();
      [point, current] = [moved, next];
      break;
    }
    if (value - current.value < TOLERANCE) break;
  }
  return point;
}
