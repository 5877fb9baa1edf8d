import { expect, test } from "vitest";
import { Plan } from "../../../src/contract/plan";
import { fisherExact } from "../../../src/numerics/fisher";
import { runPlan } from "../../../src/review/run";
import { renderReport } from "../../../src/view/render";
import { selections } from "../../support/cli";
import { folderWith } from "../../support/folder";

const MODEL = JSON.stringify({ evenhand: 1, kind: "linear", weights: { s: 1 }, bias: -1.5 });
const SCORES = "g,s / A,1 / A,2 / A,3 / A,3 / B,1 / B,2 / B,2 / B,3";

async function audit(rows: string, data: object = { prediction: "p" }, more = {}) {
  const plan = Plan.parse({
    data: [{ name: "t", file: "t.csv", protected: ["g"], ...data }],
    models: [{ name: "m", file: "m.json" }],
    tasks: [{ name: "filing", kind: "audit", method: "local_law_144", data: "t", ...more }],
  });
  const directory = folderWith({ "t.csv": rows.replaceAll(" / ", "\n"), "m.json": MODEL });
  const report = await runPlan(plan, { directory });
  const [task] = report.tasks;
  const of = (name: string, ...group: string[]) =>
    task.measures.find(
      (each) =>
        each.name === name && each.by.length > 0 && String(each.group ?? "") === String(group),
    )!.value;
  const said = task.views
    .flatMap((view) => (view.type === "finding" ? [view.text, view.detail] : []))
    .join(" ");
  return {
    ...task,
    report,
    of,
    said,
    warned: task.warnings.map(({ message }) => message).join(" "),
  };
}

// From scipy.stats.fisher_exact.
test.each([
  [8, 2, 1, 5, 0.034965034965034975],
  [0, 5, 5, 0, 0.007936507936507938],
  [3, 3, 3, 3, 1],
  [1, 9, 11, 3, 0.0027594561852200836],
  [0, 10, 0, 10, 1],
  [407, 5014, 2737, 8123, 1.9371700630504986e-181],
  [1200, 800, 800, 1200, 9.890213152118488e-37],
  [1, 4, 100000, 900000, 0.4095122963941626],
  [300000, 700000, 301500, 698500, 0.02081294195208232],
  [3, 9999997, 19, 9999981, 0.0008554406296959759],
  [50000000, 50000000, 50020000, 49980000, 0.0046798013743509234],
])("Fisher's test of %i, %i against %i, %i", (a, b, c, d, p) => {
  expect(fisherExact(a, b, c, d) / p).toBeCloseTo(1, 7);
  expect(fisherExact(d, c, b, a) / p).toBeCloseTo(1, 7);
});

test("each category is set against the highest, whatever reference the data names", async () => {
  const data = { prediction: "p", groups: [{ column: "g", reference: { group: "B" } }] };
  const { of, warned } = await audit(selections({ A: [48, 80], B: [12, 40], C: [5, 10] }), data);
  expect(of("impact_ratio", "B")).toBeCloseTo(0.5);
  expect(of("fisher_p_value", "B")).toBeCloseTo(0.0034092217678, 12);
  expect(of("fisher_p_adjusted", "B")).toBeCloseTo(3 * 0.0034092217678, 11);
  expect(of("standard_deviations", "B")).toBeCloseTo(0.3 / Math.sqrt(0.25 * (1 / 80 + 1 / 40)), 9);
  expect([of("shortfall", "B"), of("pooled_shortfall", "B"), of("shortfall", "A")]).toEqual([
    12, 8, 0,
  ]);
  expect(warned).toContain("against the highest");
});

test("scores without a threshold count strictly above the median, and ties are shown both ways", async () => {
  const { of, said } = await audit(SCORES, { score: "s" });
  expect([of("selection_rate", "A"), of("selection_rate", "B")]).toEqual([0.5, 0.25]);
  expect(said).toMatch(/3 people score exactly the median.*1\.00 instead of 0\.50/);
});

test("a stated threshold gives selection rates, unless scoring is asked for", async () => {
  const data = { score: "s", threshold: { op: ">=", value: 2 } };
  expect((await audit(SCORES, data)).of("selection_rate", "B")).toBe(0.75);
  expect(
    (await audit(SCORES, data, { options: { rate: "scoring" } })).of("selection_rate", "B"),
  ).toBe(0.25);
  expect((await audit(SCORES, { score: "s" }, { options: { rate: "selection" } })).error).toContain(
    "no cutoff",
  );
});

