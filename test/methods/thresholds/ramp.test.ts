import fc from "fast-check";
import { expect, it } from "vitest";
import { cutoffBound, paperBound } from "../../../src/methods/thresholds/guarantees";
import { problemOf } from "../../../src/methods/thresholds/problem";
import { fitRamp, tuneRamp, type RampSettings } from "../../../src/methods/thresholds/ramp-fit";
import { impossibilityWitness } from "../../../src/methods/thresholds/witness";
import { piecewiseAt } from "../../../src/models/repair/rule";
import { aim } from "../decision-table/aims";
import { fitRows, type Row } from "./rows";

const EIGHT = [0.9, 0.8, 0.6, 0.3, 0.55, 0.4, 0.2, 0.1].map((score, row) => ({
  group: row >> 2,
  score,
}));
const near = (values: number[], digits = 8) => values.map((value) => expect.closeTo(value, digits));
const parity = (gap: number) => [aim(`demographic_parity_difference <= ${gap}`)];

function chances(
  rows: Row[],
  gap: number,
  settings: Partial<RampSettings>,
  cutoff?: Parameters<typeof fitRows>[1],
) {
  const { rules } = fitRamp(problemOf(fitRows(rows, cutoff)), parity(gap), {
    rule: "ramp",
    gamma: 0.5,
    ...settings,
  });
  return rows.map(({ group, score }) => piecewiseAt(rules[group], score));
}

it.each([
  [0, { rho: 0.5 }, [1, 0.9, 0.1, 0, 1, 0.9, 0.1, 0]],
  [0.2, { rho: 0.5 }, [1, 1, 0.4, 0, 1, 0.6, 0, 0]],
  [0, {}, [0.85, 0.45, 0, 0, 0.95, 0.35, 0, 0]],
  [0, { rule: "covariance" }, [0.85, 0.45, 0, 0, 0.95, 0.35, 0, 0]],
] as const)("solves eight rows at a gap of %d with %o", (gap, settings, expected) => {
  expect(chances(EIGHT, gap, settings)).toEqual(near([...expected]));
  const reversed = EIGHT.map((row) => ({ ...row, score: 1 - row.score }));
  expect(chances(reversed, gap, settings, { op: "<=", value: 0.5 })).toEqual(near([...expected]));
  const descent = { steps: 100_000, seed: 0 };
  expect(chances(EIGHT, gap, { ...settings, descent })).toEqual(near([...expected], 0.7));
});

it("randomises as the paper's Example 1 does", () => {
  const rows = [
    [0, 0, 3],
    [0, 1, 2],
    [1, 0, 3],
    [1, 0.5, 4],
  ].map(([group, score, weight]) => ({ group, score, weight }));
  expect(chances(rows, 0, { gamma: 0.01, rho: 0.4 })).toEqual(near([0, 1, 0, 0.7]));
});

/** The quadratic program is the projection of f / gamma onto a box and a slab, by Dykstra's method. */
function project(start: number[], normal: number[], low: number, high: number): number[] {
  let point = start;
  let [boxed, slabbed] = [start.map(() => 0), start.map(() => 0)];
  const length = normal.reduce((sum, value) => sum + value * value, 0);
  for (let step = 0; step < 3000; step++) {
    const inBox = point.map((value, at) => Math.min(1, Math.max(0, value + boxed[at])));
    boxed = point.map((value, at) => value + boxed[at] - inBox[at]);
    const moved = inBox.map((value, at) => value + slabbed[at]);
    const level = moved.reduce((sum, value, at) => sum + value * normal[at], 0);
    slabbed = normal.map(
      (value) => (value * (level - Math.min(high, Math.max(low, level)))) / length,
    );
    point = moved.map((value, at) => value - slabbed[at]);
  }
  return point;
}

it("agrees with a general quadratic program", () => {
  const scores = fc.array(
    fc.integer({ min: 0, max: 20 }).map((step) => step / 20),
    { minLength: 2, maxLength: 6 },
  );
  fc.assert(
    fc.property(scores, scores, fc.constantFrom(0, 0.1, 0.3), (first, second, gap) => {
      const rows = [first, second].flatMap((own, group) => own.map((score) => ({ group, score })));
      const free = (own: number[]) => own.map((score) => (2 * score - 1) / 0.5);
      const each = [first, second].flatMap((own) =>
        project(
          free(own),
          own.map(() => 1 / own.length),
          0.4 - gap / 2,
          0.4 + gap / 2,
        ),
      );
      expect(chances(rows, gap, { rho: 0.4 })).toEqual(near(each, 4));
      const contrast = rows.map(({ group }) => (group ? 1 / second.length : -1 / first.length));
      const joint = project(free([...first, ...second]), contrast, -gap, gap);
      expect(chances(rows, gap, { rule: "covariance" })).toEqual(near(joint, 4));
    }),
    { numRuns: 12 },
  );
});

it("tunes on the validation rows", () => {
  const labelled = (top: number) =>
    problemOf(
      fitRows(
        Array.from({ length: 200 }, (_, row) => ({
          group: row % 2,
          score: (row >> 1) / 100,
          label: Number(row >= 200 - 2 * top),
        })),
      ),
    );
  expect(tuneRamp(labelled(30), labelled(20), parity(0), { rule: "ramp" }).rho).toBeCloseTo(0.2, 9);
  expect(
    tuneRamp(labelled(30), labelled(40), parity(0), { rule: "ramp", gamma: 0.2 }),
  ).toMatchObject({ gamma: 0.2, rho: 0.4 });
});

it("bounds the gap on new rows", () => {
  const inputs = { gap: 0.01, sizes: [5000, 5000], delta: 0.05 };
  expect(paperBound(inputs)).toBeCloseTo(0.01 + 0.53, 1.9);
  expect(cutoffBound(inputs)).toBeCloseTo(0.01 + 2 * 0.020933, 5);
});

it("finds a split that shows at least the covariance promised", () => {
  const row = fc.tuple(
    fc.double({ min: 0, max: 1, noNaN: true }),
    fc.nat(1),
    fc.integer({ min: 1, max: 4 }),
  );
  fc.assert(
    fc.property(fc.array(row, { minLength: 2, maxLength: 20 }), (rows) => {
      const [q, d, weight] = [0, 1, 2].map((at) => Float64Array.from(rows, (each) => each[at]));
      const { covariance, bound } = impossibilityWitness(q, d, weight);
      expect(covariance).toBeGreaterThanOrEqual(bound - 1e-12);
    }),
  );
  expect(impossibilityWitness([0, 0, 1, 1], [0, 1, 0, 1], Float64Array.of(1, 1, 1, 1))).toEqual({
    covariance: 0.25,
    bound: 0.125,
    share: 0.5,
  });
});
