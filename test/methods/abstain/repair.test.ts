import { describe, expect, it } from "vitest";
import type { TaskReport } from "../../../src/contract/report";
import { CATALOG } from "../../../src/methods/catalog";
import { seededRandom } from "../../../src/numerics/random";
import { runPlan } from "../../../src/review/run";
import { compileSpec } from "../../../src/spec/index";
import { folderWith } from "../../support/folder";

const random = seededRandom(2);
const PEOPLE = Array.from({ length: 600 }, (_, row) => {
  const sex = row % 2 ? "F" : "M";
  const points = Math.floor(85 * random() + (sex === "M" ? 15 : 0));
  const repaid = Number(random() < points / 100);
  const officer = random() < 0.9 ? repaid : 1 - repaid;
  return { sex, points, risk: 100 - points, repaid, officer, w: 1 + (row % 3), age: row % 40 };
});
const CSV = [Object.keys(PEOPLE[0]), ...PEOPLE.map(Object.values)].join("\n");
const POINTS = "score: points  threshold: >= 50";

/** Judges on the fitting rows themselves, where the bin rule's limits hold exactly. */
async function repair(body: string, roles = POINTS) {
  const text = `data d { file: "d.csv"  label: repaid  protected: sex  ${roles} }
    data same { file: "d.csv"  label: repaid  protected: sex  ${roles} }
    repair fix { method: abstain  data: d  test: same  margin: 0\n${body}\n}`;
  const { plan, diagnostics } = compileSpec(text, "a.fair", CATALOG);
  expect(diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  const [task] = (await runPlan(plan, { directory: folderWith({ "d.csv": CSV }) })).tasks;
  const values = (name: string) => {
    expect(task.error).toBeUndefined();
    const found = task.measures.filter((each) => each.name === name && each.by.length > 0);
    expect(found, name).not.toEqual([]);
    return found.map(({ value }) => value!);
  };
  return { task, values, most: (name: string) => Math.max(...values(name)) };
}

const said = (task: TaskReport) =>
  JSON.stringify([task.error, task.views, task.warnings, task.settings]);

function tableOf(task: TaskReport, title: string) {
  const view = task.views.find((each) => each.type === "table" && each.title.startsWith(title));
  if (view?.type !== "table") throw new Error(`There is no table ${title}.`);
  return view.rows.map(({ cells }) =>
    cells.map((cell) => (typeof cell === "object" && "value" in cell ? cell.value : cell)),
  );
}

describe("the bin rule", () => {
  it("meets its limits, and every reading follows from the rule that the report lists", async () => {
    const { task, values, most } = await repair(
      `options { reviewer: officer  group_caps { F: 0.05 } }
       require demographic_parity_difference <= 0.03
       require if_accepted_demographic_parity_difference <= 0.06
       require deferral_rate <= 0.2`,
      `${POINTS}  weight: w`,
    );
    expect(most("demographic_parity_difference")).toBeLessThan(0.03 + 1e-6);
    expect(most("if_accepted_demographic_parity_difference")).toBeLessThan(0.06 + 1e-6);
    expect(values("deferral_rate")[0]).toBeCloseTo(0.05, 6);
    expect(Math.min(...values("change(reviewed_accuracy)"))).toBeGreaterThan(-1e-6);

    const bands = tableOf(task, "The chance of each action") as [string, string, ...number[]][];
    ["F", "M"].forEach((sex, at) => {
      const rows = PEOPLE.filter((row) => row.sex === sex).map((row) => {
        const [, , yes, no, wait] = bands.findLast(
          ([group, scores]) =>
            group === sex && row.points >= +(/from ([\d.]+)/.exec(scores)?.[1] ?? 0),
        )!;
        return { ...row, yes, wait, right: row.repaid ? yes : no };
      });
      const sum = (of: (row: (typeof rows)[number]) => number) =>
        rows.reduce((total, row) => total + row.w * of(row), 0);
      const [all, answered] = [sum(() => 1), sum((row) => 1 - row.wait)];
      const expected = {
        if_rejected_selection_rate: sum((row) => row.yes) / all,
        if_accepted_selection_rate: sum((row) => row.yes + row.wait) / all,
        answered_selection_rate: sum((row) => row.yes) / answered,
        answered_accuracy: sum((row) => row.right) / answered,
        reviewed_accuracy: sum((row) => row.right + row.wait * +(row.officer === row.repaid)) / all,
      };
      for (const [name, value] of Object.entries(expected)) {
        expect(values(name)[at], name).toBeCloseTo(value, 9);
      }
    });
    const curve = task.views.find((view) => view.type === "curve")!;
    expect(curve.series.map(({ name, points }) => [name, points.length > 0])).toEqual([
      ["Bin rules at other limits", true],
      ["Base model", true],
      ["This repair", true],
    ]);
    expect(curve.series[2].points[0][0]).toBeCloseTo(most("demographic_parity_difference"), 9);
  });

  it("states its defaults, harms no group, and reads low scores as positive", async () => {
    const { task, values, most } = await repair(
      "require answered_demographic_parity_difference <= 0.1",
      "score: risk  threshold: <= 50",
    );
    expect(most("demographic_parity_difference")).toBeLessThan(0.02 + 1e-6);
    expect(most("deferral_rate")).toBeCloseTo(0.1, 6);
    expect(Math.min(...values("change(answered_accuracy)"))).toBeGreaterThan(-1e-6);
    expect(said(task)).toMatch(/cannot aim at.*answered_demo.*10% of each group, by default/);
  });

  it("aims at rejections too under equalized odds, and at rates on answered rows", async () => {
    const { most } = await repair(
      `require equalized_odds_difference <= 0.01
       require answered_false_positive_rate <= 0.15
       require deferral_rate <= 0.3`,
    );
    expect(most("difference(true_negative_rate)")).toBeLessThan(0.01 + 1e-6);
    expect(most("equalized_odds_difference")).toBeLessThan(0.01 + 1e-6);
    expect(most("answered_false_positive_rate")).toBeCloseTo(0.15, 5);
  });

  it.each([
    [
      "options { flips: false }\nrequire deferral_rate <= 0.01",
      /collide.*could reach.*flips: true/,
    ],
    ["options { nontrivial: true }", /no effect here/],
    ["options { group_caps { Women: 0.1 } }", /Women.*not a group/],
    [
      "options { rule: networks  flips: true  features: repaid }",
      /unknown when a decision is made/,
    ],
    ["options { reviewer: repaid }", /is the label/],
    ["require reviewed_accuracy >= 0.5", /option `reviewer`/],
  ])("refuses %s", async (body, message) => {
    expect(JSON.stringify((await repair(body)).task.error)).toMatch(message);
  });
});

describe("the two stages", () => {
  it("ship the networks that the report describes, and mark Stage I as undeployable", async () => {
    const { task } = await repair(
      `options { rule: networks  features: sex, age
          flips: true  hidden: 16  dropout: 0  epochs: 30  learning_rate: 0.02 }
       require demographic_parity_difference <= 0.02
       require deferral_rate <= 0.3`,
    );
    expect(task.error).toBeUndefined();
    const [, first, second] = tableOf(task, "The two stages");
    const value = (name: string) => task.measures.find((each) => each.name === name)!.value!;
    expect(first[0]).toContain("not deployable");
    expect(first[1]).toBeLessThan(0.02 + 1e-9);
    expect(value("deferral_rate")).toBeGreaterThan(0);
    expect(second.slice(1, 4)).toEqual(
      ["demographic_parity_difference", "answered_accuracy", "deferral_rate"].map((name) =>
        expect.closeTo(value(name), 9),
      ),
    );
    expect(said(task)).toContain("inherit none of its limits");
    expect(JSON.stringify(task.views)).toMatch(/Stage I treats \d+ rows? unlike another/);
  });
});
