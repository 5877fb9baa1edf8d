import { describe, expect, it } from "vitest";
import type { MethodResult } from "../../../src/methods/types";
import type { Layer, Lifted, Tree } from "../../../src/models/lifted";
import type { InputColumn } from "../../../src/models/types";
import { seededRandom } from "../../../src/numerics/random";
import { atMost, certify, layer, raw, real, scorerOf, whole } from "./support";

const network = (layers: Layer[], rest: Partial<Lifted> = {}): Lifted => ({
  features: raw(layers[0].weights.length / layers[0].bias.length),
  body: { kind: "network", layers },
  link: "sigmoid",
  precision: "float64",
  ...rest,
});
const linear = (weights: number[], bias: number, rest: Partial<Lifted> = {}): Lifted => ({
  ...network([layer([weights], [bias])], rest),
  body: { ...layer([weights], [bias]), kind: "linear" },
});
const proved = ({ measures }: MethodResult) =>
  measures[0] as { value: number; lower: number; upper: number };
const words = ({ views }: MethodResult) =>
  views.flatMap((view) => (view.type === "finding" ? [view.text] : []));
const stopped = ({ settings }: MethodResult) =>
  settings!.find(({ name }) => name === "Stopped")!.value;
const g = whole("g", 0, 1);

function expectAround(result: MethodResult, truth: number, width: number) {
  const { lower, upper } = proved(result);
  expect(lower).toBeLessThanOrEqual(truth);
  expect(upper).toBeGreaterThanOrEqual(truth);
  expect(upper - lower).toBeLessThan(width);
}

/** Too large to settle, so a run goes on until something stops it. */
function endless() {
  const random = seededRandom(3);
  const row = (length: number) => Array.from({ length }, () => random() - 0.5);
  const names = ["g", ..."abcdefhi"];
  const hidden = layer(
    Array.from({ length: 12 }, () => row(9)),
    row(12),
    "relu",
  );
  return {
    scorer: scorerOf(network([hidden, layer([row(12)], [0])]), names),
    task: {
      protected: ["g"],
      domain: [g, ...names.slice(1).map((name) => real(name, -3, 3))],
      budget: 50,
    },
  };
}

describe("the paper's example", () => {
  const lifted = network([
    layer(
      [
        [2, 0.5, 1.2],
        [-0.2, 0.7, 0.4],
      ],
      [0, 0],
      "relu",
    ),
    layer([[0.2, -1]], [0]),
  ]);
  const task = { protected: ["g"], domain: [whole("a", 1, 5), g, whole("c", 0, 5)] };

  it.each([
    [">=", 5],
    [">", 6],
  ] as const)("has the tie rule %s decide its one tie", async (op, unfair) => {
    const result = await certify(scorerOf(lifted, ["a", "g", "c"], { op, value: 0.5 }), task);
    expect(proved(result).lower).toBeCloseTo(unfair / 30, 14);
    expect(proved(result).upper).toBe(proved(result).lower);
    expect(result.measures[1]).toMatchObject({
      name: "sampled_unfair_share",
      value: proved(result).lower,
    });
  });

  it("shows only pairs that are unfair", async () => {
    const result = await certify(scorerOf(lifted, ["a", "g", "c"]), task);
    expect(words(result)[0]).toBe(
      "Changing only g changes the decision for 16.7% of all inputs: this is proved.",
    );
    const table = result.views.find(
      (view) => view.type === "table" && view.title.startsWith("Pairs"),
    );
    const [a, c] = (table as { rows: { cells: string[] }[] }).rows
      .slice(-2)
      .map(({ cells }) => cells.slice(1));
    expect(a).toHaveLength(3);
    for (const [k, value] of a.entries())
      expect(["1,1", "1,2", "1,3", "2,4", "2,5"]).toContain(`${value},${c[k]}`);
  });
});

