import { setImmediate } from "node:timers/promises";

/** Awaited between steps of long work. Lets a cancellation arrive, and throws when work must stop. */
export type Pace = () => Promise<void>;

export class BudgetSpent extends Error {}

const MILLISECONDS_BETWEEN_YIELDS = 25;

/** `budget` is in seconds from now. */
export function paceOf(signal: AbortSignal, budget = Infinity): Pace {
  let yielded = performance.now();
  const deadline = yielded + budget * 1000;
  return async () => {
    if (performance.now() - yielded > MILLISECONDS_BETWEEN_YIELDS) {
      await setImmediate();
      yielded = performance.now();
    }
    signal.throwIfAborted();
    if (performance.now() > deadline) throw new BudgetSpent();
  };
}
