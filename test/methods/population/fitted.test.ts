import { describe, expect, test } from "vitest";
import { binned, distinctOf } from "../../../src/methods/population/network/columns";
import { k2Score } from "../../../src/methods/population/network/learn";
import { seededRandom } from "../../../src/numerics/random";
import { certify, dataOf, linear, trees } from "./support";

const near = (value) => expect.closeTo(value, 12);
const csv = (header, rows) => [header, ...rows.map((row) => row.join())].join("\n");
const SMALL = "g,x,y,w\nA,1,1,3\nA,0,1,1\nA,0,0,4\nB,1,1,1\nB,1,0,1\nB,0,0,2\n,1,1,4\nA,1,1,0\n";
const onX = linear(["x"], [1]);
const options = { edges: { g: ["x"] } };
const edgesOf = ({ views }) => {
  const { nodes, edges } = views.find(({ type }) => type === "graph");
  return edges.map((edge) => edge.map((node) => nodes[node].label).join(">")).sort();
};

describe("tables fitted to data", () => {
  test("follow the weights, fit each label apart, and list the unknown group without comparing it", async () => {
    const data = await dataOf(SMALL, { protected: ["g"], label: "y", weight: "w" });
    const { get } = await certify(onX, { data, options });
    expect(get("selection_rate", ["g"], ["A"]).value).toEqual(near(3 / 8));
    expect(get("selection_rate", []).value).toEqual(near(9 / 16));
    expect(get("selection_rate", ["g"], [null])).toMatchObject({ value: 1, compared: false });
    expect(get("demographic_parity_difference", ["g"]).value).toEqual(near(1 / 8));
    expect(get("true_positive_rate", ["g"], ["A"]).value).toEqual(near(3 / 4));
    expect(get("equalized_odds_difference", ["g"]).value).toEqual(near(1 / 3));
  });

  test("impact ratios follow the favourable outcome and the reference group", async () => {
    const plan = { protected: ["g"], label: "y", positive: "1", weight: "w" };
    const turned = await certify(onX, {
      data: await dataOf(SMALL, { ...plan, favourable: "0" }),
      options,
    });
    expect(turned.get("impact_ratio", ["g"], ["B"]).value).toEqual(near(0.8));
    expect(turned.views[0].text).toMatch(/B is favoured least and A most/);
    const groups = [{ column: "g", reference: { group: "A" } }];
    const fixed = await certify(onX, { data: await dataOf(SMALL, { ...plan, groups }), options });
    expect(fixed.get("impact_ratio", ["g"], ["B"]).value).toEqual(near(4 / 3));
  });

  test("bands make the groups while the model reads raw values; empty and small groups are not compared", async () => {
    const groups = [{ column: "age", cuts: [40] }];
    const data = await dataOf("age,g\n20,A\n30,A\n35,A\n50,A\n60,A\n25,B\n", {
      protected: ["age", "g"],
      groups,
    });
    const [young, old] = (await data.groupColumn("age")).values;
    const result = await certify(linear(["age"], [1]), {
      data,
      threshold: { op: ">=", value: 30 },
      minGroup: { count: 2 },
    });
    expect(result.get("selection_rate", ["age"], [young]).value).toEqual(near(0.5));
    expect(result.get("selection_rate", ["age", "g"], [old, "B"])).toMatchObject({
      value: null,
      compared: false,
    });
    expect(result.get("selection_rate", ["g"], ["B"]).compared).toBe(false);
    expect(result.warnings.join()).toMatch(/nobody is in .* × B/);
  });

  test("a group with one class leaves the odds undefined", async () => {
    const data = await dataOf("g,x,y\nA,1,1\nA,0,0\nB,1,0\nB,0,0\n", {
      protected: ["g"],
      label: "y",
    });
    expect(
      (await certify(onX, { data, options })).get("equalized_odds_difference", ["g"]),
    ).toMatchObject({
      value: null,
      lower: 0.5,
      reason: "Nobody in B has a positive label.",
    });
  });

  test("smoothing draws a group towards the overall distribution", async () => {
    const data = await dataOf("g,x\nA,1\nA,1\nB,0\nB,0\n", { protected: ["g"] });
    const { get } = await certify(onX, { data, options: { ...options, smoothing: 2 } });
    expect(get("selection_rate", ["g"], ["A"]).value).toEqual(near(0.75));
  });
});