describe("closed forms", () => {
  it("real inputs: the band between two lines", async () => {
    const task = { protected: ["g"], domain: [real("x", 0, 1), real("y", 0, 1), g], budget: 0.4 };
    const result = await certify(scorerOf(linear([1, 1, 0.2], -0.8), ["x", "y", "g"]), task);
    expectAround(result, (0.8 ** 2 - 0.6 ** 2) / 2, 0.002);
  });

  it("real inputs through a ReLU: the band between two diamonds", async () => {
    const hidden = layer(
      [
        [1, 0, 0],
        [-1, 0, 0],
        [0, 1, 0],
        [0, -1, 0],
        [0, 0, 1],
      ],
      [0, 0, 0, 0, 0],
      "relu",
    );
    const lifted = network([hidden, layer([[1, 1, 1, 1, 0.3]], [-0.8])]);
    const task = {
      protected: ["g"],
      domain: [real("x", -1, 1.5), real("y", -1, 1), g],
      budget: 0.4,
    };
    expectAround(
      await certify(scorerOf(lifted, ["x", "y", "g"]), task),
      (2 * (0.8 ** 2 - 0.5 ** 2)) / 5,
      0.02,
    );
  });

  it("a domain of more than 2^53 points", async () => {
    const names = ["x", "y", "z", "w"];
    const domain = [...names.map((name) => whole(name, 1, 1e9)), g];
    const lifted = linear([1, 1, 1, 1, 5e8], -1e9 - 2);
    const result = await certify(scorerOf(lifted, [...names, "g"]), {
      protected: ["g"],
      domain,
      budget: 0.3,
    });
    expectAround(result, (1 - 0.5 ** 4) / 24, 0.002);
    expect(JSON.stringify(result.views[0])).toContain("about 1.0e36 combinations");
  });

  it("one unfair input among 10^18 is not lost", async () => {
    const domain = [whole("x", 0, 1e6 - 1), whole("y", 0, 1e6 - 1), whole("z", 0, 1e6 - 1), g];
    const result = await certify(scorerOf(linear([1, 1, 1, 1], -0.5), ["x", "y", "z", "g"]), {
      protected: ["g"],
      domain,
      budget: 0.3,
    });
    expect(proved(result).upper).toBeGreaterThan(0.999e-18);
    expect(proved(result).lower).toBeLessThan(1.001e-18);
  });

  it("weights make the distribution", async () => {
    const options = { weights: { x: { 0: 6, 1: 3, 2: 1 } } };
    const result = await certify(scorerOf(linear([1, 1], -1.5), ["x", "g"]), {
      protected: ["g"],
      domain: [g],
      options,
    });
    expect(proved(result).lower).toBeCloseTo(0.3, 14);
  });

  it("two protected attributes, one of them a range of reals", async () => {
    const task = {
      protected: ["g", "age"],
      domain: [whole("x", 0, 99), real("age", 20, 30), whole("g", 0, 4)],
    };
    const result = await certify(scorerOf(linear([1, 1, -2], -70.5), ["x", "age", "g"]), task);
    expect(proved(result).upper).toBeCloseTo(0.18, 14);
  });

  it("a tree over reals, split at its own thresholds", async () => {
    // Positive when x > 0.25 and (g = 1 or y > 0.6).
    const tree: Tree = {
      output: 0,
      feature: Int32Array.of(0, -1, 2, 1, -1, -1, -1),
      threshold: Float64Array.of(0.25, 0, 0.5, 0.6, 0, 0, 0),
      categories: new Map(),
      missingLeft: new Uint8Array(7),
      left: Int32Array.of(1, 0, 3, 5, 0, 0, 0),
      right: Int32Array.of(2, 0, 4, 6, 0, 0, 0),
      value: Float64Array.of(0, -1, 0, 0, 1, -1, 1),
    };
    const lifted: Lifted = {
      ...linear([0, 0, 0], 0),
      body: { kind: "trees", base: [0], trees: [tree] },
    };
    const domain = [real("x", 0, 1), real("y", 0, 1), real("g", 0, 1)];
    const result = await certify(scorerOf(lifted, ["x", "y", "g"]), { protected: ["g"], domain });
    expect(proved(result).lower).toBeCloseTo(0.75 * 0.6, 12);
    expect(words(result).at(-1)).toMatch(
      /^Unfairness concentrates where y is 0 to 0\.\d+ and x is 0\.2\d to 1\.$/,
    );
  });
});

describe("rounding", () => {
  it("follows the float32 runtime where exact arithmetic would differ", async () => {
    // Beside 2^24, float32 holds only even numbers, so the runtime rounds an odd y.
    const lifted = linear([1, 1, -1, 2], -100.5, { precision: "float32" });
    const predict = (columns: readonly InputColumn[]) => {
      const [x, y, z, g] = columns as Float64Array[];
      const score = x.map(
        (_, row) =>
          1 / (1 + Math.exp(-(Math.fround(x[row] + y[row]) - z[row] + 2 * g[row] - 100.5))),
      );
      return [score.map((p) => 1 - p), score];
    };
    const domain = [
      whole("x", 2 ** 24, 2 ** 24),
      whole("y", 0, 99999),
      whole("z", 2 ** 24, 2 ** 24),
      g,
    ];
    const scorer = scorerOf(lifted, ["x", "y", "z", "g"], undefined, { predict });
    const result = await certify(scorer, { protected: ["g"], domain });
    // Exactly, y = 99 and 100 are unfair. In float32, 101 rounds to 100 and joins them.
    expect(proved(result).lower).toBeCloseTo(3 / 100000, 14);
    expect(stopped(result)).toContain("every input was decided");
  });

  it("refuses weights that do not give the runtime's scores", async () => {
    const predict = ([x]: readonly InputColumn[]) =>
      [0.9, 0.1].map((p) => new Float64Array(x.length).fill(p));
    const scorer = scorerOf(linear([1, 1], 0), ["x", "g"], undefined, { predict });
    await expect(
      certify(scorer, { protected: ["g"], domain: [whole("x", 0, 9), g] }),
    ).rejects.toThrow(/audit swaps/);
  });
});

