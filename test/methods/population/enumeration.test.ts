import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../src/numerics/random";
import { certify, linear, rawOutput, trees } from "./support";

const OPS = {
  ">=": (a, b) => a >= b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  "<": (a, b) => a < b,
};

/** Variables v0, v1, ... with values 0, 1, ...; v0 and v1 are protected. */
function randomCase(seed, count = 6) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const names = Array.from({ length: count }, (_, i) => `v${i}`);
  const sizes = names.map(() => 2 + below(2));
  const network = {};
  names.forEach((name, i) => {
    const row = () => {
      const masses = Array.from({ length: sizes[i] }, (_, state) =>
        i > 1 && state > 0 && random() < 0.15 ? 0 : 0.05 + random(),
      );
      return masses.map((mass) => mass / masses.reduce((a, b) => a + b));
    };
    const parents = names
      .slice(0, i)
      .filter(() => random() < 2.4 / count)
      .sort(() => random() - 0.5);
    const values = [...Array(sizes[i]).keys()];
    const settings = product(parents.map((parent) => network[parent].values));
    network[name] =
      parents.length === 0
        ? { values, probabilities: row() }
        : {
            values,
            parents,
            given: Object.fromEntries(settings.map((own) => [own.join(", "), row()])),
          };
  });
  const tree = (depth, leaf) =>
    depth === 0
      ? leaf()
      : [below(count), below(2) + 0.5, tree(depth - 1, leaf), tree(below(depth), leaf)];
  // A clause is worth 0 once a literal holds, and -1 if none does.
  const clause = (length) => {
    if (length === 0) return -1;
    const sides = [0, clause(length - 1)];
    return [below(count), 0.5, ...(random() < 0.5 ? sides : sides.reverse())];
  };
  const models = {
    "whole weights": () => [
      linear(
        names,
        names.map(() => below(7) - 3),
      ),
      below(5) - 2,
    ],
    "real weights": () => [
      linear(
        names,
        names.map(() => 4 * random() - 2),
        random(),
        "sigmoid",
      ),
      0.1 + 0.8 * random(),
    ],
    "a tree": () => [trees(names, [tree(5, () => below(11) / 10)], "probability"), 0.5],
    "an ensemble": () => [
      trees(
        names,
        [1, 2, 3, 4].map(() => tree(3, () => 2 * random() - 1)),
        "sigmoid",
      ),
      0.4,
    ],
    rules: () => [
      trees(
        names,
        [1, 2, 3, 4].map(() => clause(2 + below(2))),
      ),
      -0.5,
    ],
  };
  return { names, network, models, op: Object.keys(OPS)[below(4)], column: below(2) };
}

function product(lists) {
  return lists.reduce(
    (rows, list) => rows.flatMap((row) => list.map((value) => [...row, value])),
    [[]],
  );
}

/** The share of those who meet `among` that `decide` selects, over every assignment. */
function enumerate({ names, network }, decide, among, pretend = (_name, row) => row) {
  let [selected, total] = [0, 0];
  for (const row of product(names.map((name) => network[name].values)).filter(among)) {
    const chance = names.reduce((so, name, i) => {
      const { probabilities, parents, given } = network[name];
      const seen = pretend(name, row);
      return (
        so *
        (probabilities ?? given[parents.map((parent) => seen[names.indexOf(parent)]).join(", ")])[
          row[i]
        ]
      );
    }, 1);
    total += chance;
    selected += chance * decide(row);
  }
  return selected / total;
}

function decider(model, { op, value }, column) {
  return (row) => {
    const raw = rawOutput(model, row);
    const score = model.lifted.link === "sigmoid" ? 1 / (1 + Math.exp(-raw)) : raw;
    return Number(
      OPS[op](column === 0 && model.lifted.link !== "identity" ? 1 - score : score, value),
    );
  };
}

async function run(problem, kind, options) {
  const [model, value] = problem.models[kind]();
  const threshold = { op: problem.op, value };
  const scoreColumn = model.lifted.link === "identity" ? 0 : problem.column;
  const network = Object.fromEntries(Object.entries(problem.network).reverse());
  const result = await certify(model, {
    threshold,
    scoreColumn,
    protected: ["v0", "v1"],
    options: { network, ...options },
  });
  return { result, decide: decider(model, threshold, scoreColumn) };
}

function expectExact(measure, truth) {
  expect(measure.basis).toBe("exact");
  for (const end of ["value", "lower", "upper"])
    expect(Math.abs(measure[end] - truth)).toBeLessThan(1e-12);
}

function expectWithin(measure, truth) {
  expect(measure.lower).toBeLessThanOrEqual(truth + 1e-12);
  expect(measure.upper).toBeGreaterThanOrEqual(truth - 1e-12);
}

