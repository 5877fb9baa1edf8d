import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../contract/progress";

/** Awaited between steps of long work. A message stays until the next one. */
export type Pace = (message?: string, fraction?: number) => Promise<void>;

/** Reports progress and lets a cancellation in, about twenty times a second at most. */
export function paceOf(monitor: Monitor): Pace {
  let [last, current] = [0, ""];
  return async (message = current, fraction) => {
    if (message !== current || performance.now() - last > 50) {
      monitor.progress({ message, fraction });
      await setImmediate();
      [last, current] = [performance.now(), message];
    }
    monitor.signal.throwIfAborted();
  };
}