describe("real-valued features", () => {
  const random = seededRandom(3);
  const rows = Array.from({ length: 1000 }, (_, i) => [
    "AB"[i % 2],
    random() + 0.4 * (i % 2),
    random(),
  ]);
  const table = () => dataOf(csv("g,x,z", rows), { protected: ["g"] });
  const observed = (decide) => rows.filter((row) => row[0] === "B" && decide(row)).length / 500;

  test("limits for anywhere in the bins hold the observed rate, and narrow with more bins", async () => {
    const data = await table();
    const widths = [];
    for (const bins of [4, 20]) {
      const own = {
        edges: { g: ["x", "z"], x: ["z"] },
        bins,
        within_bins: "anywhere",
        influence: "none",
        effort: 0.01,
      };
      const { get } = await certify(linear(["x", "z"], [1, 0.7]), {
        data,
        threshold: { op: ">=", value: 1 },
        options: own,
      });
      const { lower, upper, basis } = get("selection_rate", ["g"], ["B"]);
      const truth = observed(([, x, z]) => x + 0.7 * z >= 1);
      expect([basis, lower < truth, truth < upper]).toEqual(["proved", true, true]);
      widths.push(upper - lower);
    }
    expect(widths[1]).toBeLessThan(widths[0] / 3);
  });

  test("a tree is binned at its thresholds, so a full network gives the observed rate", async () => {
    const model = trees(["x", "z"], [[0, 0.83, [1, 0.77, 0, 1], [1, 0.21, 0, 1]]]);
    const { get } = await certify(model, {
      data: await table(),
      options: { edges: { g: ["x", "z"], x: ["z"] } },
    });
    const truth = observed(([, x, z]) => z > (x <= 0.83 ? 0.77 : 0.21));
    expect(get("selection_rate", ["g"], ["B"])).toMatchObject({
      value: near(truth),
      basis: "exact",
    });
  });

  test("a network that lacks an edge is contradicted by the observed rates", async () => {
    const result = await certify(onX, { data: await table(), options: { edges: {} } });
    expect(result.get("demographic_parity_difference", ["g"]).value).toEqual(near(0));
    expect(result.warnings.join()).toMatch(/outside the observed rate's interval for A .* and B/);
  });

  test("a value that most rows have gets a bin of its own", () => {
    const column = distinctOf(
      "gain",
      Float64Array.from({ length: 1000 }, (_, i) => Math.max(0, i - 909)),
    );
    const { states } = binned(column, new Float64Array(1000).fill(1), {
      bins: 4,
      few: 4,
      keepCellsApart: false,
    });
    expect(states).toEqual(["0", "1..30", "31..60", "61..90"]);
  });
});

describe("learning", () => {
  test("the K2 score is the logarithm of Cooper and Herskovits's product of factorials", () => {
    const chance = ((2 * 6 * 1 * 2) / 40320) * ((2 * 24) / 720);
    expect(k2Score(Float64Array.of(3, 1, 2, 0, 0, 0, 0, 4, 0), 3)).toBeCloseTo(
      Math.log(chance),
      11,
    );
  });

  test("finds a chain, leaves noise alone, and points no edge at a protected variable", async () => {
    const random = seededRandom(1);
    const follow = (parent, flip) => (random() < flip ? 1 - parent : parent);
    const rows = Array.from({ length: 3000 }, (_, i) => {
      const a = follow(i % 2, 0.1);
      return [i % 2, a, follow(a, 0.2), follow(0, 0.5)];
    });
    const data = await dataOf(csv("g,a,b,noise", rows), { protected: ["g"] });
    const model = linear(["b", "noise", "a"], [1, 1, 1]);
    const learned = { protected_edges: "learned" };
    expect(edgesOf(await certify(model, { data, options: learned }))).toEqual(["a>b", "g>a"]);
    expect(edgesOf(await certify(model, { data }))).toEqual(["a>b", "g>a", "g>b", "g>noise"]);
    expect(
      edgesOf(await certify(model, { data, options: { ...learned, max_parents: 0 } })),
    ).toEqual([]);
  });
});
