import { expect, test } from "vitest";
import { Plan } from "../../../src/contract/plan";
import { UNMONITORED } from "../../../src/contract/progress";
import { Report } from "../../../src/contract/report";
import { shuffle } from "../../../src/learn/batches";
import { featureOf, focusOf } from "../../../src/methods/subgroups/features";
import { splitRows, studySlices } from "../../../src/methods/subgroups/study";
import { binsOf, evenCuts } from "../../../src/numerics/bins";
import { seededRandom } from "../../../src/numerics/random";
import { runPlan } from "../../../src/review/run";
import { folderWith } from "../../support/folder";

const planted = ({ age, job }) => age >= 50 && job === "cook";

/** The decision `p` is wrong for one in ten, and in the planted slice for six in ten. */
function people(count: number, inSlice = planted) {
  const random = seededRandom(5);
  const pick = (values) => values[Math.floor(random() * values.length)];
  return Array.from({ length: count }, (_, id) => {
    const row = {
      id,
      sex: pick(["F", "M"]),
      age: 20 + 5 * Math.floor(10 * random()),
      job: pick(["clerk", "cook", "nurse", "smith"]),
      debt: random() < 0.15 ? "" : random(),
      w: pick([0, 1, 2, 5]),
      y: Number(random() < 0.8),
    };
    return { ...row, p: random() < (inSlice(row) ? 0.6 : 0.1) ? 1 - row.y : row.y };
  });
}

