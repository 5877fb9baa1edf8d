import { expect, test } from "vitest";
import { seededRandom } from "../../../src/numerics/random";
import { audit, requirement } from "./support";

const rule = (column = "g") => ({
  column,
  probabilities: [
    { group: "A", column: "a" },
    { group: "B", column: "b" },
  ],
});
const DATA = { prediction: "p", groups: [rule()] };

test("regression finds a known truth that weighting misses, and intervals span both", async () => {
  const random = seededRandom(3);
  const rows = Array.from({ length: 12_000 }, (_, row) => {
    const b = Math.round(500 - 499 * Math.cos(Math.PI * random())) / 1000;
    const inB = random() < b;
    const y = Number(random() < (inB ? 0.25 : 0.5));
    const p = Number(random() < (y ? (inB ? 0.56 : 0.8) : inB ? 0.08 : 0.2));
    return { a: (1 - b).toFixed(3), b, y, p, sex: row % 2 ? "F" : "M", r: row % 3 ? "N" : "S" };
  });
  const { find, slice, warnings, task } = await audit(
    rows,
    { ...DATA, label: "y", protected: ["g", "sex"] },
    { control: ["r"], requirements: [requirement("impact_ratio >= 0.5", [["g"]])] },
  );
  const [regressed, weighted] = ["regression", "weighting"].map((estimator) =>
    slice({ estimator }),
  );
  const covers = ({ lower, upper }, truth) =>
    expect([lower < truth, truth < upper]).toEqual([true, true]);
  const ratio = ["impact_ratio", ["g"], ["B"]] as const;
  covers(regressed(...ratio), 0.4);
  covers(regressed("true_positive_rate", ["g"], ["B"]), 0.56);
  covers(regressed("precision", ["g"], ["A"]), 0.8);
  covers(regressed("selection_rate", ["g", "sex"], ["B", "F"]), 0.2);
  covers(slice({ r: "S" })(...ratio), 0.4);
  expect(weighted(...ratio).lower).toBeGreaterThan(0.55);
  expect(find(...ratio)).toMatchObject({
    lower: regressed(...ratio).lower,
    upper: weighted(...ratio).upper,
  });
  expect(task.requirements[0].reason).toMatch(/two estimators/);
  expect(warnings).toMatch(/estimated, not recorded/);
});

test("the regression's gap has the sandwich error of a simple regression's slope", async () => {
  const random = seededRandom(4);
  const rows = Array.from({ length: 2000 }, () => {
    const b = Math.round(100 * random()) / 100;
    return { a: (1 - b).toFixed(2), b, p: Number(random() < 0.6 - 0.3 * b) };
  });
  const sum = (of) => rows.reduce((total, row) => total + of(row), 0);
  const [x, y] = [sum(({ b }) => b) / 2000, sum(({ p }) => p) / 2000];
  const spread = sum(({ b }) => (b - x) ** 2);
  const slope = sum(({ b, p }) => (b - x) * p) / spread;
  const error = Math.sqrt(sum(({ b, p }) => ((b - x) * (p - y - slope * (b - x))) ** 2)) / spread;
  const gap = (await audit(rows, DATA)).slice({ estimator: "regression" })(
    "demographic_parity_difference",
    ["g"],
  );
  expect(gap.value).toBeCloseTo(-slope, 9);
  expect(gap.lower).toBeCloseTo(-slope - 1.959964 * error, 6);
});

test("what cannot be estimated is undefined, with a reason", async () => {
  const rows = Array.from({ length: 60 }, (_, row) => ({
    a: row ? 0.3 : null,
    b: 0.5,
    s: row / 60,
    y: row % 2,
  }));
  const threshold = { op: ">=", value: 0.5 };
  const data = {
    score: "s",
    label: "y",
    threshold,
    protected: ["g", "h"],
    groups: [rule(), rule("h")],
  };
  const { find, warnings } = await audit(rows, data);
  expect(find("demographic_parity_ratio", ["g"]).reason).toMatch(/vary too little/);
  expect(find("demographic_parity_ratio", ["g", "h"]).reason).toMatch(/Two attributes/);
  expect(find("auc", ["g"], ["A"]).reason).toMatch(/cannot be estimated/);
  expect(find("ks_distance", ["g"]).value).toBeNull();
  expect(find("count", ["g"], [null])).toMatchObject({
    value: expect.closeTo(11.8),
    compared: false,
  });
  expect(warnings).toMatch(/missing in 1 row/);
});

test.each([
  [{ a: 30, b: 70 }, /"a" has 30 at line 3.*not percentages/],
  [{ a: 0.6, b: 0.7 }, /add up to 1.3 at line 3/],
])("%o is refused", async (bad, message) => {
  const { task } = await audit(
    [
      { a: 0.5, b: 0.5, p: 1 },
      { ...bad, p: 0 },
    ],
    DATA,
  );
  expect(task.error).toMatch(message);
});
