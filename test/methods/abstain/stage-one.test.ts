import { describe, expect, it } from "vitest";
import type { Request } from "../../../src/methods/abstain/aims";
import { problemOf } from "../../../src/methods/abstain/aims";
import type { Action, Sample } from "../../../src/methods/abstain/cells";
import { conditionsOf } from "../../../src/methods/abstain/conditions";
import { abstainOptions, type AbstainOptions } from "../../../src/methods/abstain/declaration";
import { leastCaps, leastGap } from "../../../src/methods/abstain/feasibility";
import { solveRequest, solveShares } from "../../../src/methods/abstain/solve";
import { adjust, countTable, stageOneSolver } from "../../../src/methods/abstain/stage-one";
import { seededRandom } from "../../../src/numerics/random";

interface Row {
  z: number;
  y: number;
  b: number;
  h?: number;
  score?: number;
}
type Limits = Record<string, number>;
const PARITY = "demographic_parity_difference";

/** Counts for (label, decision) = 00, 01, 10 and 11 in each group. */
const rowsOf = (...groups: number[][]): Row[] =>
  groups.flatMap((counts, z) =>
    counts.flatMap((count, kind) => Array(count).fill({ z, y: kind >> 1, b: kind & 1 })),
  );

function setUp(rows: Row[], limits: Limits, given: Partial<AbstainOptions> = {}) {
  const keys = [...new Set(rows.map(({ z }) => z))].map((z) => ["ABC"[z]]);
  const column = (of: (row: Row) => number) => Float64Array.from(rows, of);
  const sample: Sample = {
    groups: { columns: ["g"], keys },
    groupings: [{ by: ["g"], keys, of: Int32Array.from(keys.keys()) }],
    group: Int32Array.from(rows, ({ z }) => z),
    weight: column(() => 1),
    score: column(({ score, b }) => score ?? b),
    decision: column(({ b }) => b),
    label: column(({ y }) => y),
    reviewer: given.reviewer ? column(({ h }) => h!) : undefined,
    favourable: "positive",
  };
  const options = abstainOptions.parse(given);
  const table = countTable(sample, options.flips ?? true);
  const aims = Object.entries(limits).map(([measure, limit]) => {
    const bound = { measure, op: "<=", limit } as const;
    const requirement = { ...bound, text: `${measure} <= ${limit}`, level: "require" } as const;
    return { ...bound, requirement, by: ["g"] };
  });
  const request: Request = { ...table, aims, conditions: conditionsOf(sample, table, options) };
  return { sample, table, request, options, solver: stageOneSolver(sample, table) };
}

async function stageOne(...given: Parameters<typeof setUp>) {
  const { sample, table, request, solver } = setUp(...given);
  const solution = await solver(problemOf(request), true);
  return solution && adjust(sample, table, solution.shares, 0.5);
}

/** Errors, deferrals and flips, straight from the definitions; undefined where a limit is broken. */
function costOf(rows: Row[], actions: Action[], limits: Limits, given: Partial<AbstainOptions>) {
  const done = rows.map((row, at) => ({
    ...row,
    deferred: actions[at] === "defer",
    own: actions[at] === "flip" ? 1 - row.b : row.b,
  }));
  type Done = (typeof done)[number];
  const final = (row: Done) => (row.deferred ? (given.reviewer ? row.h : undefined) : row.own);
  const count = (some: Done[], test: (row: Done) => boolean) => some.filter(test).length;
  const wrong = (row: Done) => final(row) === 1 - row.y;
  const groups = [...new Set(rows.map(({ z }) => z))].map((z) => done.filter((r) => r.z === z));
  const gap = (test: (row: Done) => boolean, y?: number) => {
    const rates = groups
      .map((group) => group.filter((row) => y === undefined || row.y === y))
      .flatMap((some) => (some.length > 0 ? count(some, test) / some.length : []));
    return Math.max(...rates) - Math.min(...rates);
  };
  const says = (answer: number) => (row: Done) => !row.deferred && row.own === answer;
  const values: Record<string, () => number> = {
    [PARITY]: () => gap(says(1)),
    [`if_accepted_${PARITY}`]: () => gap((row) => row.deferred || row.own === 1),
    [`reviewed_${PARITY}`]: () => gap((row) => final(row) === 1),
    equal_opportunity_difference: () => gap(says(1), 1),
    equalized_odds_difference: () => Math.max(gap(says(1), 1), gap(says(1), 0), gap(says(0), 0)),
    deferral_rate: () => Math.max(...groups.map((g) => count(g, (r) => r.deferred) / g.length)),
  };
  const holds =
    groups.every((group) => {
      const errors = count(group, ({ b, y }) => b !== y);
      const allowed = ((1 + (given.slack ?? 0)) * errors) / group.length;
      return (
        count(group, wrong) <= allowed * count(group, (r) => final(r) !== undefined) + 1e-9 &&
        (!given.nontrivial || count(group, ({ own, y }) => own !== y) >= errors)
      );
    }) &&
    Object.entries(limits).every(([name, limit]) => values[name]() <= limit + 1e-9) &&
    gap((row) => row.deferred, 1) <= (given.deferral_gap_positive ?? 1) + 1e-9 &&
    gap((row) => row.deferred, 0) <= (given.deferral_gap_negative ?? 1) + 1e-9;
  const flips = actions.filter((action) => action === "flip").length;
  return holds
    ? 1e4 * count(done, wrong) + 100 * count(done, (r) => r.deferred) + flips
    : undefined;
}

