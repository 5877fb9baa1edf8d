import { appendFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import type { Report, RequirementResult } from "../../src/contract/report";
import { tableFacts } from "../../src/data/facts";
import { cachedFacts } from "../../src/extension/facts";
import { markCancelled } from "../../src/extension/report/partial";
import { executeSpec } from "../../src/extension/specs/execute";
import { matchResults, requirementOutcome, staleOutcome } from "../../src/extension/specs/outcomes";
import { filesRead, outlineOf } from "../../src/extension/specs/outline";
import { modelFacts } from "../../src/models/facts";
import { runPlan } from "../../src/review/run";
import { HIRES, HIRING_SPEC } from "../editor/workspace";
import { folderWith } from "../support/folder";

const host = { engine: { run: runPlan }, facts: { tableFacts, modelFacts } };

test("a spec's tasks run around one that has an error, and read well on their lines", async () => {
  const folder = folderWith({ "hires.csv": HIRES });
  const report = await executeSpec(host, join(folder, "h.fair"), HIRING_SPEC, {});
  expect(JSON.stringify(report)).not.toContain(folder);
  const [rates, ratio, typo] = report.tasks;
  expect(typo.error).toMatch(/^h\.fair:17:11: .*impact_ratio/);
  const failed = requirementOutcome(report, rates, rates.requirements[1]);
  expect(failed).toMatchObject({ tone: "bad", text: "✗ Fail: 45.0% (40.1–50.0%)" });
  expect(staleOutcome(failed, "a.csv has changed")).toMatchObject({
    tone: "neutral",
    text: "Stale, a.csv has changed. Was: Fail: 45.0% (40.1–50.0%)",
  });
  const open = requirementOutcome(report, ratio, ratio.requirements[1]);
  expect(open.tone).toBe("unsure");
  expect(open.text).toMatch(/^\? Inconclusive: 0\.80 \(.*\), sex: F\. .*(settle|rows)/);
  expect(open.details).toContain(ratio.requirements[1].reason);
});

test("results follow requirements that move, or whose limit is edited", () => {
  const rule = (text: string) =>
    ({ text, level: "require", measure: text.split(" ")[0] }) as RequirementResult;
  const ran = ["auc >= 0.7", "auc <= 0.99", "accuracy >= 0.8"].map(rule);
  const now = ["precision >= 0.5", "accuracy >= 0.8", "auc <= 0.9", "auc >= 0.7"].map(rule);
  expect(matchResults(now, ran)).toEqual([undefined, ran[2], ran[1], ran[0]]);
});

test("a task depends on the files of the blocks that it reaches, and no others", () => {
  const { plan, strayError } = outlineOf(
    `data a { file: "a.csv"  protected: sex  join { data: b  on { id: id } } }
     data b { file: "b.csv" }
     data c { file: "c.csv" }
     model m { file: "m.onnx" }
     audit t { data: a  model: m }
     data unused { file: "d.csv"  lable: y }`,
    "x.fair",
  );
  expect(filesRead(plan, "t", "/p").sort()).toEqual(
    ["a.csv", "b.csv", "m.onnx"].map((file) => resolve("/p", file)),
  );
  expect(strayError).toMatch(/^Line 6: /);
});

test("facts are read again only when the file changes", async () => {
  const folder = folderWith({ "a.csv": "x\n1\n" });
  let reads = 0;
  const facts = cachedFacts({
    modelFacts,
    tableFacts: async () => ({ rowCount: ++reads, columns: [] }),
  });
  const read = async () => (await facts.tableFacts({ file: "a.csv" }, folder)).rowCount;
  expect([await read(), await read()]).toEqual([1, 1]);
  appendFileSync(join(folder, "a.csv"), "2\n");
  expect(await read()).toBe(2);
});

test("a cancelled run's report says so, and is never a pass", () => {
  const { verdict, tasks } = markCancelled({
    verdict: "pass",
    tasks: [{ warnings: [] }],
  } as unknown as Report);
  expect([verdict, tasks[0].warnings[0].message]).toEqual([
    "inconclusive",
    expect.stringContaining("cancelled"),
  ]);
});
