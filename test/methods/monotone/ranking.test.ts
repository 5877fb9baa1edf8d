import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { measuresOf } from "../../../src/methods/monotone/gauges";
import { mapScores } from "../../../src/methods/monotone/maps";
import { Sample, type Rows } from "../../../src/methods/monotone/sample";
import { rankingGauges } from "../../../src/methods/ranking/cross-auc";
import { isBeaten } from "../../../src/methods/ranking/frontier";
import { comparedPair, fitPair } from "../../../src/methods/ranking/pair";
import { topLoss } from "../../../src/methods/ranking/rescorer";
import { proportionalTransport } from "../../../src/methods/ranking/transport";
import { piecewiseAt } from "../../../src/models/repair/rule";
import { distributionOf } from "../../../src/numerics/distribution";
import { expectClose, normals, people, rowsOf } from "./support";

const WORKED = rowsOf({
  group: [0, 0, 0, 0, 1, 1, 1],
  score: [0.2, 0.5, 0.7, 0.9, 0.1, 0.3, 0.4],
  label: [0, 0, 1, 1, 0, 0, 1],
});

const read = (rows: Rows, name: string, score = rows.score, top?: number) =>
  measuresOf(new Sample(rows, score), rankingGauges(top), name, 0.05);

function repaired(rows: Rows, share: number, options: Partial<Parameters<typeof fitPair>[3]> = {}) {
  const repair = fitPair(rows, rows.score, comparedPair(rows), {
    move: "disadvantaged",
    ...options,
  });
  return { repair, scores: mapScores(repair.mapsAt(share, rows), rows, rows.score) };
}

describe("proportional transport", () => {
  it("gives the worked example", () => {
    expect(read(WORKED, "strict_auc")[0].value).toBeCloseTo(11 / 12, 12);
    expect(read(WORKED, "xauc_gap")[0].value).toBe(0.5);
    expectClose(repaired(WORKED, 1).scores.slice(4), [0.275, 0.6, 0.85]);
    const { repair, scores } = repaired(WORKED, 1 / 3);
    expect(scores.slice(0, 4)).toEqual(WORKED.score.slice(0, 4));
    expectClose(scores.slice(4), [0.1, 0.3, 0.85]);
    expect([
      read(WORKED, "strict_auc", scores)[0].value,
      read(WORKED, "xauc_gap", scores)[0].value,
    ]).toEqual([1, 0]);
    expectClose(
      [0, 0.35, 2].map((score) => piecewiseAt(repair.mapAt(1 / 3)!, score)),
      [0.1, 0.575, 0.85],
    );
    expect([repair.mapAt(0), repair.overtakenAt(1 / 3)]).toEqual([undefined, 0]);
  });

  it("notices that the reverse direction upsets the order", () => {
    const { repair, scores } = repaired(WORKED, 0.25, { move: "advantaged" });
    expectClose(scores.slice(0, 4), [0.2, 0.5, 0.7, 0.4]);
    expect([repair.overtakenAt(0.25), repair.overtakenAt(1)]).toEqual([0.25, 0]);
  });

  it("moves ceil(share * n) rows whatever the product rounds to, and a tie whole", () => {
    const hundred = [...Array(100).keys()];
    const map = proportionalTransport(distributionOf(hundred), distributionOf([500])).mapAt(0.07)!;
    expect(hundred.filter((score) => piecewiseAt(map, score) === 500)).toHaveLength(7);
    const tied = proportionalTransport(distributionOf([1, 2, 2]), distributionOf([4, 5, 7]));
    expect(piecewiseAt(tied.mapAt(0.1)!, 2)).toBeCloseTo(6, 12);
  });

  it("spares scores outside the top region, and mirrors itself for reversed scores", () => {
    const list = people(200);
    const columns = {
      group: list.map((p) => p.group),
      label: list.map((p) => p.label),
      score: list.map((p) => p.score),
    };
    const rows = rowsOf(columns);
    const mirror = rowsOf(
      { ...columns, score: columns.score.map((s) => -s) },
      { score: { sql: "s", range: [-1, 0], reversed: true } },
    );
    for (const top of [undefined, 0.4]) {
      const { repair, scores } = repaired(rows, 0.8, { top });
      expectClose(
        repaired(mirror, 0.8, { top }).scores,
        scores.map((s) => -s),
      );
      expect(scores).not.toEqual(rows.score);
      if (!top) continue;
      const outside = (_: number, row: number) => rows.score[row] < repair.edge!;
      expect(rows.score.filter(outside)).toHaveLength(120);
      expectClose(scores.filter(outside), rows.score.filter(outside), 14);
    }
  });

  it("refuses three groups, and a group with one class", () => {
    expect(() => comparedPair(rowsOf({ group: [0, 1, 2], score: [1, 2, 3] }))).toThrow(
      /3 groups.*merge/,
    );
    const rows = rowsOf({ group: [0, 0, 1], score: [1, 2, 3], label: [0, 1, 1] });
    expect(() => repaired(rows, 1)).toThrow(/a positive and a negative label/);
    expect(read(rows, "xauc_gap")[0]).toMatchObject({
      value: null,
      reason: expect.stringMatching(/no negative/),
    });
  });

  it("drops a point only when another is as good in both and better in one", () => {
    const points = [
      { gap: 1, quality: 1 },
      { gap: 1, quality: 1 },
      { gap: 2, quality: 1 },
      { gap: 3, quality: 2 },
    ];
    expect(points.map((point) => isBeaten(point, points))).toEqual([false, false, true, false]);
  });
});

