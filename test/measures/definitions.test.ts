// Every measure against its definition, written out row by row.
import fc from "fast-check";
import { expect, test } from "vitest";
import { meanEstimate } from "../../src/measures/limits";
import { momentsOf } from "../../src/measures/moments";
import { auditRows } from "../support/cli";

type Row = { g: string; y: number | null; s: number; w: number };

function mean(rows: Row[], of: (row: Row) => number | boolean) {
  const total = rows.reduce((sum, row) => sum + row.w, 0);
  return total === 0 ? NaN : rows.reduce((sum, row) => sum + row.w * Number(of(row)), 0) / total;
}
const selected = (row: Row) => row.s >= 0.5;
const labelled = (rows: Row[], y?: number) =>
  rows.filter((row) => row.y !== null && (y ?? row.y) === row.y);
const outranks = (a: Row, b: Row) => (a.s === b.s ? 0.5 : Number(a.s > b.s));
const bin = (row: Row) => Math.min(9, Math.floor(row.s * 10));
const binSign = (rows: Row[], row: Row) =>
  mean(
    rows.filter((other) => bin(other) === bin(row)),
    (other) => other.y! - other.s,
  ) < 0
    ? -1
    : 1;

const DEFINITIONS: Record<string, (rows: Row[]) => number> = {
  count: (rows) => rows.length,
  selection_rate: (rows) => mean(rows, selected),
  true_positive_rate: (rows) => mean(labelled(rows, 1), selected),
  false_positive_rate: (rows) => mean(labelled(rows, 0), selected),
  true_negative_rate: (rows) => mean(labelled(rows, 0), (row) => !selected(row)),
  false_negative_rate: (rows) => mean(labelled(rows, 1), (row) => !selected(row)),
  precision: (rows) => mean(labelled(rows).filter(selected), (row) => row.y!),
  accuracy: (rows) => mean(labelled(rows), (row) => Number(selected(row)) === row.y),
  balanced_accuracy: (rows) =>
    (DEFINITIONS.true_positive_rate(rows) + DEFINITIONS.true_negative_rate(rows)) / 2,
  auc: (rows) => mean(labelled(rows, 1), (a) => mean(labelled(rows, 0), (b) => outranks(a, b))),
  calibration_error: (rows) =>
    mean(labelled(rows), (row) => (row.y! - row.s) * binSign(labelled(rows), row)),
  deferral_rate: () => 0,
  mean_prediction: (rows) => mean(rows, (row) => row.s),
  mean_absolute_error: (rows) => mean(labelled(rows), (row) => Math.abs(row.s - row.y!)),
  mean_squared_error: (rows) => mean(labelled(rows), (row) => (row.s - row.y!) ** 2),
};

const close = (value: number) => (Number.isFinite(value) ? expect.closeTo(value, 10) : null);

const table = fc
  .array(
    fc.record({
      g: fc.constantFrom("A", "B", "C", ""),
      y: fc.constantFrom(0, 0, 1, 1, null),
      s: fc.integer({ min: 0, max: 16 }).map((sixteenths) => sixteenths / 16),
      w: fc.constantFrom(0.5, 1, 1, 2, 7),
    }),
    { minLength: 4, maxLength: 70, size: "max" },
  )
  .map((rows): Row[] => [
    ...rows,
    { g: "A", y: 1, s: 0.75, w: 1 },
    { g: "B", y: 0, s: 0.25, w: 1 },
  ]);

function audit(rows: Row[], weighted: boolean) {
  const lines = rows.map(({ g, y, s, w }) => [g, y ?? "", s, w].join(","));
  const flags = [
    "--label",
    "y",
    "--score",
    "s",
    "--threshold",
    "0.5",
    ...(weighted ? ["--weight", "w"] : []),
  ];
  return auditRows(["g,y,s,w", ...lines].join(" / "), ...flags);
}

