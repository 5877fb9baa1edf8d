import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UNMONITORED } from "../../../src/contract/progress";
import { mapScores } from "../../../src/methods/monotone/maps";
import type { Rows } from "../../../src/methods/monotone/sample";
import { isotonicCurve, ranksOf, splineCurve } from "../../../src/methods/regression/curves";
import { regression } from "../../../src/methods/regression/declaration";
import { lossOf, type Loss } from "../../../src/methods/regression/losses";
import { problemOf } from "../../../src/methods/regression/problem";
import { regressionMaps } from "../../../src/methods/regression/repair";
import { shapesToTry, shortlist } from "../../../src/methods/regression/selection";
import { distributionOf } from "../../../src/numerics/distribution";
import { isotonic } from "../../../src/numerics/isotonic";
import { solveProgram } from "../../../src/numerics/linear-program";
import { splineRows, splineValues, type SplineShape } from "../../../src/numerics/monotone-spline";
import { seededRandom } from "../../../src/numerics/random";
import { expectClose, rowsOf } from "./support";

const COLUMNS = { group: [0, 0, 0, 0, 1, 1, 1, 1], score: [1, 2, 3, 4, 3, 5, 7, 9] };
const WORKED = rowsOf({ ...COLUMNS, target: [1, 4, 2, 5, 3, 7, 3, 13] });

async function repaired(rows: Rows, written: object) {
  const options = regression.options.parse(written);
  const problem = problemOf(rows, options, "t.csv");
  const { maps } = await regressionMaps(rows, rows.score, problem, options, {
    seed: 0,
    monitor: UNMONITORED,
  });
  const scores = mapScores(maps, rows, rows.score);
  return {
    scores,
    total: scores.reduce(
      (sum, own, row) => sum + problem.loss.value(own, rows.target?.[row] ?? own),
      0,
    ),
  };
}

/** The intercept's column, then each I-spline's. */
function basisOf(shape: SplineShape, ranks: Float64Array) {
  const size = shape.degree + shape.knots + 1;
  return Array.from({ length: size }, (_, at) =>
    splineValues(splineRows(shape, ranks), new Float64Array(size).with(at, 1)),
  );
}

describe("isotonic curves", () => {
  it.each([
    [{}, [2, 4, 4, 9], 48],
    [{ loss: "pinball", quantile: 0.75 }, [3, 4, 4, 13], 5.5],
    [{ loss: "huber", huber_width: 1 }, [2, 3.5, 3.5, 9], 12.25],
  ])("gives the worked example with %j", async (options, curve, loss) => {
    const { scores, total } = await repaired(WORKED, options);
    expectClose(scores, [...curve, ...curve]);
    expect(total).toBeCloseTo(loss, 9);
  });

  it("is as good as every way of cutting the ranks into rising blocks", () => {
    const row = fc.tuple(fc.nat(5), fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 3 }));
    const name = fc.constantFrom(
      "squared",
      "absolute",
      "pinball",
      "huber",
      "poisson",
      "gamma",
      "cross_entropy",
    );
    fc.assert(
      fc.property(
        fc.array(row, { minLength: 1, maxLength: 14, size: "max" }),
        name,
        (list, own) => {
          const loss = lossOf(own, { quantile: 0.25, width: 0.15 });
          const [ranks, targets, weights] = [1, 10, 1].map((scale, at) =>
            Float64Array.from(list, (cells) => cells[at] / scale),
          );
          const { positions, values } = isotonic(ranks, targets, weights, loss);
          const cost = (at: number, level: number) =>
            ranks.reduce(
              (sum, rank, i) =>
                sum + (rank === positions[at] ? weights[i] * loss.value(level, targets[i]) : 0),
              0,
            );
          // Any optimum takes each of its values from some block's best, found here by ternary search.
          const levels = [...targets];
          for (let from = 0; from < positions.length; from++) {
            for (let to = from; to < positions.length; to++) {
              const block = (level: number) =>
                positions.reduce(
                  (sum, _, at) => sum + (at >= from && at <= to ? cost(at, level) : 0),
                  0,
                );
              let [low, high] = [0.1, 0.9];
              while (high - low > 1e-6) {
                const [a, b] = [(2 * low + high) / 3, (low + 2 * high) / 3];
                [low, high] = block(a) < block(b) ? [low, b] : [a, high];
              }
              levels.push(low);
            }
          }
          levels.sort((a, b) => a - b);
          let best = levels.map(() => 0);
          positions.forEach((_, at) => {
            let least = Infinity;
            best = levels.map((level, k) => (least = Math.min(least, best[k])) + cost(at, level));
          });
          expect(values).toEqual(values.toSorted());
          expect(values.reduce((sum, level, at) => sum + cost(at, level), 0)).toBeCloseTo(
            Math.min(...best),
            7,
          );
        },
      ),
      { numRuns: 150 },
    );
  });

  it("keeps counts above zero and probabilities inside their range", () => {
    const ranks = Float64Array.of(0.25, 0.5, 0.75, 1);
    const fit = (loss: Loss, ...targets: number[]) =>
      isotonicCurve(
        { ranks, targets: Float64Array.from(targets), weights: ranks.map(() => 1) },
        loss,
      )(Float64Array.of(0, 0.7, 1));
    expect([...fit(lossOf("poisson"), 0, 0, 2, 5)]).toEqual([2, 2, 5]);
    expectClose(fit(lossOf("cross_entropy"), 0, 1, 0, 1), [1e-6, 0.5, 1 - 1e-6]);
  });

  it("pools ranks as exact fractions, and gives a tie its middle or highest place", () => {
    const tied = distributionOf([1, 1, 1, 2, 3, 4]);
    expect([...ranksOf(tied, "middle")]).toEqual([1 / 3, 2 / 3, 5 / 6, 1]);
    expect(ranksOf(tied, "highest")[0]).toBe(0.5);
  });
});