const forSeeds = (numRuns, check) =>
  fc.assert(fc.asyncProperty(fc.noBias(fc.nat()), check), { numRuns, endOnFailure: true });

describe("against enumeration", () => {
  test.each(["whole weights", "real weights", "a tree", "an ensemble", "rules"])(
    "%s: rates, gaps, paths and influence",
    (kind) =>
      forSeeds(20, async (seed) => {
        const problem = randomCase(seed);
        const options = {
          mediators: ["v2", "v4"],
          influence: "sets",
          sets: { pair: ["v2", "v3"] },
        };
        const { result, decide } = await run(problem, kind, options);
        const { v0, v1, v2, v3 } = problem.network;

        expectExact(
          result.get("selection_rate", []),
          enumerate(problem, decide, () => true),
        );
        const compound = product([v0.values, v1.values]).map(([a, b]) => {
          const truth = enumerate(problem, decide, (row) => row[0] === a && row[1] === b);
          expectExact(result.get("selection_rate", ["v0", "v1"], [a, b]), truth);
          return truth;
        });
        const spread = (rates) => Math.max(...rates) - Math.min(...rates);
        expectExact(result.get("demographic_parity_difference", ["v0", "v1"]), spread(compound));

        const byV1 = (own, pretend) =>
          v1.values.map((b) => enumerate(problem, own, (row) => row[1] === b, pretend));
        const rates = byV1(decide);
        const highest = Math.max(...rates);
        rates.forEach((rate, b) => {
          const impact = result.get("impact_ratio", ["v1"], [b]);
          if (highest === 0) expect(impact.value).toBeNull();
          else expectExact(impact, rate / highest);
        });

        const favoured = rates.indexOf(highest);
        const gap = spread(
          byV1(decide, (name, row) =>
            options.mediators.includes(name) ? row.with(1, favoured) : row,
          ),
        );
        const isTied = rates.filter((rate) => highest - rate < 1e-12).length > 1;
        (isTied ? expectWithin : expectExact)(result.get("path_specific_difference", ["v1"]), gap);

        const draws = product([v2.values, v3.values]);
        const uniform = byV1(
          (row) =>
            draws.reduce((sum, [x, y]) => sum + decide(row.with(2, x).with(3, y)), 0) /
            draws.length,
        );
        const influence = result.influence("pair (v2, v3)");
        expectExact(influence("selection_rate_influence", ["v1"], [0]), rates[0] - uniform[0]);
        expectExact(
          influence("parity_difference_influence", ["v1"]),
          spread(rates) - spread(uniform),
        );
      }),
  );

  test("a rounded score brackets the unrounded model's rates, and closely", async () => {
    const widths = [];
    await forSeeds(25, async (seed) => {
      const problem = randomCase(seed, 8);
      const { result, decide } = await run(problem, "real weights", {
        max_states: 60_000,
        effort: 1e-7,
        influence: "none",
      });
      if (!result.way.includes("rounded")) return;
      const rates = problem.network.v0.values.map((a) =>
        enumerate(problem, decide, (row) => row[0] === a),
      );
      rates.forEach((rate, a) => expectWithin(result.get("selection_rate", ["v0"], [a]), rate));
      const gap = result.get("demographic_parity_difference", ["v0"]);
      expectWithin(gap, Math.max(...rates) - Math.min(...rates));
      expectWithin(
        result.get("demographic_parity_ratio", ["v0"]),
        Math.min(...rates) / Math.max(...rates) || 0,
      );
      widths.push(gap.upper - gap.lower);
    });
    expect(widths.filter((width) => width > 0).length).toBeGreaterThan(8);
    expect(Math.max(...widths)).toBeLessThan(0.25);
  });

  test("whole weights stay exact on the grid, ties included", () =>
    forSeeds(15, async (seed) => {
      const problem = randomCase(seed);
      const { result, decide } = await run(problem, "whole weights", {
        effort: 1e-9,
        influence: "none",
      });
      expect(result.way).toContain("rounded");
      expectExact(
        result.get("selection_rate", ["v1"], [1]),
        enumerate(problem, decide, (row) => row[1] === 1),
      );
    }));

  test("past the state limit, draws are called estimates and cover the truth", () =>
    forSeeds(6, async (seed) => {
      const problem = randomCase(seed);
      const { result, decide } = await run(problem, "an ensemble", {
        max_states: 1,
        effort: 0.1,
        influence: "none",
      });
      expect(result.warnings[0]).toMatch(/estimates from draws.*given up at the limit of 1 state/);
      const rate = result.get("selection_rate", ["v0"], [1]);
      expect(rate.basis).toBe("estimated");
      expect(rate.upper - rate.lower).toBeLessThan(0.1);
      expectWithin(
        rate,
        enumerate(problem, decide, (row) => row[0] === 1),
      );
    }));
});