describe("cross-group AUC", () => {
  it("agrees with a double loop, with weights, ties and a top region", () => {
    const person = fc.record({
      group: fc.nat(1),
      score: fc.nat(6),
      label: fc.nat(1),
      weight: fc.integer({ min: 1, max: 3 }),
    });
    fc.assert(
      fc.property(fc.array(person, { minLength: 8, maxLength: 30, size: "max" }), (list) => {
        fc.pre(list.some(({ group }) => group === 1));
        const column = (name: keyof (typeof list)[0]) => list.map((own) => own[name]);
        const rows = rowsOf({
          group: column("group"),
          score: column("score"),
          label: column("label"),
          weight: column("weight"),
        });
        const copies = list
          .flatMap((own) => Array<number>(own.weight).fill(own.score))
          .sort((a, b) => b - a);
        const share = (edge: number, from?: number, to?: number, tied = false) => {
          let [won, all] = [0, 0];
          for (const p of list.filter(
            (own) => own.label === 1 && own.score >= edge && own.group === (from ?? own.group),
          )) {
            for (const n of list.filter(
              (own) => own.label === 0 && own.score >= edge && own.group === (to ?? own.group),
            )) {
              all += p.weight * n.weight;
              if (tied ? p.score === n.score : p.score > n.score) won += p.weight * n.weight;
            }
          }
          return won / all;
        };
        const edge = copies[Math.ceil((copies.length * 3) / 5) - 1];
        const expected = {
          strict_auc: share(0),
          tied_pairs: share(0, undefined, undefined, true),
          xauc: share(0, 0, 1),
          xauc_gap: Math.abs(share(0, 0, 1) - share(0, 1, 0)),
          partial_auc: share(edge),
          partial_xauc: share(edge, 0, 1),
          partial_xauc_gap: Math.abs(share(edge, 0, 1) - share(edge, 1, 0)),
        };
        for (const [name, value] of Object.entries(expected)) {
          expect(read(rows, name, rows.score, 0.6)[0].value, name).toEqual(
            Number.isNaN(value) ? null : expect.closeTo(value, 9),
          );
        }
      }),
      { numRuns: 50 },
    );
  });

  it("has an interval that covers the true gap", () => {
    // Unit normals, with positives 1 higher and group 1 lower by 0.5: Φ(1.5 / √2) - Φ(0.5 / √2).
    const truth = 0.85558 - 0.63816;
    const normal = normals(3);
    const [group, label] = [2, 4].map((cycle) =>
      Array.from({ length: 160 }, (_, row) => Number(row % cycle >= cycle / 2)),
    );
    let misses = 0;
    for (let trial = 0; trial < 200; trial++) {
      const score = group.map((own, row) => normal() + label[row] - 0.5 * own);
      const [{ lower, upper }] = read(rowsOf({ group, label, score }), "xauc_gap");
      misses += Number(truth < lower! || truth > upper!);
    }
    expect(misses).toBeLessThanOrEqual(10);
  });
});

it("has a rescoring loss that matches its formula and finite differences", () => {
  const [scores, labels, weights] = [
    [0.9, 0.2, 0.6, 0.4, 0.1],
    [1, 1, 0, 0, 0],
    [1, 3, 2, 1, 1],
  ].map((list) => Float64Array.from(list));
  const at = (own: Float64Array, temperature = 0.5) =>
    topLoss(own, labels, weights, { pair_margin: 0.7, temperature });
  const term = (s: number) =>
    0.5 *
    Math.log(
      [0.6, 0.6, 0.4, 0.1].reduce(
        (sum, n) => sum + Math.exp(Math.max(0, 0.7 - s + n) ** 2 / 0.5) / 4,
        0,
      ),
    );
  expect(at(scores).value).toBeCloseTo((term(0.9) + 3 * term(0.2)) / 4, 12);
  const slopes = scores.map(
    (s, row) =>
      (at(scores.with(row, s + 1e-6)).value - at(scores.with(row, s - 1e-6)).value) / 2e-6,
  );
  expectClose(at(scores).gradient, slopes, 6);
  expect(at(scores, 1e-6).value).toBeCloseTo((0.4 ** 2 + 3 * 1.1 ** 2) / 4, 4);
});
