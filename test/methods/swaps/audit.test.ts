import { expect, test } from "vitest";
import { Plan } from "../../../src/contract/plan";
import { bestSurvivor } from "../../../src/methods/swaps/selection";
import { runPlan } from "../../../src/review/run";
import { folderWith } from "../../support/folder";
import { describeShared, shared } from "../../support/shared";

/** Each x from 0 to 9 occurs twice in each sex, and the label is x >= 5. */
const ROWS = Array.from({ length: 40 }, (_, row) => {
  const [x, male] = [row % 10, Math.floor(row / 20)];
  const third = Math.floor(row / 10) % 3;
  return {
    ...{ x, sex: male ? "M" : "F", c7: male + 1, is_a: male, is_b: 1 - male },
    ...{ race_A: +(third === 0), race_B: +(third === 1), race_C: +(third === 2) },
    ...{ office: 2 * male + (x % 2), gender_noisy: x % 2, age: 20 + row },
    ...{ y: +(x >= 5), w: male ? 3 : 1, grade: x, tier: x < 5 ? "low" : x < 8 ? "mid" : "top" },
  };
});
const CSV = [Object.keys(ROWS[0]), ...ROWS.map(Object.values)]
  .map((cells) => cells.join())
  .join("\n");

const linear = (weights: object, bias = -4.5, more = {}) => ({
  evenhand: 1,
  kind: "linear",
  weights,
  bias,
  ...more,
});
/** Men pass from x = 3 and women from x = 5. */
const BIASED = linear({ x: 1, sex: { F: 0, M: 2 } });

async function run(plan: object, directory: string) {
  const [task] = (await runPlan(Plan.parse(plan), { directory })).tasks;
  const find = (name: string, at = 0) => task.measures.filter((each) => each.name === name)[at];
  const said = task.views
    .flatMap((view) => (view.type === "finding" ? [view.text, view.detail] : []))
    .join(" ");
  return { ...task, find, said, warned: task.warnings.map(({ message }) => message).join(" ") };
}

function audit(
  model: object,
  { data = {}, task = {}, options = {}, others = {}, threshold = undefined as unknown } = {},
) {
  const models = Object.entries({ m: model, ...others });
  const files = Object.fromEntries(
    models.map(([name, json]) => [`${name}.json`, JSON.stringify(json)]),
  );
  const plan = {
    data: [{ name: "t", file: "t.csv", label: "y", protected: ["sex"], ...data }],
    models: models.map(([name]) => ({ name, file: `${name}.json`, threshold })),
    tasks: [{ name: "s", kind: "audit", method: "swaps", data: "t", model: "m", options, ...task }],
  };
  return run(plan, folderWith({ "t.csv": CSV, ...files }));
}

test("a swap changes those between the two cutoffs, and harms only the women among them", async () => {
  const { find, views, said } = await audit(BIASED, { options: { delta: 0.01 } });
  expect(find("changed_share")).toMatchObject({ by: ["sex"], value: 8 / 40 });
  expect(find("swap_loss").value).toBeCloseTo(4 / 40);
  expect(find("swap_loss").lower).toBeCloseTo(0.027925, 5);
  expect(find("average_odds_difference").value).toBeCloseTo(0.2);
  expect(said).toContain("is violated");
  const map = views.find((view) => view.type === "heatmap")!;
  expect([map.x.values, map.y.values, map.cells]).toEqual([
    ["F", "M"],
    ["3", "4"],
    [
      [-2, 2],
      [-2, 2],
    ],
  ]);
  expect(views.filter((view) => view.individual)).toHaveLength(1);
});

test.each([
  ["a code", linear({ x: 1, c7: 2 }, -6.5)],
  ["one-hot columns", linear({ x: 1, is_a: 1, is_b: -1 }, -3.5)],
])("the attribute is found in %s of another name, and needs no labels", async (_, model) => {
  const { find, said } = await audit(model, { data: { label: undefined } });
  expect(find("changed_share").value).toBe(0.2);
  expect(find("swap_loss")).toBeUndefined();
  expect(said).toContain("reads sex through");
});

test("one column of a one-hot family takes the others with it", async () => {
  const model = linear({ x: 1, race_A: 2, race_B: 2, race_C: 2 });
  const { find } = await audit(model, { data: { protected: ["race_A"] } });
  expect(find("changed_share")).toMatchObject({ value: 0, basis: "estimated" });
});

test("a model that does not read the attribute is said not to, with a word on proxies", async () => {
  const { find, said } = await audit(linear({ x: 1 }));
  expect(find("changed_share")).toMatchObject({ value: 0, basis: "exact" });
  expect(said).toMatch(/does not read sex.*stand in for it/);
});

test.each(["office", "gender_noisy"])(
  "%s may hold the attribute, so there is no zero",
  async (input) => {
    const { find, warned } = await audit(linear({ x: 1, [input]: 1 }));
    expect(find("changed_share").value).toBeNull();
    expect(warned).toContain("read_as");
  },
);

test("read_as settles which input holds the attribute", async () => {
  const { find } = await audit(linear({ x: 1, office: 1 }), {
    options: { read_as: { sex: ["office"] } },
  });
  // Women pass from x = 5 and then from 2; men from 3 and then at 4 or 5.
  expect(find("changed_share").value).toBe(10 / 40);
});

test("a table of one group is swapped to the model's other categories", async () => {
  const { find } = await audit(BIASED, { data: { where: [{ column: "sex", values: ["F"] }] } });
  expect(find("changed_share").value).toBe(0.2);
});

