import { join } from "node:path";
import { randomNormal } from "d3-random";
import { describe, expect, test } from "vitest";
import { attributeBins, resample } from "../../../src/methods/scarce-attribute/attributes";
import {
  chiSquare,
  codeBins,
  kernelBins,
  probabilityBins,
} from "../../../src/methods/scarce-attribute/chi-square";
import { penaltyOf } from "../../../src/methods/scarce-attribute/descent";
import { read } from "../../../src/methods/scarce-attribute/evidence";
import { solveRobust, solveSlabs } from "../../../src/methods/scarce-attribute/gaussian";
import { priceOfDoubt } from "../../../src/methods/scarce-attribute/linear";
import { seededRandom } from "../../../src/numerics/random";
import { dot, norm } from "../../../src/numerics/vectors";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

const random = seededRandom(1);
const normal = randomNormal.source(random)();
const numbers = (count, draw = normal) => Float64Array.from({ length: count }, () => draw());
const ones = (count) => new Float64Array(count).fill(1);
const attributeOf = (values, groups?) => ({
  by: ["e"],
  groups,
  values,
  known: Int32Array.from(values.keys()),
});

describe("chi-square", () => {
  test("matches the closed form for probabilities", () => {
    const score = probabilityBins(Float64Array.of(0.9, 0.7, 0.8, 0.2, 0.4, 0.6));
    const slopes = new Float64Array(12);
    const { value } = chiSquare(codeBins([0, 0, 0, 1, 1, 1], 2), score, ones(6), undefined, {
      slopes,
      scale: 1,
    });
    expect(value).toBeCloseTo(1 / 6, 12);
    expect(score.back(slopes)[0]).toBeCloseTo(0.300926, 6);
    expect(score.back(slopes)[5]).toBeCloseTo(-0.25463, 6);
  });

  test("is zero for constant scores", () => {
    for (const score of [probabilityBins(ones(4)), kernelBins(ones(4))])
      expect(chiSquare(codeBins([0, 0, 1, 1], 2), score, ones(4)).value).toBeCloseTo(0, 12);
  });

  const cases = ["binary", "regression"].flatMap((task) =>
    [3, undefined].flatMap((groups) =>
      [false, true].map((separated) => ({ task, groups, separated })),
    ),
  );
  test.each(cases)("has the gradient of finite differences: %o", ({ task, groups, separated }) => {
    const attribute = attributeOf(
      groups ? numbers(24).map((_, row) => row % 3) : numbers(24),
      groups,
    );
    const labels =
      task === "binary"
        ? codeBins(
            numbers(24, () => Number(random() < 0.5)),
            2,
          )
        : kernelBins(numbers(24));
    const constraint = {
      ...{ attribute, within: "all", tolerance: 0, decisions: separated },
      bins: attributeBins(attribute),
      strata: separated ? labels : undefined,
      weightings: [numbers(24, random), resample(attribute, random)],
    };
    const at = (raw) => penaltyOf(constraint, attribute.known, raw, task, [2, 3]);
    const raw = numbers(24);
    at(raw).gradient.forEach((slope, row) => {
      const [up, down] = [1e-6, -1e-6].map((step) =>
        dot(at(raw.with(row, raw[row] + step)).values, [2, 3]),
      );
      expect(slope).toBeCloseTo((up - down) / 2e-6, 6);
    });
  });

  test.each([0, 0.2])("has an interval that covers the truth at a gap of %d", (gap) => {
    const truth = Math.sqrt((0.25 * 0.75 * gap ** 2) / ((0.4 + gap / 4) * (0.6 - gap / 4)));
    const covered = Array.from({ length: 60 }, () => {
      const groups = numbers(60, () => Number(random() < 0.25));
      const score = probabilityBins(groups.map((group) => 0.1 + 0.6 * random() + gap * group));
      const residuals = (weights) => chiSquare(codeBins(groups, 2), score, weights).residuals;
      const { root, radius } = read(residuals, attributeOf(groups, 2), ones(60), 0.95, random);
      return Math.abs(root - truth) <= radius;
    });
    expect(covered.filter(Boolean).length).toBeGreaterThanOrEqual(54);
  });

  test("keeps every group in a resample", () => {
    const attribute = attributeOf(Float64Array.of(0, 0, 0, 0, 1), 2);
    for (let draw = 0; draw < 30; draw++) expect(resample(attribute, random)[4]).toBeGreaterThan(0);
  });
});