describe("splines", () => {
  const random = seededRandom(4);
  const ranks = Float64Array.from({ length: 60 }, random);
  const weights = ranks.map(() => 0.5 + random());
  const targets = ranks.map((u) => 0.3 + 0.2 * u + 0.15 * Math.sin(9 * u) + 0.2 * random());
  const shapes = [
    { degree: 1, knots: 4 },
    { degree: 3, knots: 2 },
    { degree: 10, knots: 10 },
  ];

  it("has the worked cubic basis", () => {
    expectClose(
      basisOf({ degree: 3, knots: 0 }, Float64Array.of(0.5)).map(([value]) => value),
      [1, 0.875, 0.5, 0.125],
    );
    expectClose(
      basisOf({ degree: 1, knots: 1 }, Float64Array.of(0.75)).map(([value]) => value),
      [1, 1, 0.5],
    );
  });

  it.each(shapes)("reaches a linear program's pinball loss at %j", async (shape) => {
    const loss = lossOf("pinball", { quantile: 0.75 });
    const basis = basisOf(shape, ranks);
    const program = await solveProgram({
      variables: [
        ...basis.map((_, at) => ({ low: at ? 0 : -Infinity })),
        ...[...weights].flatMap((weight) => [{ cost: 0.75 * weight }, { cost: 0.25 * weight }]),
      ],
      constraints: [...targets].map((target, row) => ({
        terms: [
          ...basis.map((column, at) => [at, column[row] < 1e-10 ? 0 : column[row]] as const),
          [basis.length + 2 * row, 1],
          [basis.length + 2 * row + 1, -1],
        ],
        low: target,
        high: target,
      })),
    });
    const fitted = splineCurve({ ranks, targets, weights }, loss, shape)(ranks);
    const total = fitted.reduce(
      (sum, own, row) => sum + weights[row] * loss.value(own, targets[row]),
      0,
    );
    expect(program).toMatchObject({ cost: expect.closeTo(total, 5) });
  });

  it.each(["squared", "huber", "poisson", "gamma", "cross_entropy"] as const)(
    "cannot lower its %s loss by any allowed move",
    (name) => {
      const loss = lossOf(name, { width: 0.05 });
      const { to = (own: number) => own, from = (own: number) => own } = loss.link ?? {};
      for (const shape of shapes) {
        const raw = splineCurve({ ranks, targets, weights }, loss, shape)(ranks).map(to);
        const total = (move: Float64Array, size: number) =>
          raw.reduce(
            (sum, own, row) =>
              sum + weights[row] * loss.value(from(own + size * move[row]), targets[row]),
            0,
          );
        const slope = (move: Float64Array) => (total(move, 1e-6) - total(move, -1e-6)) / 2e-6;
        // The optimum on a cone: no generator goes downhill, and the fit itself and the intercept are level.
        const basis = basisOf(shape, ranks);
        for (const column of basis) expect(slope(column)).toBeGreaterThan(-1e-3);
        expectClose([slope(raw), slope(basis[0])], [0, 0], 3);
      }
    },
  );

  it("chooses the least loss among the tenth with the least distance", () => {
    const candidates = shapesToTry({}).map((shape, at) => ({ ...shape, distance: at, loss: -at }));
    expect(candidates).toHaveLength(110);
    expect(shortlist(candidates)[0]).toMatchObject({ degree: 1, knots: 10 });
  });
});

describe("settling the problem", () => {
  it("averages the groups' quantiles by their shares when there are no labels", async () => {
    const rows = rowsOf({ ...COLUMNS, weight: [3, 3, 3, 3, 1, 1, 1, 1] });
    expectClose(
      (await repaired(rows, { loss: "poisson" })).scores,
      [1.5, 2.75, 4, 5.25, 1.5, 2.75, 4, 5.25],
    );
  });

  it.each([
    [{ target: [0, 0, 0, 0, 0, 0, 0, 0] }, { loss: "poisson" }, /every count .* is 0/],
    [{ target: [1, -2, 0, 0, 0, 0, 0, 0] }, { loss: "poisson" }, /at least 0, and one is -2/],
    [{}, { curve: "isotonic" }, /needs labels/],
    [{ target: COLUMNS.score }, { curve: "average", loss: "huber" }, /only for losses of the mean/],
    [{ target: COLUMNS.score }, { quantile: 0.9 }, /is for `loss: pinball`/],
  ])("refuses %j with %j", async (columns, options, message) => {
    await expect(repaired(rowsOf({ ...COLUMNS, ...columns }), options)).rejects.toThrow(message);
  });

  it("does not turn points into probabilities behind their cutoff's back", async () => {
    const rows = rowsOf(
      { ...COLUMNS, label: [0, 1, 0, 1, 0, 1, 0, 1] },
      { score: { sql: "s", range: [1, 9], reversed: true } },
    );
    await expect(repaired(rows, { curve: "isotonic" })).rejects.toThrow(/not probabilities/);
    expectClose((await repaired(rows, {})).scores.slice(0, 4), [2, 3.5, 5, 6.5]);
  });
});
