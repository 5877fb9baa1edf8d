import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { meanEstimate, rateInterval } from "../../src/measures/limits";
import { countMoments, momentsOf } from "../../src/measures/moments";
import { intervalsToHighest, ratioInterval, spreadInterval } from "../../src/measures/pairs";
import { verdictOf } from "../../src/measures/verdict";

const rate = (successes: number, trials: number) => meanEstimate(countMoments(successes, trials));

function binomial(n: number, p: number) {
  const chances = [(1 - p) ** n];
  for (let k = 1; k <= n; k++) chances.push((chances[k - 1] * (n - k + 1) * p) / (k * (1 - p)));
  return chances;
}
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

describe("one group's limits", () => {
  test.each([
    { y: [0, 0, 0, 0, 0], w: undefined, expected: [0, 0, 0.52182] },
    { y: [0.1, 0.2, 0.6], w: undefined, expected: [0.3, 0.0626, 0.7834] },
    { y: [1, 0, 1, 0], w: [1, 2, 3, 4], expected: [0.4, 0.02564, 0.93493] },
  ])("match the worked values for $y", ({ y, w, expected }) => {
    const estimate = meanEstimate(momentsOf(y, w), { heaviest: Math.max(...(w ?? [1])) });
    const found = [estimate.value, estimate.lower(0.025), estimate.upper(0.025)];
    expect(found).toEqual(expected.map((value) => expect.closeTo(value, 5)));
  });

  test("leave exactly the tail of the binomial distribution beyond them", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 30 }), (yes, no) => {
        const { lower, upper } = rateInterval(yes, yes + no, 0.9);
        expect(sum(binomial(yes + no, lower).slice(yes))).toBeCloseTo(0.05, 8);
        expect(sum(binomial(yes + no, upper).slice(0, yes + 1))).toBeCloseTo(0.05, 8);
      }),
    );
  });

  test("approach the normal interval on a hundred million rows", () => {
    const { lower, upper } = rateInterval(3e7, 1e8, 0.95);
    const margin = 1.959964 * Math.sqrt(0.21 / 1e8);
    expect([lower, upper]).toEqual([0.3 - margin, 0.3 + margin].map((x) => expect.closeTo(x, 7)));
    expect(rateInterval(0, 1e8, 0.95).upper * 1e8).toBeCloseTo(-Math.log(0.025), 4);
  });

  test("do not depend on the unit of the weights or of the values", () => {
    const [y, w] = [
      [0.2, 0.9, 0.4, 0.4],
      [1, 5, 2, 2],
    ];
    const plain = meanEstimate(momentsOf(y, w), { heaviest: 5 });
    const moved = meanEstimate(
      momentsOf(
        y.map((x) => 300 + 550 * x),
        w.map((x) => x / 1000),
      ),
      {
        heaviest: 0.005,
        range: [300, 850],
      },
    );
    expect(moved.lower(0.01)).toBeCloseTo(300 + 550 * plain.lower(0.01), 6);
    expect(moved.upper(0.01)).toBeCloseTo(300 + 550 * plain.upper(0.01), 6);
  });
});

describe("gaps", () => {
  const counts = fc.array(
    fc
      .integer({ min: 1, max: 400 })
      .chain((n) => fc.tuple(fc.integer({ min: 1, max: n }), fc.constant(n))),
    { minLength: 2, maxLength: 5 },
  );

  test("have intervals that hold their values, and narrow with more rows", () => {
    fc.assert(
      fc.property(counts, (groups) => {
        const values = groups.map(([k, n]) => k / n);
        const [low, high] = [Math.min(...values), Math.max(...values)];
        const [few, many] = [1, 50].map((times) =>
          groups.map(([k, n]) => rate(k * times, n * times)),
        );
        const cases = [
          { value: high - low, of: spreadInterval },
          { value: low / high, of: ratioInterval },
          {
            value: values[0] / high,
            of: (all: typeof few, alpha: number) => intervalsToHighest(all, alpha)[0],
          },
        ];
        for (const { value, of } of cases) {
          const [wide, narrow] = [of(few, 0.05), of(many, 0.05)];
          const ordered = [wide.lower, narrow.lower, value, narrow.upper, wide.upper];
          ordered
            .slice(1)
            .forEach((next, at) => expect(next).toBeGreaterThanOrEqual(ordered[at] - 1e-12));
        }
      }),
    );
  });

  test.each([
    { n: [40, 60], p: [0.3, 0.4] },
    { n: [3, 80], p: [0.1, 0.5] },
    { n: [25, 25], p: [0.72, 0.9] },
  ])("rarely miss the truth, by enumeration of every sample of $n", ({ n, p }) => {
    const wrong = [0, 0, 0, 0];
    const [first, second] = [0, 1].map((at) =>
      binomial(n[at], p[at]).map((chance, k) => ({ chance, of: rate(k, n[at]) })),
    );
    for (const a of first) {
      for (const b of second) {
        const [gap, ratio] = [spreadInterval, ratioInterval].map((of) => of([a.of, b.of], 0.05));
        const misses = [
          gap.upper < p[1] - p[0],
          gap.lower > p[1] - p[0],
          ratio.lower > p[0] / p[1],
          ratio.upper < p[0] / p[1],
        ];
        misses.forEach((missed, at) => (wrong[at] += missed ? a.chance * b.chance : 0));
      }
    }
    for (const chance of wrong) expect(chance).toBeLessThan(0.034);
    expect(sum(wrong)).toBeGreaterThan(0.001);
  });
});

test.each([
  [">=", 0.9, 0.8, 1, "pass"],
  [">", 0.9, 0.8, 1, "inconclusive"],
  [">=", 0.7, 0.6, 0.79, "fail"],
  [">", 0.7, 0.6, 0.8, "fail"],
  ["<=", 0.7, 0.6, 0.8, "pass"],
  ["<=", 0.7, 0.6, null, "inconclusive"],
  ["<", 0.9, 0.8, null, "fail"],
  ["<=", null, 0, 0.5, "inconclusive"],
  [">=", null, 0, 0.5, "fail"],
] as const)("%s 0.8 on %s in [%s, %s] is %s", (op, value, lower, upper, verdict) => {
  expect(verdictOf({ value, lower, upper }, { op, limit: 0.8 })).toBe(verdict);
});
