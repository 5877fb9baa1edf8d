import fc from "fast-check";
import { expect, it } from "vitest";
import {
  chanceTable,
  chancesOf,
  impliedAims,
  lossOf,
  summarise,
  tableAim,
} from "../../../src/methods/counterfactual/chances";
import { FALSE_NEGATIVE, FALSE_POSITIVE } from "../../../src/methods/counterfactual/declaration";
import {
  falseNegativeRate,
  falsePositiveRate,
  flippedShare,
  loss,
  type Sample,
} from "../../../src/methods/counterfactual/estimates";
import { whatIfRate } from "../../../src/methods/counterfactual/what-if";
import { solveTable } from "../../../src/methods/decision-table/solve";
import { aim } from "../decision-table/aims";
import { fitRows } from "../thresholds/rows";

const COSTS = { false_positive_cost: 1, false_negative_cost: 1 };
const near = (values: number[], digits = 4) => values.map((value) => expect.closeTo(value, digits));

/** A row for each of the cells 00, 01, 10 and 11, weighted by its count. */
function cells(counts: number[], means: number[]) {
  const rows = fitRows(
    counts.map((weight, cell) => ({ group: cell >> 1, score: cell % 2, weight })),
  );
  return summarise(rows, Float64Array.from(means));
}

async function solve(
  summary: ReturnType<typeof cells>,
  alarms: number,
  misses: number,
  costs = COSTS,
) {
  const aims = [
    ...impliedAims(summary, `difference(${FALSE_POSITIVE})`, alarms),
    ...impliedAims(summary, `difference(${FALSE_NEGATIVE})`, misses),
  ];
  const table = chanceTable(summary, aims, costs);
  return chancesOf(table, (await solveTable(table)).shares);
}

function sampleOf(
  phi: number[],
  weight = phi.map(() => 1),
  settings: Partial<Sample["settings"]> = {},
): Sample {
  return {
    outcomes: { values: Float64Array.from(phi), seen: new Float64Array(phi.length).fill(1) },
    weight: Float64Array.from(weight),
    settings: { ...COSTS, estimator: "doubly_robust", intervals: "logit", ...settings },
  };
}

const [COUNTS, MEANS] = [
  [30, 20, 40, 10],
  [0.2, 0.7, 0.25, 0.9],
];

it.each([
  [0, [0, 0.7715, 0.1261, 1], 0.2735, 0.0961],
  [0.05, [0, 0.8101, 0.0824, 1], 0.2617, 0.0709],
  [1, [0, 1, 0, 1], 0.23, 0],
])("solves four cells at a limit of %d", async (limit, expected, cost, flipped) => {
  const summary = cells(COUNTS, MEANS);
  const chances = await solve(summary, limit, limit);
  expect(chances).toEqual(near(expected));
  const [sample, chance, all] = [sampleOf(MEANS, COUNTS), Float64Array.from(chances), [0, 1, 2, 3]];
  const base = Float64Array.of(0, 1, 0, 1);
  expect([
    lossOf(summary, chances, COSTS),
    loss(sample, chance, all).value,
    loss(sample, chance, all, base).value,
    flippedShare(sample, chance, all, base).value,
  ]).toEqual(near([cost, cost, cost - 0.23, flipped]));
});

/** Solves four equations by Gauss-Jordan elimination. Each row ends with its right-hand side. */
function intersect(planes: number[][]): number[] | undefined {
  const rows = planes.map((plane) => [...plane]);
  for (let column = 0; column < 4; column++) {
    rows.push(...rows.splice(column).sort((a, b) => Math.abs(b[column]) - Math.abs(a[column])));
    const pivot = rows[column];
    if (Math.abs(pivot[column]) < 1e-9) return undefined;
    rows.forEach((row, at) => {
      if (at !== column)
        rows[at] = row.map((value, k) => value - (row[column] / pivot[column]) * pivot[k]);
    });
  }
  return rows.map((row, at) => row[4] / row[at]);
}

