// Outcomes that are probabilities, against the same rows written out once for each draw.
import { expect, onTestFinished, test } from "vitest";
import { TaskPlan } from "../../../src/contract/plan";
import { openDatabase } from "../../../src/data/database";
import { openDataset } from "../../../src/data/dataset";
import { groupsResult } from "../../../src/methods/groups/audit";
import { seededRandom } from "../../../src/numerics/random";
import { folderWith } from "../../support/folder";
import { csv, reading } from "./support";

const random = seededRandom(5);
const rows = Array.from({ length: 120 }, (_, row) => {
  const p = Math.floor(5 * random()) / 4;
  const d = Math.floor((5 - 4 * p) * random()) / 4;
  return { g: row % 3 ? "A" : "B", y: Number(random() < 0.5), old: Number(random() < 0.5), p, d };
});
const draws = rows.flatMap((row) =>
  [0, 0.25, 0.5, 0.75].map((u) => ({
    ...row,
    p: Number(u < row.p),
    d: Number(u >= row.p && u < row.p + row.d),
  })),
);

async function audited(table) {
  const database = await openDatabase();
  onTestFinished(() => database.close());
  const plan = { name: "d", file: "t.csv", protected: ["g"] };
  const data = await openDataset(database, "d", [plan], folderWith({ "t.csv": csv(table) }));
  const [label, positive, defer, old] = await Promise.all(
    ["y", "p", "d", "old"].map((name) => data.numberSql(name)),
  );
  const common = {
    data,
    relation: data.relation,
    judged: "true",
    label,
    favourable: "positive",
    names: {},
    warnings: [],
    settings: [],
  };
  return reading(
    await groupsResult({
      task: TaskPlan.parse({ name: "a", kind: "audit", method: "groups" }),
      outcomes: { ...common, positive, defer },
      baseline: { name: "old", outcomes: { ...common, positive: old } },
      groupings: [["g"]],
      monitor: { signal: new AbortController().signal, progress() {} },
    }),
  );
}

test("every measure, change, gain and loss is the expected one", async () => {
  const [expected, drawn] = [await audited(rows), await audited(draws)];
  for (const { name, by, group, value } of drawn.task.measures) {
    if (!name.includes("count"))
      expect(expected.find(name, by, group).value, name).toEqual(
        value === null ? null : expect.closeTo(value, 10),
      );
  }
  const inB = draws.filter(({ g }) => g === "B");
  const count = (holds) => inB.filter(holds).length;
  const values = (title) => expected.view(title).rows[1].cells.map(({ value }) => value);
  expect(values("Who gains").slice(1, 4)).toEqual([
    count(({ p, old }) => p && !old) / 4,
    count(({ p, old }) => !p && old) / 4,
    count(({ d }) => d) / 4,
  ]);
  expect(values("Deferrals").slice(2)).toEqual(
    [
      count(({ d }) => d) / inB.length,
      count(({ p }) => p) / count(({ d }) => !d),
      count(({ p, y }) => p && y) / count(({ d, y }) => !d && y),
      count(({ p, y }) => p && !y) / count(({ d, y }) => !d && !y),
      count(({ p, d, y }) => !d && p === y) / count(({ d }) => !d),
    ].map((value) => expect.closeTo(value, 10)),
  );
});
