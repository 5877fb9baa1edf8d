import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { UNMONITORED } from "../../../src/contract/progress";
import { pairEstimates, pairMean } from "../../../src/methods/pairs/gaps";
import type { People } from "../../../src/methods/pairs/people";
import { countPairs, findPairs, samplePairs } from "../../../src/methods/pairs/search";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

function randomPeople(
  seed: number,
  count: number,
  { columns = 3, numbers = 2, levels = 6, maxChanges = 1, reach = 1, gaps = 0 } = {},
): People {
  const random = seededRandom(seed);
  const codes = (size: number) => Int32Array.from({ length: count }, () => random() * size);
  const group = codes(3);
  return {
    ...{
      count,
      group,
      maxChanges,
      warnings: [],
      positions: new Int32Array(),
      rows: new Float64Array(),
    },
    weights: Float64Array.from(codes(3), (code) => code + 0.5),
    labels: Float64Array.from(codes(2)),
    attributes: [{ name: "s", values: ["a", "b", "c"], codes: group }],
    categories: Array.from({ length: columns }, (_, at) => ({
      name: `d${at}`,
      values: ["x", "y"],
      codes: codes(2),
      exact: at === 2 && seed % 2 === 0,
    })),
    numbers: Array.from({ length: numbers }, (_, at) => ({
      ...{ name: `c${at}`, low: 0, high: levels, reach: reach * (1 + 1e-9) },
      values: Float64Array.from(codes(levels), (code) => (random() < gaps ? NaN : code)),
    })),
  };
}

function everyPair(people: People, sameGroup: boolean) {
  const found: [number, number][] = [];
  for (let a = 0; a < people.count; a++) {
    for (let b = a + 1; b < people.count; b++) {
      const changed = people.categories.filter(({ codes }) => codes[a] !== codes[b]);
      if (
        people.labels![a] !== people.labels![b] ||
        (!sameGroup && people.group[a] === people.group[b])
      )
        continue;
      if (changed.length > people.maxChanges || changed.some(({ exact }) => exact)) continue;
      if (
        people.numbers.every(
          ({ values, reach }) =>
            Object.is(values[a], values[b]) || Math.abs(values[a] - values[b]) <= reach,
        )
      )
        found.push([a, b]);
    }
  }
  return found;
}

describe("the search for pairs", () => {
  it("agrees with a loop over all pairs, in pairs, gaps and split decisions", async () => {
    const shape = fc.record({
      columns: fc.nat(4),
      numbers: fc.nat(3),
      maxChanges: fc.nat(3),
      reach: fc.nat(2),
      gaps: fc.constantFrom(0, 0.3),
    });
    await fc.assert(
      fc.asyncProperty(fc.nat(999), shape, fc.boolean(), async (seed, options, sameGroup) => {
        const people = randomPeople(seed, 70, options);
        const pairing = await findPairs(people, UNMONITORED, sameGroup);
        const expected = everyPair(people, sameGroup);
        const found: string[] = [];
        samplePairs(pairing, Infinity, Math.random, (a, b) =>
          found.push([Math.min(a, b), Math.max(a, b)].join()),
        );
        expect(found.sort()).toEqual(expected.map(String).sort());
        expect(countPairs(pairing)).toBe(expected.length);
        if (expected.length === 0) return;
        const random = seededRandom(seed + 1);
        const scores = people.weights.map(() => Math.floor(random() * 9) / 8);
        const sum = (of: (x: number, y: number) => number) =>
          expected.reduce(
            (total, [a, b]) =>
              total + people.weights[a] * people.weights[b] * of(scores[a], scores[b]),
            0,
          );
        const mean = (gap: "distance" | "split" | number) =>
          pairMean(people.weights, pairing, scores, gap).value! * sum(() => 1);
        expect(mean("distance")).toBeCloseTo(
          sum((x, y) => Math.abs(x - y)),
          7,
        );
        expect(mean("split")).toBeCloseTo(
          sum((x, y) => x * (1 - y) + y * (1 - x)),
          7,
        );
        expect(mean(0.25)).toBeCloseTo(
          sum((x, y) => Number(Math.abs(x - y) > 0.25)),
          7,
        );
      }),
      { numRuns: 60 },
    );
  });

  it("looks at few pairs, whether rows are spread out or repeated", async () => {
    const spread = await findPairs(
      randomPeople(1, 10_000, { columns: 0, numbers: 4, levels: 40 }),
      UNMONITORED,
    );
    expect(spread.comparisons).toBeLessThan(10_000 ** 2 / 2 / 200);
    const repeated = await findPairs(randomPeople(1, 10_000, { numbers: 0 }), UNMONITORED);
    expect(repeated.comparisons).toBeLessThan(1000);
    let sampled = 0;
    samplePairs(repeated, 10_000, seededRandom(0), () => sampled++);
    expect(countPairs(repeated)).toBeGreaterThan(5e6);
    expect(Math.abs(sampled - 10_000)).toBeLessThan(400);
  });

  it("gives intervals that cover, though pairs share people", async () => {
    const covered = [0, 0];
    for (let seed = 0; seed < 100; seed++) {
      const people = randomPeople(seed, 60, { columns: 0, numbers: 0 });
      const scores = people.weights.map(seededRandom(1000 + seed));
      const { pair_gap, pair_gap_q3 } = pairEstimates(
        people,
        await findPairs(people, UNMONITORED),
        { scores },
      );
      // Two uniform scores differ by a third on average, and by over a half one time in four.
      covered[0] += Number(pair_gap.lower(0.025) <= 1 / 3 && 1 / 3 <= pair_gap.upper(0.025));
      covered[1] += Number(pair_gap_q3.lower(0.025) <= 0.5 && 0.5 <= pair_gap_q3.upper(0.025));
    }
    expect(Math.min(...covered)).toBeGreaterThanOrEqual(93);
  });

  it("can be cancelled", async () => {
    await expect(
      findPairs(randomPeople(1, 50), { ...UNMONITORED, signal: AbortSignal.abort("stop") }),
    ).rejects.toBe("stop");
  });
});

