import { join } from "node:path";
import { expect, test } from "vitest";
import { tableFacts } from "../../src/data/facts";
import { fixPlan } from "../../src/extension/audit/fix-plan";
import { planOf } from "../../src/extension/audit/plan";
import { reportWithoutFlags, withoutFlags } from "../../src/extension/flags";
import { executeSpec } from "../../src/extension/specs/execute";
import { repairOffers } from "../../src/extension/specs/repair-plan";
import { modelFacts } from "../../src/models/facts";
import { runPlan } from "../../src/review/run";
import { printSpec } from "../../src/spec";
import { applicants } from "../review/fitting/support";
import { folderWith } from "../support/folder";

const host = { engine: { run: runPlan }, facts: { tableFacts, modelFacts } };
const ANSWERS = { table: "d.csv", score: "score", threshold: "0.5", protected: ["region", "sex"] };

async function audit(more = {}) {
  const directory = folderWith({ "d.csv": applicants(1000) });
  return { directory, report: await runPlan(planOf({ ...ANSWERS, ...more }), { directory }) };
}

test("with no requirement, Compare fixes takes the headline's gap, says so, and saves as a spec", async () => {
  const { directory, report } = await audit();
  const { plan, note } = fixPlan(report)!;
  expect(note).toMatch(/impact_ratio >= 0\.8 by sex \(the four-fifths guide\).*2%/);
  const { tasks } = await executeSpec(host, join(directory, "f.fair"), printSpec(plan), {});
  expect(tasks[0]).toMatchObject({ method: "search", requirements: [{ by: ["sex"] }] });
  expect(tasks[0].requirements[0].value).toBeGreaterThan(0.8);
});

test("Compare fixes keeps the audit's requirements, and has a limit for amounts", async () => {
  const stated = fixPlan((await audit({ requirements: ["ks_distance <= 0.1 by sex"] })).report)!;
  expect(stated.plan.tasks[0].requirements.map(({ text }) => text)).toEqual([
    "ks_distance <= 0.1 by sex",
  ]);
  expect(stated.plan.tasks[0].minGroup).toBeUndefined();
  const amounts = await audit({ score: undefined, prediction: "score", label: "age" });
  expect(fixPlan(amounts.report)!.note).toMatch(/standardized_mean_difference <= 0\.2 by sex/);
});

test("an audit that could not run offers no fixes, and its error names no flag", async () => {
  const { report } = await audit({ threshold: undefined });
  expect(fixPlan(report)).toBeUndefined();
  expect(report.tasks[0].error).toContain("--threshold");
  expect(reportWithoutFlags(report).tasks[0].error).toContain(
    "with the `threshold` setting; write",
  );
});

test.each([
  [
    "Name one with --positive (positive: in a spec), or",
    "Name one with the `positive` setting, or",
  ],
  [
    "Use --score with --threshold (`score:` and `threshold:` in a spec).",
    "Use the `score` setting with the `threshold` setting.",
  ],
  ["Name one with `sheet` (--sheet on the command line).", "Name one with `sheet`."],
  ["Point `rows` (--rows) at", "Point `rows` at"],
  ["labels (--label, or `label:`)", "labels (`label:`)"],
  ["scores (a model, --score or `score:`)", "scores (a model or `score:`)"],
  ['The cell "--label" in a--score.csv', 'The cell "--label" in a--score.csv'],
])("%s is reworded for the editor", (given, shown) => expect(withoutFlags(given)).toBe(shown));

test("the quick fix writes repairs that run, with the audit's requirements of the same sort", async () => {
  const path = join(folderWith({ "d.csv": applicants(1000) }), "s.fair");
  const spec = `data d { file: "d.csv"  score: score  threshold: 0.5  protected: sex }
    audit a { data: d  require impact_ratio >= 0.6  require demographic_parity_difference <= 0.3
      require ks_distance <= 0.3  require selection_rate >= 0.99 overall }
    audit a_thresholds { data: d }\n`;
  const { plan, tasks } = await executeSpec(host, path, spec, { tasks: ["a"] });
  const [first] = plan.tasks;
  const offers = (at: number) =>
    repairOffers(plan, first, first.requirements[at], tasks[0]).map(({ task }) => task);
  expect(offers(0).map(({ name }) => name)).toEqual(["a_search", "a_thresholds_2"]);
  expect(offers(0)[1].requirements).toHaveLength(2);
  expect(offers(2).map(({ method }) => method)).toEqual(["search", "quantiles"]);
  expect(offers(3)).toEqual([]);

  const added = [offers(0)[1], offers(2)[1]];
  const text = spec + printSpec({ data: [], models: [], tasks: added });
  const after = await executeSpec(host, path, text, { tasks: added.map(({ name }) => name) });
  expect(after.tasks.map(({ verdict }) => verdict)).toEqual(["pass", "pass"]);
});
