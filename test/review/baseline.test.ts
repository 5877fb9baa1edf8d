import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { seededRandom } from "../../src/numerics/random";
import { auditIn, csv, requirement } from "../methods/groups/support";
import { folderWith } from "../support/folder";
import { describeShared, shared } from "../support/shared";

const random = seededRandom(1);
const rows = Array.from({ length: 600 }, (_, id) => {
  const x = Math.round(400 * random() - (id % 2 ? 250 : 120)) / 100 + 0.005;
  return { id, g: id % 2 ? "B" : "A", x, y: Number(x + random() > 0.5) };
});
const model = (bias: number) =>
  JSON.stringify({ evenhand: 1, kind: "linear", inputs: ["x"], weights: { x: 1 }, bias });
const files = () => ({ "t.csv": csv(rows), "old.json": model(0), "new.json": model(0.5) });
const MODELS = ["old", "new"].map((name) => ({ name, file: `${name}.json` }));
const gained = (group: string, some = rows) =>
  some.filter(({ g, x }) => g === group && x > -0.5 && x < 0).length;

const against = (folder: string, baseline, data = {}, task = {}) =>
  auditIn(folder, { label: "y", ...data }, { model: "new", baseline, ...task }, MODELS);

async function save(folder: string, data, task = {}) {
  const { report } = await auditIn(folder, { label: "y", ...data }, task, MODELS);
  expect(report.tasks[0].error).toBeUndefined();
  writeFileSync(join(folder, "v1.json"), JSON.stringify(report));
}