function enumerate(rows: Row[], limits: Limits, given: Partial<AbstainOptions>) {
  const kinds: Action[] = given.flips === false ? ["keep", "defer"] : ["keep", "defer", "flip"];
  let best: number | undefined;
  for (let code = 0; code < kinds.length ** rows.length; code++) {
    const actions = rows.map(
      (_, at) => kinds[Math.floor(code / kinds.length ** at) % kinds.length],
    );
    const cost = costOf(rows, actions, limits, given);
    if (cost !== undefined && !(best! <= cost)) best = cost;
  }
  return best;
}

describe("Stage I", () => {
  const example = rowsOf([1, 0, 1, 3], [3, 1, 0, 1]);

  it.each([
    [0.2, 0, 2],
    [0.2, 0.2, 1],
    [0.2, 0.4, 0],
    [0, 0.2, undefined],
    [0, 0.4, 1],
  ])("at parity %d and cap %d makes %s errors", async (gap, cap, errors) => {
    const limits = { [PARITY]: gap, deferral_rate: cap };
    const actions = await stageOne(example, limits);
    expect(actions && Math.floor(costOf(example, actions, limits, {})! / 1e4)).toBe(errors);
  });

  it("says what collides, what could be reached, and what the theorem demands", async () => {
    const { request, solver, options } = setUp(example, { [PARITY]: 0, deferral_rate: 0.2 });
    await expect(
      solveRequest(request, solver, options, new AbortController().signal),
    ).rejects.toThrow(
      /collide.*no group's accuracy.*could reach.*<= 0\.2(001)? by g or deferral_rate <= 0\.4 by g.*at least 25\.0% of A.*below 4\.0 points/,
    );
  });

  it("agrees with enumeration on errors, then deferrals, then flips", async () => {
    const random = seededRandom(3);
    const pick = <T>(...values: T[]) => values[Math.floor(values.length * random())];
    const seen = new Set<string>();
    for (let trial = 0; trial < 120; trial++) {
      const groups = pick(2, 2, 3);
      const rows = Array.from({ length: 6 }, (_, at) => ({
        z: at < groups ? at : Math.floor(groups * random()),
        y: pick(0, 1),
        b: pick(0, 1),
        h: pick(0, 1),
      }));
      const gap = pick(
        ...["", "if_accepted_", "reviewed_"].map((reading) => reading + PARITY),
        "equal_opportunity_difference",
        "equalized_odds_difference",
      );
      const limits = { [gap]: pick(0, 0.1, 0.3), deferral_rate: pick(0, 0.34, 0.5) };
      const given = {
        flips: pick(true, true, false),
        slack: pick(0, 0, 0.5, -0.5),
        nontrivial: pick(false, false, true),
        deferral_gap_positive: pick(undefined, 0.2),
        deferral_gap_negative: pick(undefined, 0.2),
        reviewer: gap.startsWith("reviewed") ? "h" : pick(undefined, undefined, "h"),
      };
      const actions = await stageOne(rows, limits, given);
      const best = enumerate(rows, limits, given);
      expect(actions && (costOf(rows, actions, limits, given) ?? "broken"), `${trial}`).toBe(best);
      seen.add(`${gap} ${best === undefined}`);
    }
    expect(seen.size).toBe(10);
  });

  it.each([undefined, 0])(
    "meets an impact ratio after acceptance, against %s",
    async (reference) => {
      const rows = rowsOf([4, 0, 0, 16], [16, 0, 0, 4]);
      const limits = { if_accepted_impact_ratio: 0.75, deferral_rate: 0.5 };
      const { sample, table, request, solver } = setUp(rows, limits);
      const { shares } = (await solver(
        problemOf({
          ...request,
          groupings: [{ ...table.groupings[0], reference }],
          aims: [{ ...request.aims[0], op: ">=" }, request.aims[1]],
        }),
        true,
      ))!;
      // With no errors allowed, B reaches three quarters of A's 16 only by deferring 8 negatives.
      const changed = adjust(sample, table, shares, 0.5).flatMap((action, at) =>
        action === "keep" ? [] : `${action} ${rows[at].z}${rows[at].y}`,
      );
      expect(changed).toEqual(Array(8).fill("defer 10"));
    },
  );

  it("corrects every mistake under opportunity, unless it must be non-trivial", async () => {
    const rows = rowsOf([5, 1, 2, 2], [3, 2, 1, 4]);
    const limits = { equal_opportunity_difference: 0, deferral_rate: 0 };
    const errors = async (nontrivial: boolean) =>
      Math.floor(costOf(rows, (await stageOne(rows, limits, { nontrivial }))!, limits, {})! / 1e4);
    expect([await errors(false), await errors(true)]).toEqual([0, 6]);
  });

  it.each([
    [[6, 2, 1, 1], 0],
    [[3, 1, 2, 4], 0.5],
  ])("solves the non-trivial case %j that Theorem C.1 rules out", async (counts, cap) => {
    const limits = { equal_opportunity_difference: 0, deferral_rate: cap };
    expect(await stageOne(rowsOf(counts, counts), limits, { nontrivial: true })).toBeDefined();
  });

  it("rounds the linear program where whole counts could only tie by coincidence", async () => {
    const rows = rowsOf([900, 20, 50, 61], [1301, 140, 250, 410]);
    const { request, solver, sample, table } = setUp(rows, { [PARITY]: 0, deferral_rate: 0.1 });
    const { exact, shares } = (await solver(problemOf(request), true))!;
    const nearly = { [PARITY]: 0.002, deferral_rate: 0.101 };
    expect(exact).toBe(false);
    expect(costOf(rows, adjust(sample, table, shares, 0.5), nearly, { slack: 0.01 })).toBeDefined();
  });

  it("defers the least confident rows, flips the next, and treats copies alike", () => {
    const rows = [0.1, 0.45, 0.3, 0.2].map((score) => ({ z: 0, y: 1, b: 0, score }));
    const { sample, table } = setUp([...rows, ...rows], {});
    const once = ["keep", "defer", "flip", "keep"];
    expect(adjust(sample, table, [[0.5, 0.25, 0.25]], 0.5)).toEqual([...once, ...once]);
  });
});