test("values follow their definitions, with ties, weights and gaps in the data", async () => {
  const property = fc.asyncProperty(table, fc.boolean(), async (drawn, weighted) => {
    const { of, gap, find } = await audit(drawn, weighted);
    const rows = drawn.map((row) => ({ ...row, w: weighted ? row.w : 1 }));
    const names = [...new Set(rows.map(({ g }) => g))];
    const group = (name: string) => rows.filter(({ g }) => g === name);
    const known = names.filter(Boolean).map(group);
    const spread = (name: string) => {
      const values = known.map(DEFINITIONS[name]);
      return { low: Math.min(...values), high: Math.max(...values) };
    };
    const difference = (name: string) => spread(name).high - spread(name).low;

    for (const [name, define] of Object.entries(DEFINITIONS)) {
      expect(find(name).value, name).toEqual(close(define(rows)));
      for (const g of names)
        expect(of(name, g || null).value, name).toEqual(close(define(group(g))));
      expect(gap(`difference(${name})`).value, name).toEqual(close(difference(name)));
      expect(gap(`ratio(${name})`).value, name).toEqual(
        close(spread(name).low / spread(name).high),
      );
    }
    const odds = Math.max(difference("true_positive_rate"), difference("false_positive_rate"));
    expect(gap("equalized_odds_difference").value).toEqual(close(odds));
    expect(of("impact_ratio", "B").value).toEqual(
      close(mean(group("B"), selected) / spread("selection_rate").high),
    );
    const deviation = Math.sqrt(mean(rows, (row) => (row.s - mean(rows, ({ s }) => s)) ** 2));
    expect(gap("standardized_mean_difference").value).toEqual(
      close(difference("mean_prediction") / deviation),
    );
    const distances = rows.map(({ s }) => {
      const shares = known.map((each) => mean(each, (row) => row.s <= s));
      return Math.max(...shares) - Math.min(...shares);
    });
    expect(gap("ks_distance").value).toEqual(close(Math.max(...distances)));
  });
  await fc.assert(property, { numRuns: 20 });
});

test("intervals from the database's sums equal those from the rows themselves", async () => {
  const property = fc.asyncProperty(table, async (rows) => {
    const { find } = await audit(rows, true);
    const heaviest = Math.max(...rows.map(({ w }) => w));
    const estimate = (some: Row[], of: (row: Row) => number | boolean, range?: [number, number]) =>
      meanEstimate(
        momentsOf(
          some.map((row) => Number(of(row))),
          some.map(({ w }) => w),
        ),
        { heaviest, range },
      );
    const limits = (name: string) => [find(name).lower, find(name).upper];
    const expected = (...values: number[]) => values.map((value) => expect.closeTo(value, 7));
    const [all, positives, negatives] = [labelled(rows), labelled(rows, 1), labelled(rows, 0)];

    for (const [name, direct] of Object.entries({
      precision: estimate(all.filter(selected), (row) => row.y!),
      accuracy: estimate(all, (row) => Number(selected(row)) === row.y),
      mean_squared_error: estimate(all, (row) => (row.s - row.y!) ** 2),
    })) {
      expect(limits(name), name).toEqual(expected(direct.lower(0.025), direct.upper(0.025)));
    }
    const residual = estimate(all, (row) => (row.y! - row.s) * binSign(all, row), [-1, 1]);
    expect(limits("calibration_error")).toEqual(
      expected(Math.max(0, residual.lower(0.025 / 1024)), residual.upper(0.025)),
    );
    const a = estimate(positives, (one) => mean(negatives, (other) => outranks(one, other)));
    const b = estimate(negatives, (one) => mean(positives, (other) => outranks(other, one)));
    const margin = (end: "lower" | "upper") =>
      Math.hypot(a[end](0.025) - a.value!, b[end](0.025) - a.value!);
    expect(limits("auc")).toEqual(
      expected(Math.max(0, a.value! - margin("lower")), Math.min(1, a.value! + margin("upper"))),
    );
  });
  await fc.assert(property, { numRuns: 10 });
});