async function run(rows, data = {}, task = {}, monitor = UNMONITORED) {
  const csv = [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
  const plan = Plan.parse({
    data: [
      {
        name: "d",
        file: "t.csv",
        protected: ["sex"],
        prediction: "p",
        label: "y",
        key: "id",
        ...data,
      },
    ],
    models: [],
    tasks: [{ name: "t", kind: "audit", method: "subgroups", data: "d", ...task }],
  });
  const report = await runPlan(plan, { directory: folderWith({ "t.csv": csv }), monitor });
  const [result] = Report.parse(report).tasks;
  return { ...result, findings: result.views.filter(({ type }) => type === "finding") };
}

const atMost = (measure: string, limit: number) => ({
  requirements: [{ text: `${measure} <= ${limit}`, level: "require", measure, op: "<=", limit }],
});

test("a planted slice is found, and its weighted rates come from the held-out rows alone", async () => {
  const rows = people(3000);
  const { findings, slices, verdict } = await run(
    rows,
    { weight: "w" },
    atMost("subgroup_gap", 0.2),
  );
  expect(findings).toHaveLength(1);
  expect(findings[0].focus.where).toHaveLength(2);
  expect(findings[0].focus.where).toContainEqual({
    column: "age",
    bounds: [{ op: ">=", limit: 50 }],
  });
  expect(findings[0].focus.where).toContainEqual({ column: "job", values: ["cook"] });
  expect(verdict).toBe("fail");

  const heldOut = [
    ...splitRows(
      Float64Array.from(rows, ({ w }) => w),
      0.5,
      0,
    ).heldOut,
  ].map((row) => rows[row]);
  const accuracy = (own) =>
    own.reduce((sum, { w, y, p }) => sum + w * Number(y === p), 0) /
    own.reduce((sum, { w }) => sum + w, 0);
  const [count, inside, gap] = slices[0].measures.map(({ value }) => value);
  expect(count).toBe(heldOut.filter(planted).length);
  expect(inside).toBeCloseTo(accuracy(heldOut.filter(planted)), 12);
  expect(gap).toBeCloseTo(accuracy(heldOut.filter((row) => !planted(row))) - inside, 12);
});

test("slices use the report's bands and missing cells, on a sample of a large table", async () => {
  const rows = people(6000, ({ age, debt }) => age >= 45 && debt === "");
  const options = { measure: "false_negative_rate", rows: 2500 };
  const { findings, settings } = await run(
    rows,
    { groups: [{ column: "age", cuts: [45] }] },
    { options },
  );
  expect(findings[0].focus).toEqual({
    missing: ["debt"],
    groups: [{ column: "age", value: expect.stringContaining("45") }],
  });
  expect(findings[0].text).toMatch(/false negative rate is [56]\d\.\d%/);
  expect(settings.find(({ name }) => name === "Rows").value).toMatch(
    /^1,250 searched.*a seeded sample/,
  );
});

test("without labels, the search follows the favourable outcome", async () => {
  const rows = people(1500).map(({ y, p, ...row }) => ({ ...row, p: Number(y !== p) }));
  const { findings, slices } = await run(rows, {
    label: undefined,
    positive: "1",
    favourable: "0",
  });
  expect(findings[0].text).toMatch(/^Where age ≥ 50 and job = cook, the rate of favourable/);
  const { name, lower, upper } = slices[0].measures[1];
  expect([name, lower < 0.4, upper > 0.4]).toEqual(["favourable_rate", true, true]);
});

test("noise gives no finding of a slice, and too few rows are not a pass", async () => {
  const noise = await run(
    people(1000, () => false),
    {},
    atMost("confirmed_subgroups", 0),
  );
  expect(noise.findings.map(({ text }) => text)).toEqual([
    "No slice is confirmed to have a lower accuracy than everyone else.",
  ]);
  expect(noise.verdict).toBe("pass");
  const few = await run(people(30), {}, atMost("confirmed_subgroups", 0));
  expect([few.findings[0].text, few.verdict]).toEqual([
    "No slice could be tested.",
    "inconclusive",
  ]);
});

test("no slice is under min_group", async () => {
  // The planted slice has a tenth of the rows, and 750 are held out.
  const { slices } = await run(people(1500), {}, { minGroup: { share: 0.3 } });
  expect(slices[0].at).toEqual({ subgroup: expect.stringMatching(/age|job/), confirmed: true });
  for (const { measures } of slices) expect(measures[0].value).toBeGreaterThan(0.25 * 750);
});

test("the label cannot be searched, and a measure says what it needs", async () => {
  expect((await run(people(50), {}, { options: { features: ["age", "y"] } })).error).toMatch(
    /"y" is the label/,
  );
  expect(
    (await run(people(50), { label: undefined }, { options: { measure: "precision" } })).error,
  ).toMatch(/needs labels/);
});

test("it can be cancelled", async () => {
  const controller = new AbortController();
  const progress = ({ message }) =>
    /Searching/.test(message) && controller.abort(new Error("stop"));
  await expect(run(people(200), {}, {}, { signal: controller.signal, progress })).rejects.toThrow(
    "stop",
  );
});

test("at most 5% of shuffled tables raise an alarm", async () => {
  const rows = people(400);
  const values = Float64Array.from(rows, ({ y }) => y);
  const weight = new Float64Array(rows.length).fill(1);
  const halves = splitRows(weight, 0.5, 0);
  const features = [
    featureOf(
      "age",
      Float64Array.from(rows, ({ age }) => age),
      halves.searched,
    ),
    ...["sex", "job"].map((name) =>
      featureOf(
        name,
        rows.map((row) => row[name]),
        halves.searched,
      ),
    ),
  ];
  const search = { features, least: 15, depth: 3, slices: 5, step: async () => {} };
  const random = seededRandom(1);
  let alarms = 0;
  for (let run = 0; run < 150; run++) {
    shuffle(values, random);
    const tested = await studySlices(
      { values, weight, range: [0, 1], worse: "lower" },
      halves,
      search,
      0.95,
    );
    expect(tested.length).toBeGreaterThan(0);
    alarms += Number(tested.some(({ confirmed }) => confirmed));
  }
  expect(alarms / 150).toBeLessThanOrEqual(0.05);
});

test("a focus holds exactly the rows of its bins", () => {
  const random = seededRandom(2);
  const column = Float64Array.from({ length: 500 }, () =>
    random() < 0.1 ? NaN : 50 * random() - 9,
  );
  const feature = featureOf(
    "x",
    column,
    Int32Array.from({ length: 250 }, (_, row) => row),
  );
  const [from, below] = focusOf([{ feature, codes: [7, 8, 9] }]).where[0].bounds;
  expect([...column].map((x) => x >= from.limit && x < below.limit)).toEqual(
    [...feature.codes].map((code) => code >= 7 && code <= 9),
  );
});

test("a mass of equal values takes one bin, and leaves the others even", () => {
  const values = Float64Array.from({ length: 1000 }, (_, at) =>
    at === 0 ? NaN : Math.max(0, at - 909),
  );
  const cuts = evenCuts(values, 4);
  expect(cuts).toEqual([1, 31, 61]);
  expect([...binsOf(Float64Array.of(NaN, 0, 1, 60, 61), cuts)]).toEqual([-1, 0, 1, 2, 3]);
});
