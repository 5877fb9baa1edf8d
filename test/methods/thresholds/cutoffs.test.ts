import fc from "fast-check";
import { expect, it } from "vitest";
import type { Cutoff } from "../../../src/measures/outcomes";
import { fitCutoffs, type CutoffSettings } from "../../../src/methods/thresholds/cutoffs";
import { problemOf } from "../../../src/methods/thresholds/problem";
import { piecewiseAt } from "../../../src/models/repair/rule";
import { solveProgram, type Constraint } from "../../../src/numerics/linear-program";
import { seededRandom } from "../../../src/numerics/random";
import { aim } from "../decision-table/aims";
import { fitRows, type Row } from "./rows";

function draw(seed: number, count: number, groups: number, levels: number): Row[] {
  const random = seededRandom(seed);
  return Array.from({ length: count }, (_, row) => {
    const group = row % groups;
    const score = Math.round(random() ** (1 + group) * levels) / levels;
    const label = row < 2 * groups ? Number(row < groups) : Number(random() < score);
    return { group, score, label, weight: 1 + Math.floor(3 * random()) };
  });
}

async function chances(
  rows: Row[],
  text: string,
  settings: CutoffSettings = { objective: "accuracy" },
  cutoff?: Cutoff,
) {
  const { rules } = await fitCutoffs(problemOf(fitRows(rows, cutoff)), [aim(text)], settings);
  return rows.map(({ group, score }) => piecewiseAt(rules[group], score));
}

/** A chance for every row that never falls as the score rises, with a limit on every pair of groups. */
function rowProgram(
  rows: Row[],
  among: ((row: Row) => boolean)[],
  ratio: number,
  gap: number,
): Constraint[] {
  const groups = [...new Set(rows.map(({ group }) => group))];
  const constraints: Constraint[] = [];
  for (const group of groups) {
    const order = [...rows.keys()]
      .filter((at) => rows[at].group === group)
      .sort((a, b) => rows[a].score - rows[b].score);
    order.slice(1).forEach((at, before) => {
      const tied = rows[at].score === rows[order[before]].score;
      constraints.push({
        terms: [
          [at, 1],
          [order[before], -1],
        ],
        low: 0,
        high: tied ? 0 : 1,
      });
    });
  }
  for (const keep of among) {
    const rate = (group: number, times: number) => {
      const weights = rows.map((row) => (row.group === group && keep(row) ? row.weight! : 0));
      const total = weights.reduce((a, b) => a + b);
      return weights.map((weight, at) => [at, (times * weight) / total] as const);
    };
    for (const a of groups)
      for (const b of groups)
        constraints.push({ terms: [...rate(a, 1), ...rate(b, -ratio)], low: -gap });
  }
  return constraints;
}

async function expectOptimal(found: number[], costs: number[], constraints: Constraint[]) {
  const best = await solveProgram({
    variables: costs.map((cost) => ({ cost, high: 1 })),
    constraints,
  });
  for (const { terms, low } of constraints) {
    expect(terms.reduce((sum, [at, times]) => sum + times * found[at], 0)).toBeGreaterThan(
      low! - 1e-7,
    );
  }
  expect(best).toMatchObject({
    cost: expect.closeTo(
      found.reduce((sum, h, at) => sum + h * costs[at], 0),
      3,
    ),
  });
}

const [all, positive, negative] = [
  () => true,
  (row: Row) => row.label === 1,
  (row: Row) => row.label === 0,
];

it.each([
  ["demographic_parity_difference <= 0.05", [all], 1, 0.05],
  ["equal_opportunity_difference <= 0", [positive], 1, 0],
  ["equalized_odds_difference <= 0.1", [positive, negative], 1, 0.1],
  ["impact_ratio >= 0.8", [all], 0.8, 0],
])("is as accurate as a program over every row: %s", async (text, among, ratio, gap) => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.integer({ min: 2, max: 4 }), async (seed, groups) => {
      const rows = draw(seed, 60, groups, 12);
      const costs = rows.map(({ label, weight }) => weight! * (1 - 2 * label!));
      await expectOptimal(await chances(rows, text), costs, rowProgram(rows, among, ratio, gap));
    }),
    { numRuns: 6 },
  );
});

it("follows the scores where there are no labels", async () => {
  const rows = draw(3, 300, 2, 1e6).map((row) => ({ ...row, label: undefined }));
  const found = await chances(rows, "demographic_parity_difference <= 0.02", {
    objective: "scores",
  });
  const costs = rows.map(({ score, weight }) => weight! * (1 - 2 * score));
  await expectOptimal(found, costs, rowProgram(rows, [all], 1, 0.02));
  expect(found.filter((chance) => chance > 0 && chance < 1).length).toBeLessThanOrEqual(1);
});

it("gives the same decisions on a reversed scale", async () => {
  const rows = draw(5, 200, 3, 20);
  const reversed = rows.map((row) => ({ ...row, score: 850 - 500 * row.score }));
  const text = "equalized_odds_difference <= 0.02";
  const expected = (await chances(rows, text)).map((chance) => expect.closeTo(chance, 7));
  expect(await chances(reversed, text, undefined, { op: "<=", value: 600 })).toEqual(expected);
});

it.each([">=", ">", "<=", "<"] as const)(
  "keeps a base threshold of %s that already does",
  async (op) => {
    const rows = draw(7, 80, 2, 10);
    const cutoff = { op, value: 0.5 };
    const { rules } = await fitCutoffs(problemOf(fitRows(rows, cutoff)), [], {
      objective: "scores",
    });
    const probes = [0.49, 0.51].map((score) => piecewiseAt(rules[0], score));
    expect(probes).toEqual(op.startsWith(">") ? [0, 1] : [1, 0]);
    expect(rows.map(({ group, score }) => piecewiseAt(rules[group], score))).toEqual([
      ...fitRows(rows, cutoff).decision!,
    ]);
  },
);

it("leaves nothing to chance when asked", async () => {
  const rows = draw(9, 400, 2, 1e6).map((row) => ({ ...row, weight: 1 }));
  const found = await chances(rows, "demographic_parity_difference <= 0", {
    objective: "accuracy",
    deterministic: true,
  });
  expect(new Set(found)).toEqual(new Set([0, 1]));
  expect(
    Math.abs(found.reduce((sum, chance, row) => sum + (row % 2 ? chance : -chance), 0)),
  ).toBeLessThanOrEqual(1);
});
