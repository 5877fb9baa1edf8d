import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/contract/errors";
import { collapseFinding } from "../../../src/methods/decision-table/collapse";
import { outcomesOf, tableMeasure } from "../../../src/methods/decision-table/rates";
import { solveTable } from "../../../src/methods/decision-table/solve";
import { NO_MASS, type TableProblem } from "../../../src/methods/decision-table/table";
import type { Aim } from "../../../src/methods/fitting";
import { aim } from "./aims";

/** Rejects, accepts and, if asked, defers a whole cell. Each costs its wrong answers. */
function plainChoices(mass, { defer }) {
  const answers = [{ cost: mass.positive }, { accepted: mass, cost: mass.negative }];
  return defer ? [...answers, { deferred: mass, cost: 0 }] : answers;
}

/** Positives and negatives with a low and a high score, in group A and then in group B. */
const COUNTS = [
  [6, 24],
  [42, 8],
  [10, 50],
  [12, 8],
];

function table(
  aims: Aim[],
  { defer = false, favourable = "positive", reference = undefined as number | undefined } = {},
) {
  return {
    cells: COUNTS.map(([positive, negative], at) => {
      const mass = { positive, negative, unlabelled: 0 };
      return {
        group: at >> 1,
        mass,
        base: at % 2 ? mass : NO_MASS,
        choices: plainChoices(mass, { defer }),
      };
    }),
    groupings: [{ by: ["g"], keys: [["A"], ["B"]], of: Int32Array.of(0, 1), reference }],
    aims,
    favourable,
  } as TableProblem;
}

/** Each group's rates, worked out directly from each cell's chance of acceptance. */
function rates(chances: number[]) {
  return [0, 2].map((first) => {
    const [[p0, n0], [p1, n1]] = COUNTS.slice(first);
    const [low, high] = chances.slice(first);
    const [hits, alarms] = [low * p0 + high * p1, low * n0 + high * n1];
    const errors = p0 + p1 - hits + alarms;
    return {
      rate: (hits + alarms) / 80,
      tpr: hits / (p0 + p1),
      fpr: alarms / (n0 + n1),
      precision: hits / (hits + alarms),
      errors,
    };
  });
}
type Rates = ReturnType<typeof rates>[number];

describe("against a grid over every table", () => {
  const e = 1e-7;
  const cases: [string, Parameters<typeof table>[1], (a: Rates, b: Rates) => boolean][] = [
    ["demographic_parity_difference <= 0.1", {}, (a, b) => Math.abs(a.rate - b.rate) <= 0.1 + e],
    ["equal_opportunity_difference <= 0.05", {}, (a, b) => Math.abs(a.tpr - b.tpr) <= 0.05 + e],
    [
      "equalized_odds_difference <= 0.05",
      {},
      (a, b) => Math.max(Math.abs(a.tpr - b.tpr), Math.abs(a.fpr - b.fpr)) <= 0.05 + e,
    ],
    [
      "ratio(false_positive_rate) >= 0.9",
      {},
      (a, b) => Math.min(a.fpr, b.fpr) >= 0.9 * Math.max(a.fpr, b.fpr) - e,
    ],
    [
      "impact_ratio >= 0.8",
      {},
      (a, b) => Math.min(a.rate, b.rate) >= 0.8 * Math.max(a.rate, b.rate) - e,
    ],
    [
      "impact_ratio >= 0.8",
      { favourable: "negative" },
      (a, b) => 1 - Math.max(a.rate, b.rate) >= 0.8 * (1 - Math.min(a.rate, b.rate)) - e,
    ],
    ["impact_ratio >= 0.8", { reference: 1 }, (a, b) => a.rate >= 0.8 * b.rate - e],
    ["impact_ratio <= 1.25", { reference: 1 }, (a, b) => a.rate <= 1.25 * b.rate + e],
    ["false_negative_rate <= 0.2", {}, (a, b) => Math.min(a.tpr, b.tpr) >= 0.8 - e],
    ["precision >= 0.7", {}, (a, b) => !(a.precision < 0.7 - e || b.precision < 0.7 - e)],
    ["change(selection_rate) >= 0.1", {}, (a, b) => a.rate >= 0.725 - e && b.rate >= 0.35 - e],
  ];
  const grid = Array.from({ length: 21 * 21 }, (_, at) => [
    (at % 21) / 20,
    Math.floor(at / 21) / 20,
  ]);
  const both = grid.map((chances) => rates([...chances, ...chances]));

  it.each(cases)("%s %o", async (text, options, holds) => {
    const { shares, cost, warnings } = await solveTable(table([aim(text)], options));
    const [a, b] = rates(shares.map((share) => share[1]));
    let best = Infinity;
    for (const [first] of both) {
      for (const [, second] of both)
        if (holds(first, second)) best = Math.min(best, first.errors + second.errors);
    }
    expect([holds(a, b), warnings]).toEqual([true, []]);
    expect(cost).toBeCloseTo(a.errors + b.errors, 9);
    expect(cost).toBeLessThanOrEqual(best + 1e-6);
  });
});

it("spends a cap on deferrals where the errors are", async () => {
  const problem = table([aim("deferral_rate <= 0.125", [])], { defer: true });
  const { shares, cost } = await solveTable(problem);
  expect(shares[3]).toEqual([0, 0, 1]);
  expect(cost).toBeCloseTo(24, 9);
  expect(tableMeasure(problem, outcomesOf(problem, shares), "deferral_rate", ["g"])).toEqual([
    0, 0.25,
  ]);
});

it("names the requirements that collide, and limits that work", async () => {
  const [harmless, parity, accurate] = [
    "selection_rate <= 0.99",
    "demographic_parity_difference <= 0",
    "accuracy >= 0.79",
  ];
  const error = await solveTable(table([aim(harmless), aim(parity), aim(accurate, [])])).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(
    `collide on the fitting rows: "${parity}" (by g) and "${accurate}" (overall).`,
  );
  const [, gap, accuracy] = /reach (.+) by g or (.+) overall\./.exec(error.message)!;
  await solveTable(table([aim(gap), aim(accurate, [])]));
  await solveTable(table([aim(parity), aim(accuracy, [])]));
  // Parity costs 20 more errors than the base's 32, in 160 rows.
  expect(Number(accuracy.split(" ")[2])).toBeCloseTo(108 / 160, 3);
});

it("gives up part of a margin before it gives up", async () => {
  const { aims, warnings } = await solveTable(table([aim("accuracy >= 0.78", [], 0.82)]));
  expect(aims[0].limit).toBeCloseTo(0.8, 5);
  expect(warnings[0]).toContain("50.0% of each margin");
});

it("says what it cannot aim at", async () => {
  const { warnings } = await solveTable(
    table([aim("auc >= 0.8"), aim("demographic_parity_difference >= 0.1")]),
  );
  expect(warnings).toEqual([
    expect.stringContaining('cannot aim at "auc'),
    expect.stringContaining("cannot aim"),
  ]);
});

it("notices a constant decision and a lottery", () => {
  const finding = (...chances: number[]) =>
    collapseFinding(
      outcomesOf(
        table([]),
        chances.map((p) => [1 - p, p]),
      ),
    )?.text;
  expect(finding(0, 0, 0, 0)).toContain(
    "a constant decision: it gives a negative decision to 100.0%",
  );
  expect(finding(0.3, 0.3, 0.3, 0.3)).toContain("lottery");
  expect(finding(0, 1, 0, 1)).toBeUndefined();
});