test("a model pairs row by row, and so does a saved report until its model changes", async () => {
  const folder = folderWith(files());
  const paired = await against(folder, { model: "old" });
  const change = paired.find("change(selection_rate)", ["g"], ["B"]);
  expect(change.value).toBeCloseTo(gained("B") / 300, 12);
  expect(change.lower).toBeGreaterThan(0);
  expect(paired.view("Who gains").rows[1].cells.slice(0, 3)).toMatchObject([
    "B",
    { value: gained("B") },
    { value: 0 },
  ]);
  expect(paired.slice({ baseline: "old.json" })("selection_rate").value).toBe(
    rows.filter(({ x }) => x > 0).length / 600,
  );
  expect(paired.findings).toMatch(/parity difference .* parity ratio/);
  expect(paired.warnings).toMatch(/compare the two at the same share/);

  await save(folder, {}, { model: "old" });
  const saved = await against(folder, { report: "v1.json" });
  expect(saved.task.measures).toEqual(paired.task.measures);

  writeFileSync(join(folder, "old.json"), model(3));
  const requirements = [requirement("change(selection_rate) >= 0.1", [[]])];
  const stale = await against(folder, { report: "v1.json" }, {}, { requirements });
  const loose = stale.find("change(selection_rate)", ["g"], ["B"]);
  expect(loose.value).toBeCloseTo(change.value!, 12);
  expect(loose.lower).toBeLessThan(change.lower!);
  expect(stale.warnings).toMatch(/unpaired, because old.json has changed/);
  expect(stale.task.requirements[0].reason).toMatch(/Name the baseline's model/);
  expect(stale.view("Who gains")).toBeUndefined();
});

test("a saved report of the opposite outcome is refused", async () => {
  const folder = folderWith(files());
  await save(folder, { positive: "0" }, { model: "old" });
  const { task } = await against(folder, { report: "v1.json" });
  expect(task.error).toMatch(/took "0" as positive, and this audit takes "1"/);
});

test("a report of a score column pairs by key, and counts the rows that do not pair", async () => {
  const kept = rows.slice(100);
  const old = [...kept]
    .reverse()
    .map(({ id, g, x, y }) => ({ id, g, y, s: 1 / (1 + Math.exp(-x)) }));
  const folder = folderWith({ ...files(), "old.csv": csv(old) });
  await save(folder, {
    file: "old.csv",
    key: "id",
    score: "s",
    threshold: { op: ">=", value: 0.5 },
  });
  const { find, warnings } = await against(folder, { report: "v1.json" }, { key: "id" });
  expect(find("change(selection_rate)", ["g"], ["A"]).value).toBeCloseTo(
    gained("A", kept) / 250,
    12,
  );
  expect(find("change(auc)").value).toBeCloseTo(0, 12);
  expect(find("count").value).toBe(600);
  expect(warnings).toMatch(/500 rows that both models judge, leaving out 100 rows/);
  expect((await against(folder, { report: "v1.json" })).warnings).toMatch(/unpaired.*`key`/);
});

test("a saved column of the opposite decisions is refused too", async () => {
  const old = rows.map(({ id, g, x, y }) => ({ id, g, y, p: Number(x > 0) }));
  const folder = folderWith({ ...files(), "old.csv": csv(old) });
  await save(folder, { file: "old.csv", key: "id", prediction: "p", favourable: "0" });
  const { task } = await against(folder, { report: "v1.json" }, { key: "id" });
  expect(task.error).toMatch(/took "0" as favourable, and this audit takes "1"/);
});

test("changes are judged in each stratum, with advice", async () => {
  const folder = folderWith({
    ...files(),
    "t.csv": csv(rows.map((row) => ({ ...row, r: row.id < 300 ? "N" : "S" }))),
  });
  const requirements = [requirement("change(selection_rate) >= 0.1", [[]])];
  const { task, slice } = await against(
    folder,
    { model: "old" },
    {},
    { control: ["r"], requirements },
  );
  expect(slice({ r: "S" })("change(selection_rate)", ["g"], ["B"]).value).toBeCloseTo(
    gained("B", rows.slice(300)) / 150,
    12,
  );
  expect(task.requirements[0].checks.map(({ at }) => at)).toEqual([
    undefined,
    { r: "N" },
    { r: "S" },
  ]);
  expect(task.requirements[0].reason).toMatch(/more rows would settle it/);
});

test("amounts and classes have changes too", async () => {
  const amounts = rows.map(({ id, g, x }) => ({ id, g, y: 100 + 3 * x, old: 100 + x, p: 101 + x }));
  const classes = rows.map(({ id, g }) => ({
    id,
    g,
    y: "abc"[id % 3],
    old: "abc"[id % 3],
    p: "abca"[id % 4],
  }));
  const compared = async (table) => {
    const folder = folderWith({ "t.csv": csv(table) });
    await save(folder, { prediction: "old" });
    return auditIn(folder, { label: "y", prediction: "p" }, { baseline: { report: "v1.json" } });
  };
  const regression = await compared(amounts);
  const rise = regression.find("change(mean_prediction)", ["g"], ["A"]);
  expect(rise.value).toBeCloseTo(1, 9);
  expect(rise.upper! - rise.lower!).toBeLessThan(0.15);
  expect(regression.view("Who gains").rows[0].cells.slice(1, 3)).toMatchObject([
    { value: 300 },
    { value: 0 },
  ]);
  const right = classes.filter(({ y, p }) => y === p).length / 600;
  expect((await compared(classes)).find("change(accuracy)").value).toBeCloseTo(right - 1, 12);
});

describeShared("Adult", () => {
  test("the forest narrows the difference by sex, but its ratio is clearly lower", async () => {
    const { find, findings } = await auditIn(
      shared("."),
      { file: "data/adult/adult-test.csv", label: "income", positive: ">50K", protected: ["sex"] },
      { model: "forest", baseline: { model: "logistic" } },
      ["forest", "logistic"].map((name) => ({ name, file: `models/adult/${name}-pipeline.onnx` })),
    );
    const ratio = find("change(demographic_parity_ratio)", ["sex"]);
    const [forest, logistic] = ["forest", "logistic"].map((name) =>
      Number(
        /"demographic_parity_ratio": ([\d.]+)/.exec(
          readFileSync(shared(`expected/adult-${name}.json`), "utf8"),
        )![1],
      ),
    );
    expect(ratio.value).toBeCloseTo(forest - logistic, 9);
    expect(ratio.upper).toBeLessThan(0);
    expect(findings).toMatch(/narrows from 17.7 to 15.3 points, but the parity ratio worsens/);
  });
});
