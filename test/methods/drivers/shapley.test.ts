import { describe, expect, test } from "vitest";
import { FOLDS, VERSIONS, capped } from "../../../src/methods/drivers/sample";
import { breakdownOf, splitterFor } from "../../../src/methods/drivers/split";
import { evaluateLifted } from "../../../src/models/evaluate";
import type { Lifted } from "../../../src/models/lifted";
import { buildTree } from "../../../src/models/trees";
import { studentLimit } from "../../../src/numerics/jackknife";
import { seededRandom, type Random } from "../../../src/numerics/random";

/** Four inputs: a number with gaps, a one-hot block, a coded category and a scaled number. */
const FEATURES: Lifted["features"] = [
  { kind: "scaled", input: 0, offset: 0, scale: 1 },
  { kind: "one-hot", input: 1, value: "a" },
  { kind: "one-hot", input: 1, value: "b" },
  {
    kind: "coded",
    input: 2,
    codes: new Map([
      ["a", 0],
      ["b", 1],
      ["c", 2],
    ]),
    otherwise: 3,
  },
  { kind: "scaled", input: 3, offset: 0.2, scale: 2 },
];

function table(random: Random, sizes: number[], gaps = false) {
  const groups = sizes.flatMap((size, group) => new Array(size).fill(group));
  const letter = (group) => "abc"[Math.floor(3 * random() ** (1 + group))];
  const number = (group) => random() ** (1 + group);
  return {
    columns: [
      Float64Array.from(groups, (group) => (gaps && random() < 0.2 ? NaN : number(group))),
      groups.map(letter),
      groups.map(letter),
      Float64Array.from(groups, number),
    ],
    weight: Float64Array.from(groups, () => 0.2 + 2 * random()),
    members: sizes.map((_, own) =>
      Int32Array.from(groups.keys()).filter((row) => groups[row] === own),
    ),
    reference: 1,
  };
}

function model(kind: "linear" | "trees" | "network", random: Random): Lifted {
  const numbers = (length) => Float64Array.from({ length }, () => 4 * random() - 2);
  const read = (depth: number) => {
    if (depth === 5 || (depth > 1 && random() < 0.2)) return random() - 0.5;
    const feature = Math.floor(random() * 5);
    const test = feature === 3 ? new Set([Math.floor(random() * 3)]) : random();
    return { feature, test, missingLeft: random() < 0.5, left: depth + 1, right: depth + 1 };
  };
  const bodies = {
    linear: { kind: "linear", weights: numbers(5), bias: numbers(1) },
    trees: {
      kind: "trees",
      base: [0.3],
      trees: [0, 1, 2].map(() => buildTree(0, { root: 0, read, limit: 99 })),
    },
    network: {
      kind: "network",
      layers: [
        { weights: numbers(20), bias: numbers(4), activation: "tanh" },
        { weights: numbers(4), bias: numbers(1), activation: "identity" },
      ],
    },
  };
  return { features: FEATURES, body: bodies[kind], link: "identity", precision: "float64" };
}

function split(lifted: Lifted, sample, changes = {}) {
  const output = async (columns) => evaluateLifted(lifted, columns)[0];
  const target = { scale: "", negated: false, weights: { lifted, mix: [1] }, output };
  const effort = {
    rowSteps: 1e9,
    setSteps: 1e9,
    draws: 2000,
    random: seededRandom(1),
    step: async () => {},
  };
  return splitterFor(target, sample)(sample, { ...effort, ...changes });
}

/** From the definition: every set of inputs, on every pair of rows. */
function bruteForce(lifted: Lifted, { columns, weight }, own: Int32Array, theirs: Int32Array) {
  const pairs = [...own].flatMap((x) => [...theirs].map((z) => [z, x]));
  const weights = pairs.map(([z, x]) => weight[z] * weight[x]);
  const worth = Array.from({ length: 16 }, (_, set) => {
    const mixed = columns.map((column, input) =>
      pairs.map((pair) => column[pair[(set >> input) & 1]]),
    );
    const [outputs] = evaluateLifted(lifted, mixed);
    return (
      outputs.reduce((sum, value, at) => sum + value * weights[at], 0) /
      weights.reduce((a, b) => a + b)
    );
  });
  const size = (set: number) => set.toString(2).replaceAll("0", "").length;
  const orders = [6 / 24, 2 / 24, 2 / 24, 6 / 24];
  const parts = [1, 2, 4, 8].map((bit) =>
    worth.reduce(
      (sum, value, set) => (set & bit ? sum : sum + orders[size(set)] * (worth[set | bit] - value)),
      0,
    ),
  );
  return { parts, gap: worth[15] - worth[0] };
}

