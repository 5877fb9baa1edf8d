import { setTimeout as sleep } from "node:timers/promises";

/** Generous, because it only bounds how long a real failure takes to show. */
export const PATIENCE_MS = Number(process.env.EVENHAND_PATIENCE_MS ?? 60_000);

/** Runs `check` until it stops throwing. */
export async function eventually<Result>(check: () => Result | Promise<Result>): Promise<Result> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(100);
    }
  }
}