it("agrees with the best vertex of the paper's program", async () => {
  const four = (most: number) =>
    fc.array(fc.integer({ min: 1, max: most }), { minLength: 4, maxLength: 4 });
  const limit = fc.constantFrom(0, 0.05, 0.2);
  await fc.assert(
    fc.asyncProperty(
      four(50),
      four(19),
      limit,
      limit,
      fc.constantFrom(0.5, 1, 3),
      async (n, steps, alarms, misses, price) => {
        const mean = steps.map((step) => step / 20);
        const [pos, neg] = [
          n.map((count, at) => count * mean[at]),
          n.map((count, at) => count * (1 - mean[at])),
        ];
        const [p0, p1] = [0, 2].map((at) => neg[at + 1] / (neg[at] + neg[at + 1]));
        const [n0, n1] = [0, 2].map((at) => pos[at] / (pos[at] + pos[at + 1]));
        const gaps = [
          [1 - p0, p0, p1 - 1, -p1, alarms],
          [-n0, n0 - 1, n1, 1 - n1, misses],
        ];
        const planes = [
          ...gaps.flatMap((gap) => [gap, gap.map((value, at) => (at < 4 ? -value : value))]),
          ...[0, 1, 2, 3].flatMap((at) => [
            [0, 0, 0, 0, 1].with(at, 1),
            [0, 0, 0, 0, 0].with(at, -1),
          ]),
        ];
        const inside = (theta: number[]) =>
          planes.every(
            (plane) => theta.reduce((sum, t, at) => sum + t * plane[at], 0) <= plane[4] + 1e-7,
          );
        const cost = (theta: number[]) =>
          theta.reduce((sum, t, at) => sum + t * (neg[at] - price * pos[at]), 0);
        let best = Infinity;
        for (let set = 0; set < 2 ** 12; set++) {
          const active = planes.filter((_, at) => (set >> at) & 1);
          const vertex = active.length === 4 && intersect(active);
          if (vertex && inside(vertex)) best = Math.min(best, cost(vertex));
        }
        const found = await solve(cells(n, mean), alarms, misses, {
          ...COSTS,
          false_negative_cost: price,
        });
        expect([inside(found), cost(found)]).toEqual([true, expect.closeTo(best, 5)]);
      },
    ),
    { numRuns: 15 },
  );
});

it("breaks ties by the fewest flips", async () => {
  expect(await solve(cells(COUNTS, [0.5, 0.5, 0.5, 0.5]), 1, 1)).toEqual([0, 1, 0, 1]);
});

it("clips a rate, and refuses a denominator that is not positive", async () => {
  const chances = await solve(cells(COUNTS, [-0.1, 0.7, 0.25, 0.9]), 1, 0);
  expect(chances[1]).toBeCloseTo((10 * chances[2] + 9 * chances[3]) / 19, 7);
  expect(() => cells(COUNTS, [-0.5, 0.7, 0.25, 0.9])).toThrow(
    /in A \(g\), the estimated number who would be positive/,
  );
  const flagged = Float64Array.of(0, 1);
  expect(falseNegativeRate(sampleOf([-0.1, 0.7]), flagged, [0, 1])).toMatchObject({
    value: 0,
    clipped: true,
  });
  expect(falseNegativeRate(sampleOf([-0.8, 0.7]), flagged, [0, 1]).value).toBeNull();
});

it("never aims at a measure of the recorded labels", () => {
  expect(tableAim(aim("difference(false_positive_rate) <= 0.1"))).toBeUndefined();
  expect(tableAim(aim("ratio(selection_rate) >= 0.8"))?.measure).toBe("ratio(selection_rate)");
});

it.each([falsePositiveRate, falseNegativeRate, loss])(
  "has the standard error that finite differences give: %o",
  (estimator) => {
    const phi = [0.3, 1.4, -0.2, 0.8, 0.1, 0.6];
    const [weight, chance, all] = [
      [1, 2, 1, 3, 2, 1],
      Float64Array.of(0.1, 0.9, 0.1, 0.1, 0.9, 0.9),
      [...phi.keys()],
    ];
    const at = (weights: number[]) => estimator(sampleOf(phi, weights), chance, all);
    const influences = all.map(
      (row) => (at(weight.with(row, weight[row] * (1 + 1e-6))).value! - at(weight).value!) / 1e-6,
    );
    expect(at(weight).standardError).toBeCloseTo(Math.hypot(...influences), 5);
  },
);

it("gives logit and normal intervals, and none without a basis", () => {
  const chance = Float64Array.from({ length: 100 }, (_, row) => Number(row < 20));
  const limits = (settings: Partial<Sample["settings"]>, decisions = chance) => {
    const rate = falsePositiveRate(sampleOf(Array(100).fill(0), undefined, settings), decisions, [
      ...chance.keys(),
    ]);
    return [rate.lower(0.025), rate.upper(0.025)];
  };
  expect(limits({ intervals: "normal" })).toEqual(near([0.1216, 0.2784]));
  expect(limits({})).toEqual(near([0.1328, 0.2898]));
  expect(limits({ estimator: "plug_in" })).toEqual([0, 1]);
  // Clopper and Pearson's limit for none in a hundred.
  expect(limits({}, new Float64Array(100))).toEqual(near([0, 0.0362]));
});

it("lowers the true positive rate as more people are saved", () => {
  expect([0, 1].map((success) => whatIfRate(0.8, 0.1, 0.6, success))).toEqual(near([0.8, 0.38]));
});