test("bands are swapped for other bands, and untried values leave no upper limit", async () => {
  const model = linear({ age: 1 }, -24.5);
  const data = { protected: ["age"], groups: [{ column: "age", cuts: [40] }] };
  expect((await audit(model, { data })).find("changed_share").value).toBe(25 / 40);
  const few = await audit(model, { data, options: { max_values: 2 } });
  expect(few.find("changed_share").upper).toBe(1);
  expect(few.said).toContain("at least");
});

test("weights count in shares, and a cutoff by rank stays where the real rows put it", async () => {
  const weighted = await audit(BIASED, { data: { weight: "w" } });
  expect(weighted.find("swap_loss").value).toBeCloseTo(4 / 80);
  const top = await audit(BIASED, { threshold: { end: "top", count: 2 } });
  expect(top.find("changed_share").value).toBe(4 / 40);
});

test("a regression reports the shift and the rise in error", async () => {
  const model = linear({ x: 1, sex: { F: 0, M: 2 } }, 0, { link: "identity" });
  const { find } = await audit(model, { data: { label: "grade" }, options: { loss: "squared" } });
  expect(["changed_share", "score_shift", "swap_error"].map((name) => find(name).value)).toEqual([
    1, 2, 2,
  ]);
});

test("a change of class is a change, and a wrong class a loss", async () => {
  const units = [0, 1, 2].map((k) => ({ x: k, sex: { F: 0, M: k } }));
  const model = { ...linear(units), bias: [0, -4.5, -12], classes: ["low", "mid", "top"] };
  const { find } = await audit(model, { data: { label: "tier" } });
  expect([find("changed_share").value, find("swap_loss").value]).toEqual([0.2, 0.1]);
});

test("a repair's chances of a positive decision are not thresholded", async () => {
  const groups = [
    ["F", 0.9],
    ["M", 0.6],
  ].map(([sex, chance]) => ({ key: [sex], positive: { knots: [5], values: [0, chance] } }));
  const { find, said } = await audit({
    ...{ evenhand: 1, kind: "fitted", description: "", classes: ["0", "1"], seed: 0 },
    inputs: [
      { name: "x", type: "real" },
      { name: "sex", type: "text" },
    ],
    base: { kind: "columns", score: 0 },
    rule: {
      byGroup: {
        columns: [
          {
            input: 1,
            values: [
              ["F", "F"],
              ["M", "M"],
            ],
          },
        ],
        groups,
      },
    },
  });
  expect(find("changed_share").value).toBeCloseTo(0.3 / 2);
  expect(find("swap_loss").value).toBeCloseTo(0.3 / 4);
  expect(said).toContain("6 decisions");
});

test("a budget buys the cheapest harms first", async () => {
  // A step of 1 harms the 8 rows at x = 4 or 5, and a step of 2 the next 8 at a cost of 4 each.
  const options = { distance: { x: 1 }, cost_budget: 0.4 };
  expect((await audit(linear({ x: 1 }), { options })).find("swap_loss").value).toBeCloseTo(10 / 40);
  const short = await audit(linear({ x: 1 }), { options: { ...options, max_distance: 1 } });
  expect(short.find("swap_loss").value).toBeCloseTo(8 / 40);
});

test("the most accurate survivor is audited on rows that did not choose it", async () => {
  const others = { rough: linear({ x: 1 }, -0.5), fair: linear({ x: 1 }) };
  const options = { candidates: ["rough", "fair"], delta: 0.05 };
  const { said, find, slices } = await audit(linear({ x: 1, sex: { F: 0, M: 9 } }), {
    others,
    options,
  });
  expect(said).toMatch(/fair is chosen.*24 other rows/);
  expect(slices.map(({ at }) => at.candidate)).toEqual(["m", "rough", "fair"]);
  expect(find("accuracy").value).toBe(1);
});

test("a rejected candidate is passed over, however accurate", () => {
  const candidates = [0.1, 0.3, 0.2].map((error) => ({ error, rejected: error === 0.1 }));
  expect(bestSurvivor(candidates)).toBe(candidates[2]);
  expect(bestSurvivor(candidates.slice(0, 1))).toBeUndefined();
});

test("a companion opens with one finding, and states its sample", async () => {
  const data = { protected: ["sex", "race_A"] };
  const { views, measures, said } = await audit(BIASED, {
    data,
    task: { companion: true },
    options: { sample: 30 },
  });
  expect(views.filter((view) => view.section === undefined)).toHaveLength(1);
  expect(measures.every(({ by }) => by.length === 1)).toBe(true);
  expect(said).toContain("a sample of 30 of the 40 rows, with seed 0");
});

test.each([
  [{ distance: { x: 1 } }, "needs `cost_budget:`"],
  [{ distance: { z: 1 }, cost_budget: 1 }, "not an input of m.json"],
  [{ candidates: ["m"] }, "needs a tolerance"],
  [{ candidates: ["m"], delta: 0, validation: "t" }, "on the same rows"],
])("%j is refused", async (options, message) => {
  expect((await audit(BIASED, { options })).error).toContain(message);
});

describeShared("swaps on Adult", () => {
  test("swapping sex changes 1,482 decisions of the logistic pipeline, and makes 883 wrong", async () => {
    const { find, said } = await run(
      {
        data: [
          {
            name: "t",
            file: "data/adult/adult-test.csv",
            label: "income",
            positive: ">50K",
            protected: ["sex"],
          },
        ],
        models: [{ name: "m", file: "models/adult/logistic-pipeline.onnx" }],
        tasks: [
          { name: "s", kind: "audit", method: "swaps", data: "t", model: "m", companion: true },
        ],
      },
      shared(""),
    );
    expect(find("changed_share").value).toBe(1482 / 16281);
    expect(find("swap_loss").value).toBe(883 / 16281);
    expect(said).toContain("Swapping sex alone changes 1,482 decisions (9.1%).");
  });
});