test("a model at the default cutoff gets both tables and a warning", async () => {
  const { of, slices, warned } = await audit(SCORES, {}, { model: "m" });
  expect(of("impact_ratio", "B")).toBe(1);
  expect(
    slices[1].measures.filter(({ name }) => name === "impact_ratio").map(({ value }) => value),
  ).toEqual([1, 0.5]);
  expect(warned).toContain("rate: scoring");
});

test("where the positive decision is the unwanted one, ratios and shortfalls are of the other", async () => {
  const { of } = await audit(selections({ A: [2, 10], B: [6, 10] }), {
    prediction: "p",
    favourable: "0",
  });
  expect(of("impact_ratio", "B")).toBeCloseTo(0.5);
  expect(of("shortfall", "B")).toBe(4);
});

test("unknown categories are counted, and bound the ratios", async () => {
  const { of, said } = await audit(selections({ A: [20, 40], B: [10, 40], "": [5, 10] }));
  expect(of("unknown_count")).toBe(10);
  expect(of("least_impact_ratio", "B")).toBeCloseTo(10 / 25);
  expect(of("greatest_impact_ratio", "B")).toBeCloseTo(15 / 20);
  expect(said).toContain("0.40–0.75");
});

test("small categories are excluded only when asked, and then shown with their merged share", async () => {
  const rows = selections({ A: [50, 100], B: [30, 90], C: [3, 3], D: [0, 3], E: [1, 4] });
  const kept = await audit(rows);
  expect(kept.of("impact_ratio", "A")).toBe(0.5);
  expect(kept.said).toContain("included in the ratios by g: C and D.");
  const { of, said, warned } = await audit(rows, undefined, { minGroup: { share: 0.02 } });
  expect(["A", "C", "E"].map((group) => of("impact_ratio", group))).toEqual([1, null, 0.5]);
  expect([of("count", "C"), of("selection_rate", "C"), of("excluded_share")]).toEqual([3, 1, 0.03]);
  expect(said).toMatch(/Together they are not under 2%.*C had a higher rate/);
  expect(warned).toContain("`exclusion_reason`");
  expect((await audit(rows, undefined, { minGroup: { count: 5 } })).warned).toContain("excludes E");
});

test("weights give rates but no tests, and nobody selected gives no ratio", async () => {
  const weighted = await audit("g,p,w / A,1,3 / A,0,1 / B,1,1 / B,0,3", {
    prediction: "p",
    weight: "w",
  });
  expect(weighted.of("impact_ratio", "B")).toBeCloseTo(1 / 3);
  expect(weighted.of("fisher_p_value", "B")).toBeNull();
  const nobody = await audit(selections({ A: [0, 5], B: [0, 5] }));
  expect([nobody.of("impact_ratio", "B"), nobody.of("least_impact_ratio", "B")]).toEqual([
    null,
    null,
  ]);
  expect(nobody.said).toContain("no impact ratio can be given");
});

test("the page and the CSV hold the particulars and every table, and give no mark", async () => {
  const options = {
    audit_date: "2026-03-31",
    first_use_date: "2025-06-01",
    auditor: "<b>Example</b>",
    data_source: "Applicants in 2025",
  };
  const rows = "sex,race,p / F,A,1 / F,B,0 / M,A,1 / M,B,1 / ,B,0";
  const { report, of, verdict, warned } = await audit(
    rows,
    { prediction: "p", protected: ["sex", "race"] },
    { options },
  );
  const [html, csv] = [await renderReport(report, "html"), await renderReport(report, "csv")];
  expect([of("count", "F", "B"), verdict, warned]).toEqual([1, "none", ""]);
  for (const text of ["2026-03-31", "2025-06-01", "Applicants in 2025"])
    for (const page of [html, csv]) expect(page).toContain(text);
  expect(html).toContain("Selection rates by sex × race");
  expect(html).not.toMatch(/complian|<b>Example/i);
  expect(csv).toContain("unknown_count,sex * race,,,1,");
  expect((await audit(rows, undefined, { options: { audit_date: "2026-02-30" } })).error).toContain(
    "write a date",
  );
});
