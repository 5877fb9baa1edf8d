import { expect, test } from "vitest";
import { seededRandom } from "../../../src/numerics/random";
import { audit, block, requirement } from "./support";

const random = seededRandom(2);
const scored = Array.from({ length: 900 }, (_, row) => {
  const g = ["A", "B", "A", "C", null][row % 5];
  const s = Math.round(100 * random() ** (g === "B" ? 3 : 1)) / 100;
  const r = g === "C" || row % 3 ? "North" : "South";
  return { g, r, s, y: Number(random() < s), w: 1 + (row % 4) };
});
const SCORES = { score: "s", label: "y", weight: "w", threshold: { op: ">=", value: 0.5 } };
const identity = ({ name, by, group }) => JSON.stringify([name, by, group]);

test("a stratum has every pooled measure, and equals an audit of its rows alone", async () => {
  const published = [];
  const onPartial = (report) => published.push(report.tasks[0].views.length);
  const { task, slice, view } = await audit(scored, SCORES, { control: ["r"] }, { onPartial });
  const alone = await audit(
    scored.filter(({ r }) => r === "South"),
    SCORES,
  );
  expect(task.slices[1].measures.map(identity)).toEqual(task.measures.map(identity));
  const south = slice({ r: "South" });
  for (const { name, by, group, value, lower, upper } of alone.task.measures) {
    const close = (each) => (each === null ? null : expect.closeTo(each, 9));
    expect(south(name, by, group), name).toMatchObject({
      value: close(value),
      lower: close(lower),
      upper: close(upper),
    });
  }
  expect(south("selection_rate", ["g"], ["C"])).toMatchObject({ value: null, compared: false });
  expect(view("By g, within each r").rows.at(-2).focus.groups).toEqual([
    { column: "g", value: "B" },
    { column: "r", value: "South" },
  ]);
  expect(published[0]).toBeLessThan(task.views.length);
});

test("pooling that hides or reverses a gap is warned of", async () => {
  const rows = (cells) =>
    cells.flatMap(([r, g, selected, total]) => block({ r, g }, selected, total));
  const task = {
    control: ["r"],
    evidence: "point",
    requirements: [requirement("impact_ratio >= 0.8")],
  };
  const hidden = await audit(
    rows([
      ["N", "A", 480, 600],
      ["N", "B", 600, 1000],
      ["S", "A", 300, 1000],
      ["S", "B", 135, 600],
      [null, "A", 1, 1],
    ]),
    { prediction: "p" },
    task,
  );
  expect(hidden.warnings).toMatch(
    /hides a gap by g: B has an impact ratio of 0.94 overall, but 0.75 .* at r N and 0.75/,
  );
  expect(hidden.warnings).toMatch(/control r is missing in 1 row/);
  expect(hidden.task.requirements[0].checks.map(({ verdict }) => verdict)).toEqual([
    "pass",
    "fail",
    "fail",
  ]);

  // Charig and others' kidney stones, the usual example of Simpson's paradox.
  const stones = rows([
    ["small", "A", 81, 87],
    ["small", "B", 234, 270],
    ["large", "A", 192, 263],
    ["large", "B", 55, 80],
  ]);
  expect((await audit(stones, { prediction: "p" }, task)).warnings).toMatch(
    /reverses a gap by g: A has a lower .* in every r/,
  );
});

test.each([">=", "<"])(
  "a stop of the slider equals an audit at that cutoff, with %s",
  async (op) => {
    const at = (value) =>
      audit(scored, { ...SCORES, favourable: op === "<" ? "0" : "1", threshold: { op, value } });
    const [{ view }, other] = [await at(0.512), await at(0.3)];
    const { stops, start } = view("Other cutoffs");
    expect(stops[start].label).toBe(`score ${op} 0.512 (in use)`);
    expect(stops.length).toBeGreaterThan(35);
    const { value, lower, upper } = other.find("impact_ratio", ["g"], ["B"]);
    expect(stops.find(({ label }) => label === `score ${op} 0.3`).rows[1].cells[2]).toMatchObject({
      value: expect.closeTo(value, 10),
      lower: expect.closeTo(lower, 8),
      upper: expect.closeTo(upper, 8),
    });
    view("Impact ratios by score decile").rows.forEach(({ cells }, decile) =>
      expect(Math.abs(cells[1].value - (decile + 1) / 10)).toBeLessThan(0.03),
    );
    const { points } = view("ROC").series[0];
    const area = points
      .slice(1)
      .reduce((sum, [x, y], at) => sum + ((x - points[at][0]) * (y + points[at][1])) / 2, 0);
    expect(area).toBeCloseTo(other.find("auc", ["g"], ["A"]).value!, 2);
  },
);

test("a cutoff that helps comes with the share that it approves, and ties make one stop", async () => {
  const rows = Array.from({ length: 1000 }, (_, row) => ({
    g: row < 500 ? "A" : "B",
    s: (row % 10) + 1,
  }));
  const lowered = rows.map(({ g, s }) => ({ g, s: g === "B" && s === 8 ? 7 : s }));
  const { findings, view } = await audit(lowered, {
    score: "s",
    threshold: { op: ">=", value: 8 },
  });
  expect(findings).toMatch(
    /A cutoff of [79] would bring the ratio to 1.00, with [24]0.0% of people favoured instead of 25.0%/,
  );
  expect(view("Other cutoffs").stops.map(({ label }) => parseFloat(label.slice(9)))).toEqual([
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
  ]);
});

test("unknown groups give bounds on the ratio", async () => {
  const rows = [
    ...block({ g: "A" }, 50, 100),
    ...block({ g: "B" }, 45, 100),
    ...block({ g: null }, 25, 50),
  ];
  const { findings } = await audit(rows, { prediction: "p" });
  // (45/125) / (75/125) and (70/125) / (50/125).
  expect(findings).toMatch(
    /unknown for 20.0% of rows, the B group's rate could be anywhere from 0.60 to 1.40 times/,
  );
});