describe("against brute-force Shapley values", () => {
  test.each([
    ["linear", "exact, from the weights"],
    ["trees", "interventional TreeSHAP"],
  ] as const)(
    "%s models are exact, with every row and with a fold left out",
    async (kind, method) => {
      for (let seed = 0; seed < 5; seed++) {
        const random = seededRandom(seed);
        const [lifted, sample] = [
          model(kind, random),
          table(random, [12, 15, 4], kind === "trees"),
        ];
        const found = await split(lifted, sample);
        expect(found.method).toBe(method);
        for (const group of [0, 2]) {
          for (const version of [1, FOLDS]) {
            const [own, theirs] = [group, 1].map((at) =>
              sample.members[at].filter((_, row) => row % FOLDS !== version),
            );
            bruteForce(lifted, sample, own, theirs).parts.forEach((part, input) =>
              expect(found.splits[group].parts[input * VERSIONS + version]).toBeCloseTo(part, 12),
            );
          }
        }
      }
    },
  );

  test.each(["network", "trees"] as const)(
    "sampled parts of %s add up, and are within their stated error",
    async (kind) => {
      for (let seed = 0; seed < 3; seed++) {
        const random = seededRandom(seed);
        const [lifted, sample] = [model(kind, random), table(random, [25, 30])];
        const found = await split(lifted, sample, { setSteps: 10 });
        expect(found.method).toMatch(/^sampled permutations/);
        const truth = bruteForce(lifted, sample, sample.members[0], sample.members[1]);
        const { gap, parts } = breakdownOf(found, 0, 0.95);
        expect(gap.value).toBeCloseTo(truth.gap, 12);
        for (const { input, part, drawError } of parts) {
          expect(Math.abs(part.value - truth.parts[input])).toBeLessThanOrEqual(
            3.5 * drawError! + 1e-12,
          );
          expect(drawError).toBeLessThan(0.05);
        }
      }
    },
  );
});

test("a part's interval covers its value in the population about 95% of the time", async () => {
  const random = seededRandom(7);
  const lifted = model("linear", random);
  // The last input's mean is 1/2 in the group and 1/3 in the reference, and it is scaled by 2.
  const truth = lifted.body.weights[4] * 2 * (1 / 2 - 1 / 3);
  let covered = 0;
  for (let run = 0; run < 300; run++) {
    const { parts } = breakdownOf(await split(lifted, table(random, [40, 60])), 0, 0.95);
    const { part } = parts.find(({ input }) => input === 3)!;
    covered += Number(part.lower! <= truth && truth <= part.upper!);
  }
  expect(covered / 300).toBeGreaterThan(0.91);
  expect(covered / 300).toBeLessThan(0.99);
  expect(studentLimit(0.025, 9)).toBeCloseTo(2.262157, 5);
});

test("a group of a few rows gets no interval and no shares", async () => {
  const random = seededRandom(1);
  const { gap, parts } = breakdownOf(
    await split(model("trees", random), table(random, [1, 40])),
    0,
    0.95,
  );
  expect(gap).toEqual({ value: expect.any(Number), lower: null, upper: null });
  expect(gap.value).not.toBeNaN();
  expect(parts.map(({ share }) => share)).toEqual([undefined, undefined, undefined, undefined]);
});

test("only the largest groups are sampled", () => {
  const members = [1000, 30, 500].map((size) => new Int32Array(size));
  expect(capped(members, 330).map(({ length }) => length)).toEqual([150, 30, 150]);
  expect(capped(members, 1530)).toBe(members);
});
