import { expect, it } from "vitest";
import { highest, marginOf } from "../../../src/methods/shift/sampling";
import { seededRandom } from "../../../src/numerics/random";

it("skips no pair of groups that would have set a limit", () => {
  const random = seededRandom(0);
  const rate = () => ({ rate: 0.4 + 0.2 * random(), size: 400 ** random() + 1 });
  for (let trial = 0; trial < 10; trial++) {
    const gaps = Array.from({ length: 12 }, () => {
      const [raised, lowered] = [rate(), rate()];
      return { raised, lowered, gap: raised.rate - lowered.rate + 0.1 * random() };
    });
    for (const sign of [1, -1] as const) {
      for (const [side, towards] of [
        ["up", 1],
        ["down", -1],
      ] as const) {
        const all = gaps.map((own) => sign * (own.gap + towards * marginOf(own, side, 0.2)));
        expect(highest(gaps, sign, side, 0.2)).toBeCloseTo(Math.min(1, Math.max(0, ...all)), 12);
      }
    }
  }
});
