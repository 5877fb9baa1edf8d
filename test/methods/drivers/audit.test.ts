import { expect, test } from "vitest";
import { Plan } from "../../../src/contract/plan";
import { UNMONITORED } from "../../../src/contract/progress";
import { Report } from "../../../src/contract/report";
import { targetOf } from "../../../src/methods/drivers/target";
import { seededRandom } from "../../../src/numerics/random";
import { runPlan } from "../../../src/review/run";
import { folderWith } from "../../support/folder";
import { describeShared, shared } from "../../support/shared";

const MODEL = JSON.stringify({
  evenhand: 1,
  kind: "linear",
  inputs: ["income", { name: "job", categories: ["clerk", "cook"] }, "noise"],
  weights: { income: 2, job: { cook: -1 }, noise: 0.1 },
  bias: -1.5,
});

/** Group B earns less and cooks more. Its postcodes are numbers in no order. */
function people(count: number) {
  const random = seededRandom(3);
  return Array.from({ length: count }, (_, row) => {
    const g = row < 3 ? "" : row < 8 ? "C" : random() < 0.5 ? "A" : "B";
    return {
      id: `p${row}`,
      g,
      h: random() < 0.5 ? "x" : "y",
      income: random() + (g === "B" ? 0 : 0.5),
      job: random() < (g === "B" ? 0.6 : 0.2) ? "cook" : "clerk",
      noise: random(),
      postcode: 2 * Math.floor(30 * random()) + Number(g === "B"),
      w: Math.floor(4 * random()),
      y: Number(g === "B"),
    };
  });
}

async function run(rows, data = {}, task = {}, monitor = UNMONITORED) {
  const csv = [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
  const plan = Plan.parse({
    data: [{ name: "d", file: "t.csv", protected: ["g"], ...data }],
    models: [{ name: "m", file: "m.json" }],
    tasks: [
      {
        name: "t",
        kind: "audit",
        method: "drivers",
        data: "d",
        model: "m",
        minGroup: { count: 10 },
        ...task,
      },
    ],
  });
  const directory = folderWith({ "t.csv": csv, "m.json": MODEL });
  return reading(Report.parse(await runPlan(plan, { directory, monitor })));
}

function reading({ tasks: [task] }: Report) {
  expect(task.error).toBeUndefined();
  const of = (name: string, group: string | null, feature?: string) =>
    (feature ? task.slices.find(({ at }) => at.feature === feature) : task)?.measures.find(
      (each) => each.name === name && each.group!.length === 1 && each.group![0] === group,
    );
  return { task, of, opening: task.views.filter(({ section }) => !section) };
}

test("parts are weighted gaps in each input's term, and leave out unknown and small groups", async () => {
  const rows = people(600);
  const { task, of } = await run(rows, { weight: "w" });
  const mean = (g, value) => {
    const own = rows.filter((row) => row.g === g);
    return (
      own.reduce((sum, row) => sum + row.w * value(row), 0) /
      own.reduce((sum, row) => sum + row.w, 0)
    );
  };
  const gap = (value) => mean("B", value) - mean("A", value);
  expect(of("gap_part", "B", "income").value).toBeCloseTo(
    gap((row) => 2 * row.income),
    10,
  );
  expect(of("gap_part", "B", "job").value).toBeCloseTo(
    gap((row) => -Number(row.job === "cook")),
    10,
  );
  expect(of("output_gap", "B").value).toBeCloseTo(
    gap((row) => 2 * row.income - Number(row.job === "cook") + 0.1 * row.noise),
    10,
  );
  for (const group of ["C", null])
    expect(of("output_gap", group)).toMatchObject({ value: null, compared: false });
  expect(task.warnings.map(({ message }) => message).join()).toMatch(
    /unknown.*3 rows.*C, with 5 rows/,
  );
});

test("the favourable outcome sets the reference and the sign", async () => {
  const usual = await run(people(400));
  const turned = await run(people(400), { positive: "1", favourable: "0" });
  expect(usual.of("output_gap", "B").value).toBeLessThan(-1);
  expect(turned.of("output_gap", "A").value).toBeCloseTo(usual.of("output_gap", "B").value, 10);
});

test("a companion opens with one finding, on the surest gap, and says when it samples", async () => {
  const { opening, task } = await run(
    people(1200),
    { protected: ["h", "g"] },
    { companion: true, options: { rows: 400 } },
  );
  expect(opening).toHaveLength(1);
  expect(opening[0].text).toMatch(/^Drivers of the gap \(log-odds\): income \d\d%, job \d\d%\.$/);
  expect(opening[0].detail).toMatch(/B minus A.*sample of 400 of 1,192 rows.*not a lever/);
  expect(opening[0].focus).toEqual({ groups: [{ column: "g", value: "B" }] });
  expect(task.views.find(({ section }) => section === "Drivers by h").text).toMatch(
    /could be chance/,
  );
});

test("stand-ins need no model, and neither an identifier nor the label wins", async () => {
  const requirements = [
    {
      text: "proxy_strength <= 0.5",
      level: "require",
      measure: "proxy_strength",
      op: "<=",
      limit: 0.5,
    },
  ];
  const { task, of, opening } = await run(
    people(800),
    { label: "y" },
    { model: undefined, requirements },
  );
  const strength = (feature) => of("proxy_strength", "B", feature)?.value;
  expect(opening[0].text).toMatch(/^Standing in for g: postcode \(0\.9\d\), income/);
  // Cooks are 75% B and clerks 33%, which saves a sixth of the squared error.
  expect(Math.abs(strength("job") - 1 / 6)).toBeLessThan(0.05);
  expect(Math.max(strength("id"), strength("noise"))).toBeLessThan(0.01);
  expect([strength("y"), strength("g")]).toEqual([undefined, undefined]);
  expect(task.verdict).toBe("fail");
});

test("a model that decides for itself is explained by its chance of the favourable decision", async () => {
  const decide = async () => ({ positive: Float64Array.of(0.25), defer: Float64Array.of(0.125) });
  const chance = async (favourable) => {
    const target = targetOf(
      { model: { decide }, scoreColumn: 1 },
      { positive: "p", favourable },
      UNMONITORED.signal,
    );
    return [...(await target.output([]))];
  };
  expect([await chance("positive"), await chance("negative")]).toEqual([[0.25], [0.625]]);
});

test("it can be cancelled", async () => {
  const controller = new AbortController();
  const progress = ({ message }) =>
    /stand-ins/.test(message) && controller.abort(new Error("stop"));
  await expect(run(people(100), {}, {}, { signal: controller.signal, progress })).rejects.toThrow(
    "stop",
  );
});

describeShared("drivers on Adult", () => {
  test("the logistic model's gap by sex", async () => {
    const plan = Plan.parse({
      data: [
        { name: "d", file: "data/adult/adult-test.csv", positive: ">50K", protected: ["sex"] },
      ],
      models: [{ name: "m", file: "models/adult/logistic-pipeline.onnx" }],
      tasks: [{ name: "t", kind: "audit", method: "drivers", data: "d", model: "m" }],
    });
    const { opening } = reading(await runPlan(plan, { directory: shared("") }));
    expect(opening[0].text).toBe(
      "Drivers of the gap (log-odds): marital-status 45%, sex 39%, capital-gain 10%.",
    );
    expect(opening[1].text).toMatch(/^Standing in for sex: relationship/);
  });
});