describe("Theorem 4.1", () => {
  it("gives the paper's Example 4.2", () => {
    const groups = [0.6, 0.3].map((positiveRate) => ({ positiveRate, allowedError: 0.1, cap: 0 }));
    expect(leastCaps(groups, 0.05)).toEqual([expect.closeTo(0.056, 3), 0]);
    expect(leastGap(groups)).toBeCloseTo(0.1, 12);
  });

  it("is where the linear program stops being feasible", async () => {
    const random = seededRandom(5);
    const upTo = (most: number) => 1 + Math.floor(most * random());
    let binding = 0;
    for (let trial = 0; trial < 60; trial++) {
      const counts = [0, 1, 2].map(() => [upTo(40), upTo(3), upTo(3), upTo(40)]);
      const cap = 0.2 * random();
      const facts = counts.map(([a, b, c, d]) => {
        const size = a + b + c + d;
        return { positiveRate: (c + d) / size, allowedError: (b + c) / size, cap };
      });
      const feasible = async (gap: number) => {
        const { request } = setUp(rowsOf(...counts), { [PARITY]: gap, deferral_rate: cap });
        return (await solveShares(problemOf(request), false)) !== undefined;
      };
      const gap = leastGap(facts);
      expect(await feasible(gap + 1e-5)).toBe(true);
      if (gap < 1e-4) continue;
      binding++;
      expect(await feasible(gap - 1e-5)).toBe(false);
      expect(Math.max(...leastCaps(facts, gap))).toBeCloseTo(cap, 9);
    }
    expect(binding).toBeGreaterThan(10);
  });
});
