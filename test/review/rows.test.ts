import { expect, test } from "vitest";
import { Plan } from "../../src/contract/plan";
import { UNMONITORED } from "../../src/contract/progress";
import { rowsBehind } from "../../src/review/rows";
import { runPlan } from "../../src/review/run";
import { folderWith } from "../support/folder";
import { AFTER, FIX, TABLE, applicants, giveMethod, valueOf } from "./fitting/support";

const WOMEN = { groups: [{ column: "sex", value: "F" }] };

test("the rows behind a group are those that its task judged, in a chain of models too", async () => {
  const directory = folderWith({ "d.csv": applicants() });
  let fitted: (string | null)[] = [];
  giveMethod(async ({ rows }) => {
    fitted = await rows.data.texts("id");
    return { views: [], model: { rule: {} } };
  });
  const plan = Plan.parse({
    data: [TABLE],
    models: [],
    tasks: [
      { ...AFTER, name: "plain", model: undefined },
      FIX,
      AFTER,
      { ...FIX, name: "new", kind: "train", method: "plain", inputs: ["score"], seed: 1 },
      { ...FIX, name: "second", method: "thresholds", model: "new" },
      { ...AFTER, name: "last", model: "second", baseline: { model: "fix" } },
    ],
  });
  const report = await runPlan(plan, { directory });
  const pageOf = (task: string, offset = 0) =>
    rowsBehind(report, { task, focus: WOMEN, offset }, directory, UNMONITORED);

  const headings: Record<string, string> = {};
  for (const task of report.tasks) {
    const { total, columns } = await pageOf(task.name);
    expect(total, task.name).toBe(valueOf(task, "count", "F"));
    headings[task.name] = columns.slice(1, columns.indexOf("id")).join();
  }
  const repaired = "Score before the repair";
  expect(headings).toEqual({
    plain: "Score,Decision",
    fix: repaired,
    after: repaired,
    new: "",
    second: "",
    last: "",
  });

  const rows = [...(await pageOf("fix")).rows, ...(await pageOf("fix", 50)).rows];
  expect(new Set(rows.map(([, , id]) => id)).size).toBe(60);
  for (const [number, score, id, sex, , , cell] of rows) {
    expect([id, sex, Number(score)]).toEqual([`p${Number(number) - 1}`, "F", Number(cell)]);
    expect(fitted).not.toContain(id);
  }
});
