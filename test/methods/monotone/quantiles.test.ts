import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { partWay, pinned, linesThrough } from "../../../src/methods/monotone/maps";
import {
  disparityLimits,
  pairwiseDisparity,
  pooledDisparity,
  pseudoDisparity,
} from "../../../src/methods/quantiles/disparity";
import { matchQuantiles } from "../../../src/methods/quantiles/match";
import { piecewiseAt } from "../../../src/models/repair/rule";
import { distributionOf, type Distribution } from "../../../src/numerics/distribution";
import {
  barycenter,
  couple,
  ksDistance,
  projection,
  wassersteinDistance,
} from "../../../src/numerics/line-transport";
import { solveProgram } from "../../../src/numerics/linear-program";
import { seededRandom } from "../../../src/numerics/random";
import { distributions, expectClose } from "./support";

const of = (...values: number[]) => distributionOf(values);
const GROUPS = [of(0.1, 0.2, 0.6), of(0.3, 0.5, 0.7), of(0, 0.4, 0.9)];

async function transportProgram(a: Distribution, b: Distribution, power: number) {
  const [rows, columns] = [[...a.values.keys()], [...b.values.keys()]];
  const cell = (i: number, j: number) => [i * columns.length + j, 1] as const;
  const exactly = (share: number) => ({ low: share, high: share });
  const solution = await solveProgram({
    variables: rows.flatMap((i) =>
      columns.map((j) => ({ cost: Math.abs(a.values[i] - b.values[j]) ** power })),
    ),
    constraints: [
      ...rows.map((i) => ({
        terms: columns.map((j) => cell(i, j)),
        ...exactly(a.weights[i] / a.total),
      })),
      ...columns.map((j) => ({
        terms: rows.map((i) => cell(i, j)),
        ...exactly(b.weights[j] / b.total),
      })),
    ],
  });
  if (!solution.values) throw new Error(solution.status);
  const means = rows.map((i) =>
    columns.reduce((sum, j) => sum + solution.values[cell(i, j)[0]] * b.values[j], 0),
  );
  return { cost: solution.cost, means: means.map((sum, i) => (sum * a.total) / a.weights[i]) };
}