describe("the normal problem", () => {
  const problem = {
    label: [0.476731, 0.476731],
    attribute: [0.388932, 0.230818],
    radius: 0.1,
    tolerance: 0.075,
  };

  test.each([
    ["ball", 0, [0.1146, 0.9934], 0.27901],
    ["ball", 0.1, [-0.1406, 0.9901], 0.16402],
    ["three_vectors", 0.1, [-0.2374, 0.9714], 0.12244],
  ])("agrees with a cone solver: %s, radius %d", (shape, radius, expected, explained) => {
    const a = solveRobust({ ...problem, radius }, shape);
    a.forEach((each, at) => expect(each).toBeCloseTo(expected[at], 4));
    expect(dot(a, problem.label) ** 2).toBeCloseTo(explained, 5);
  });

  test("is feasible, and beaten by no random feasible point, in three dimensions", () => {
    const vector = (scale) => [...numbers(3)].map((each) => each * scale);
    for (let round = 0; round < 12; round++) {
      const [label, slabs, radius] = [
        vector(0.3),
        [vector(0.3), vector(0.3), vector(0.3), vector(0.3)],
        random() * 0.4,
      ];
      const worsts = [
        (a) => Math.abs(dot(a, slabs[0])) + radius * norm(a),
        (a) => Math.max(...slabs.map((slab) => Math.abs(dot(a, slab)))),
      ];
      const answers = [
        solveRobust({ label, attribute: slabs[0], radius, tolerance: 0.04 }, "ball"),
        solveSlabs(label, slabs, 0.04),
      ];
      answers.forEach((a, at) => {
        const stretch = (v) => Math.max(norm(v), worsts[at](v) / 0.2);
        expect(stretch(a)).toBeLessThan(1 + 1e-4);
        const rivals = Array.from({ length: 1500 }, () => vector(1)).map(
          (v) => dot(v, label) / stretch(v),
        );
        expect(dot(a, label)).toBeGreaterThan(Math.max(...rivals) - 1e-6);
      });
    }
  });

  test("solves the sector as the slabs along its arc", () => {
    const [length, angle] = [
      norm(problem.attribute),
      Math.atan2(problem.attribute[1], problem.attribute[0]),
    ];
    const arc = Array.from(
      { length: 21 },
      (_, at) => angle + (at / 10 - 1) * Math.asin(0.1 / length),
    );
    const slabs = arc.map((each) =>
      [Math.cos(each), Math.sin(each)].map((part) => part * (length + 0.1)),
    );
    const a = solveSlabs(problem.label, slabs, 0.075);
    solveRobust(problem, "sector").forEach((each, at) => expect(each).toBeCloseTo(a[at], 4));
  });

  test("tells the three prices of doubt apart", () => {
    expect(priceOfDoubt(problem, "ball", 100)).toMatch(/Any doubt costs/);
    const apart = { ...problem, label: [0.5, 0], attribute: [0, 0.3], tolerance: 0.04 };
    expect(priceOfDoubt(apart, "ball", 100)).toMatch(/costs no accuracy/);
    expect(priceOfDoubt({ ...apart, radius: 0.4 }, "ball", 100)).toMatch(/about 400 recorded rows/);
  });
});

describe("the task", () => {
  function table(rows, recorded) {
    const lines = Array.from({ length: rows }, (_, row) => {
      const e = normal();
      const [proxy, merit] = [0.6 * e + 0.8 * normal(), normal()];
      const amount = proxy + merit + normal() / 2;
      const known = row < recorded ? [e > 0 ? "a" : "b", e] : ["", ""];
      return [...known, proxy, merit, random(), amount, Number(amount > 0)].join();
    });
    return ["g,e,proxy,merit,draw,amount,y", ...lines].join("\n");
  }
  const files = { "fit.csv": table(900, 300), "test.csv": table(900, 900) };
  const run = (roles, task) =>
    reportOf(
      folderWith({
        ...files,
        "a.fair": `data d { file: "fit.csv" ${roles} } data t { file: "test.csv" ${roles} }
          train m { method: scarce_attribute  data: d  ${task} }`,
      }),
      ["run", "a.fair"],
    );
  const texts = ({ views }) => views.map(({ text }) => text).join("\n");
  const AMOUNTS = "label: amount  protected: e  groups { e { cuts: 0 } }";
  const SMALL = "inputs: proxy, merit  test: t";

  test("closes a gap on rows that it never saw", async () => {
    const { find, task } = await run(
      "label: y  protected: g",
      `${SMALL}  options { hidden: none  epochs: 80 }  margin: 0.14  require demographic_parity_difference <= 0.16`,
    );
    expect(task.verdict).toBe("pass");
    expect(find("accuracy").value).toBeGreaterThan(0.68);
    const { upper } = find("demographic_parity_difference", ["g"]);
    expect(texts(task)).toContain(
      `900 test rows that record g put the demographic parity difference by g at no more than ${(100 * upper).toFixed(1)} points`,
    );
  });

  test("holds a randomised regression within its limit, and needs noise for it", async () => {
    const task = (options) =>
      `${SMALL}  margin: 0  options { continuous: e ${options} }  require squared_correlation <= 0.03`;
    const { find, warnings } = await run(AMOUNTS, task("noise: draw"));
    expect(find("squared_correlation", ["e"]).value).toBeLessThan(0.03);
    expect(find("mean_squared_error").value).toBeLessThan(2);
    expect(warnings).toContain("The model is randomised");
    expect((await run(AMOUNTS, task(""))).task.error).toMatch(/noise; shrinking its weights/);
  });

  test("resamples a continuous attribute within labels", async () => {
    const options =
      "continuous: e  approach: bootstrap  resamples: 2  criterion: separation  hidden: none  epochs: 25";
    const { task } = await run("label: y", `inputs: proxy, merit  options { ${options} }`);
    const [, , before, after] = task.views.find(
      ({ title }) => title === "Chi-square on the training rows",
    ).rows[0].cells;
    expect(after.value).toBeLessThan(before.value);
  });

  test("says when the test rows bound nothing, and refuses the attribute as an input", async () => {
    const few = await run(
      "label: y  protected: g  exclude { e: 0.1..9.0 }",
      "inputs: proxy, merit  options { hidden: none  epochs: 20 }  require chi_square <= 0.1",
    );
    expect(few.task.verdict).toBe("inconclusive");
    expect(texts(few.task)).toContain("too few to bound");
    expect((await run("label: y  protected: g", "inputs: g, merit")).task.error).toMatch(
      /Remove it from `inputs`/,
    );
  });

  test("runs the example", async () => {
    const { task } = await reportOf(join(import.meta.dirname, "../../../examples/doubt"), [
      "run",
      "scarce-attribute.fair",
    ]);
    expect(task.error).toBeUndefined();
    expect(task.settings).toContainEqual({
      name: "Recorded",
      value: "surveyed_race for 199 of 1,269 training rows",
    });
  });
});