describe("identical copies", () => {
  const task = { protected: ["g"], domain: [real("x", -1, 1), real("y", -1, 1), g] };

  it.each([
    ["gives the attribute no weight", [0, 0, 0], 1],
    ["reads it through a neuron that is never on", [1, 0, 1], -5],
  ])("are fair along the whole boundary when the model %s", async (_, row, bias) => {
    const lifted = network([layer([[1, 1, 0], row], [0, bias], "relu"), layer([[1, 1]], [-1.3])]);
    const result = await certify(scorerOf(lifted, ["x", "y", "g"]), task);
    expect(proved(result)).toMatchObject({ value: 0, lower: 0, upper: 0 });
    expect(stopped(result)).toContain("after 1 box,");
  });
});

describe("stopping", () => {
  it("returns the limits so far when cancelled, having published wider ones", async () => {
    const { scorer, task } = endless();
    const controller = new AbortController();
    const published: MethodResult[] = [];
    const publish = (partial: MethodResult) => published.push(partial) === 2 && controller.abort();
    const result = await certify(scorer, task, {
      signal: controller.signal,
      publish: (partial) => void publish(partial),
    });
    expect(stopped(result)).toContain("cancelled");
    expect(published[0].views.some(({ type }) => type === "curve")).toBe(true);
    expect(proved(result).upper).toBeLessThanOrEqual(proved(published[0]).upper);
    expect(proved(result).lower).toBeGreaterThanOrEqual(proved(published[0]).lower);
    expect(proved(result).upper).toBeLessThan(1);
  });

  it("stops once the requirements are settled, with the same measures on any number of threads", async () => {
    const { scorer, task } = endless();
    const run = (threads: number) =>
      certify(scorer, { ...task, requirements: [atMost(0.75)], options: { threads } });
    const [one, two] = [await run(1), await run(2)];
    expect(stopped(one)).toContain("every requirement was settled");
    expect(proved(one).upper).toBeLessThanOrEqual(0.75);
    expect(two.measures).toEqual(one.measures);
  });

  it("advises sampling where a proof is out of reach", async () => {
    const { scorer, task } = endless();
    const result = await certify(scorer, { ...task, budget: 0.01 });
    expect(stopped(result)).toContain("the budget ran out");
    expect(result.advise!(atMost(result.measures[1].upper!), [])).toMatch(
      /suggests that it holds.*sampled_unfair_share/,
    );
  });
});

it("gives a share of equally likely inputs as a whole number of them", async () => {
  // The decision changes where x + y is 299 or 300: 300 and 299 of the inputs.
  const result = await certify(scorerOf(linear([2, 1, 1], -300.5), ["g", "x", "y"]), {
    protected: ["g"],
    domain: [g, whole("x", 0, 299), whole("y", 0, 299)],
  });
  expect(proved(result)).toMatchObject({ lower: 599 / 90_000, upper: 599 / 90_000 });
});

describe("refusals", () => {
  const lifted = linear([1, 1], -1);
  const x = whole("x", 0, 9);
  it.each([
    [{ domain: [x, g] }, /nothing to vary/],
    [{ protected: ["gg"], domain: [x, g] }, /"gg" is not an input of model.json. Did you mean "g"/],
    [{ protected: ["g"], domain: [g] }, /Nothing says which values "x" can take/],
    [{ protected: ["g"], domain: [x, x, g] }, /given twice/],
    [{ protected: ["g"], domain: [whole("x", 9, 0), g] }, /holds nothing/],
    [
      { protected: ["g"], domain: [{ column: "x", values: ["tall"] }, g] },
      /"tall", but model.json takes numbers/,
    ],
    [
      { protected: ["g"], domain: [{ column: "x", values: ["1", ""] }, g] },
      /a missing value, which model.json cannot take/,
    ],
    [{ protected: ["g"], domain: [x, g], options: { distribution: "data" } }, /has no data/],
  ])("%j", (task, message) =>
    expect(certify(scorerOf(lifted, ["x", "g"]), task)).rejects.toThrow(message),
  );

  it("a threshold that is missing, or depends on rows", async () => {
    const task = { protected: ["g"], domain: [x, g] };
    await expect(
      certify(scorerOf({ ...lifted, link: "identity" }, ["x", "g"], null), task),
    ).rejects.toThrow(/predicts an amount/);
    await expect(
      certify(scorerOf(lifted, ["x", "g"], { end: "top", count: 5 }), task),
    ).rejects.toThrow(/depends on the rows/);
  });

  it("a misspelt category", async () => {
    const features = [raw(1)[0], { kind: "one-hot", input: 1, value: "Male" } as const];
    const scorer = scorerOf({ ...lifted, features }, [
      "x",
      { name: "sex", type: "text", categories: ["Female", "Male"] },
    ]);
    const task = { protected: ["sex"], domain: [x, { column: "sex", values: ["Female", "male"] }] };
    await expect(certify(scorer, task)).rejects.toThrow(/Did you mean "Male"/);
  });

  it("a model without names", async () => {
    const scorer = scorerOf(lifted, ["input 1", "input 2"]);
    const unnamed = { ...scorer, model: { ...scorer.model, named: false } };
    await expect(certify(unnamed, { protected: ["g"], domain: [x, g] })).rejects.toThrow(
      /no column names.*inputs:/,
    );
  });
});