describe("transport on a line", () => {
  it("gives the worked coupling", () => {
    const [a, b] = [GROUPS[0], of(0.3, 0.5, 0.7, 0.9)];
    const plan = new Float64Array(12);
    couple(a, b, (from, to, share) => (plan[4 * from + to] += 12 * share));
    expectClose(plan, [3, 1, 0, 0, 0, 2, 2, 0, 0, 0, 1, 3]);
    expect(wassersteinDistance(a, b)).toBeCloseTo(0.3, 12);
    expect(ksDistance(a, b)).toBeCloseTo(2 / 3, 12);
  });

  it("agrees with a linear program, in distance and in where each value goes", async () => {
    const property = fc.asyncProperty(distributions, distributions, async (a, b) => {
      expect(wassersteinDistance(a, b)).toBeCloseTo((await transportProgram(a, b, 1)).cost, 7);
      expectClose(projection(a, b), (await transportProgram(a, b, 2)).means, 6);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  it("finds a barycenter as cheap as a linear program's on the pooled support", async () => {
    const parts = fc.array(fc.tuple(distributions, fc.integer({ min: 1, max: 3 })), {
      minLength: 2,
      maxLength: 4,
    });
    const property = fc.asyncProperty(parts, async (list) => {
      const support = [...new Set(list.flatMap(([own]) => [...own.values]))];
      const variables = support.map(() => ({ cost: 0 }));
      const constraints = list.flatMap(([own, weight]) => {
        const cells = [...own.values].map((value) =>
          support.map(
            (point) => [variables.push({ cost: weight * Math.abs(value - point) }) - 1, 1] as const,
          ),
        );
        return [
          ...cells.map((terms, i) => ({
            terms,
            low: own.weights[i] / own.total,
            high: own.weights[i] / own.total,
          })),
          ...support.map((_, j) => ({
            terms: [...cells.map((row) => row[j]), [j, -1] as const],
            low: 0,
            high: 0,
          })),
        ];
      });
      const centre = barycenter(
        list.map(([own]) => own),
        list.map(([, weight]) => weight),
      );
      const cost = list.reduce(
        (sum, [own, weight]) => sum + weight * wassersteinDistance(own, centre),
        0,
      );
      expect(await solveProgram({ variables, constraints })).toMatchObject({
        cost: expect.closeTo(cost, 6),
      });
    });
    await fc.assert(property, { numRuns: 25 });
  });

  it("finds the widest gap between any two distribution functions", () => {
    const property = fc.property(
      fc.array(distributions, { minLength: 2, maxLength: 5 }),
      (parts) => {
        const gaps = parts.flatMap(({ values }) =>
          Array.from(values, (x) => {
            const shares = parts.map(
              (own) => (own.through.findLast((_, at) => own.values[at] <= x) ?? 0) / own.total,
            );
            return Math.max(...shares) - Math.min(...shares);
          }),
        );
        expect(ksDistance(...parts)).toBeCloseTo(Math.max(...gaps), 12);
      },
    );
    fc.assert(property);
  });

  it("takes medians, the midpoint of two, and a majority as it is", () => {
    expectClose(barycenter(GROUPS, [1, 1, 1]).values, [0.1, 0.4, 0.7]);
    expectClose(barycenter(GROUPS.slice(0, 2), [1, 1]).values, [0.2, 0.35, 0.65]);
    expect(barycenter(GROUPS, [1, 3, 1]).values).toEqual(GROUPS[1].values);
  });
});

describe("disparities", () => {
  it("gives the worked values, counting each pair once", () => {
    expect(pairwiseDisparity(GROUPS).value).toBeCloseTo(0.6, 9);
    expect(pooledDisparity(GROUPS).value).toBeCloseTo(0.377778, 6);
    expect(pseudoDisparity(GROUPS).value).toBeCloseTo(0.6, 9);
  });

  it("never has SPDD above its bound", () => {
    fc.assert(
      fc.property(fc.array(distributions, { minLength: 2, maxLength: 5 }), (groups) => {
        expect(pairwiseDisparity(groups).value).toBeLessThanOrEqual(
          pseudoDisparity(groups).value + 1e-9,
        );
      }),
    );
  });

  // The mean of uniform ** p is 1 / (1 + p), and these laws are ordered, so an area is a gap in means.
  it.each([
    [[1, 1, 1], 40, 0],
    [[1, 3], 400, 0.25],
    [[1, 3, 9], 100, 0.8],
    [[1, 49], 5, 0.48],
  ])("covers the true SPDD of powers %j with %i rows each", (powers, size, truth) => {
    const random = seededRandom(size);
    let misses = 0;
    for (let trial = 0; trial < 150; trial++) {
      const groups = powers.map((power) =>
        distributionOf(Array.from({ length: size }, () => random() ** power)),
      );
      const { lower, upper } = disparityLimits(groups, pairwiseDisparity(groups), 1, 0.05);
      misses += Number(truth < lower || truth > upper);
      if (size === 400) expect(upper - lower).toBeLessThan(0.2);
    }
    expect(misses).toBeLessThanOrEqual(7);
  });
});

describe("matching quantiles", () => {
  const lists = fc.array(fc.integer({ min: 0, max: 30 }), { minLength: 1, maxLength: 40 });

  it("follows the paper's algorithm with steps and highest ranks", () => {
    fc.assert(
      fc.property(lists, lists, fc.integer({ min: 2, max: 12 }), (own, target, bins) => {
        const edges = (list: number[]) =>
          Array.from(
            { length: bins },
            (_, i) => list.toSorted((a, b) => a - b)[Math.floor((i * list.length) / bins)],
          );
        const map = matchQuantiles(of(...own), of(...target), {
          map: "steps",
          ties: "highest",
          bins,
        })!;
        for (const score of [...own, 12.5, 31]) {
          const bin = edges(own).findLastIndex((edge) => edge <= score);
          if (bin >= 0) expect(piecewiseAt(map, score)).toBe(edges(target)[bin]);
        }
      }),
    );
  });

  it("keeps order, and counts a weight as that many copies", () => {
    fc.assert(
      fc.property(lists, lists, fc.constantFrom("lines", "steps"), (own, target, map) => {
        const options = { map, ties: "middle", bins: 7 } as const;
        const copies = matchQuantiles(of(...own, ...own.slice(1)), of(...target), options);
        const weights = own.map((_, at) => (at ? 2 : 1));
        expect(matchQuantiles(distributionOf(own, weights), of(...target), options)).toEqual(
          copies,
        );
        for (let score = -1; copies && score < 31; score += 0.5) {
          expect(piecewiseAt(copies, score + 0.5)).toBeGreaterThanOrEqual(
            piecewiseAt(copies, score) - 1e-12,
          );
        }
      }),
    );
  });

  it("sends a tie to the middle of its places, and leaves the target's own group alone", () => {
    const lines = { map: "lines", ties: "middle" } as const;
    const target = of(1, 2, 3, 4, 5);
    expect(piecewiseAt(matchQuantiles(of(0, 0, 0, 7, 8), target, lines)!, 0)).toBe(2);
    expect(matchQuantiles(target, target, lines)).toBeUndefined();
  });

  it("multiplies SPDD by one minus the share moved", () => {
    const centre = barycenter(GROUPS, [1, 1, 1]);
    const moved = GROUPS.map((group) => {
      const map = partWay(matchQuantiles(group, centre, { map: "lines", ties: "middle" }), 0.3)!;
      return distributionOf(group.values.map((score) => piecewiseAt(map, score)));
    });
    expect(pairwiseDisparity(moved).value).toBeCloseTo(0.7 * 0.6, 9);
  });

  it("leaves a score that does not move exactly on the cutoff", () => {
    const map = linesThrough([0.2, 1], [0.2, 1]);
    const drifting = [...Array(800).keys()]
      .map((at) => (200 + at) / 1000)
      .filter((s) => piecewiseAt(map, s) !== s);
    expect(drifting.length).toBeGreaterThan(0);
    for (const cutoff of drifting) expect(piecewiseAt(pinned(map, cutoff), cutoff)).toBe(cutoff);
  });
});