const EXAMPLE =
  "s,d,e,c,y,p / A,x,p,.50,1,.80 / B,x,p,.52,1,.55 / B,x,q,.51,1,.70 / B,y,q,.50,1,.20 / A,x,p,.60,0,.40 / B,y,p,.61,0,.10 / B,x,p,.50,0,.30";

function audit(rows: string, task = "", data = "protected: s") {
  const spec = `data d { file: "t.csv" label: y score: p ${data} } audit a { method: pairs data: d ${task} }`;
  return reportOf(folderWith({ "t.csv": rows.replaceAll(" / ", "\n"), "a.fair": spec }), [
    "run",
    "a.fair",
    "--individual",
  ]);
}

describe("audit pairs", () => {
  it("gives the worked example with no options, and marks the worst pair's differences", async () => {
    const { find, task } = await audit(EXAMPLE, "", "protected: s threshold: 0.6");
    const expected = {
      pair_count: 3,
      pair_gap: 0.65 / 3,
      positive_pair_count: 2,
      positive_pair_gap: 0.175,
      positive_pair_gap_q3: 0.2125,
      negative_pair_gap: 0.3,
      split_pair_share: 1 / 3,
    };
    for (const [name, value] of Object.entries(expected))
      expect(find(name, ["s"]).value).toBeCloseTo(value, 12);
    expect(find("average_precision").value).toBeCloseTo((3 + 4 / 6) / 4, 12);
    const [worst] = task.views.filter(
      (view) => view.individual && view.type === "table",
    ) as Extract<(typeof task.views)[0], { type: "table" }>[];
    expect(worst.columns.map(({ title }) => title)).toEqual([
      "Column",
      "Row 5",
      "Row 6",
      "Difference",
    ]);
    expect(worst.rows.filter(({ cells }) => cells[3]).map(({ cells }) => cells[0])).toEqual([
      "Score",
      "s",
      "d",
      "c",
    ]);
  });

  it("never passes without pairs", async () => {
    const { status, find } = await audit(EXAMPLE, "options { exact: c, d } require pair_gap <= 1");
    expect([status, find("pair_count").value, find("pair_gap").value]).toEqual([3, 0, null]);
  });

  it("counts rows that it leaves out, and rescales scores", async () => {
    const rows = "s,d,y,p / A,x,1,300 / B,x,1,400 / B,,1,800 / ,x,1,500 / A,x,,500";
    const { find, warnings } = await audit(rows);
    expect([find("pair_count").value, find("pair_gap").value]).toEqual([1, 0.2]);
    for (const lack of ["no label", "no group", 'an empty "d"'])
      expect(warnings).toContain(`1 row of t.csv with ${lack}`);
    expect((await audit(rows, "options { missing: match }")).find("pair_count").value).toBe(2);
  });

  it("splits pairs by how many attributes differ", async () => {
    const { task, find } = await audit(
      "s,r,d,y,p / A,u,x,1,0 / A,u,x,1,.1 / A,v,x,1,.3 / B,v,x,1,1",
      "",
      "protected: s, r",
    );
    const count = (differing: string) =>
      task.slices.find(({ at }) => at.differing === differing && at.label === "all")!.measures[0]
        .value;
    expect(["all", "any", "none"].map(count)).toEqual([2, 5, 1]);
    expect([["s"], ["r"], ["s", "r"]].map((by) => find("pair_count", by).value)).toEqual([3, 4, 5]);
  });

  it.each([
    ["options { exact: s }", "free to differ"],
    ["options { ignore: d, e, c }", "no column in which people could be alike"],
    ["options { probe: random }", "a `model:` that gives probabilities"],
  ])("refuses %s", async (options, message) => {
    const { status, stdout } = await audit(EXAMPLE, options);
    expect([status, stdout.includes(message)]).toEqual([2, true]);
  });
});
