import { expect, test } from "vitest";
import { audit, requirement } from "./support";

const rowsOf = (groups: Record<string, number[]>, labels: number[] = []) =>
  Object.entries(groups)
    .flatMap(([g, scores]) => scores.map((s) => ({ g, s })))
    .map((row, at) => ({ ...row, y: labels[at] }));
const SCORED = { score: "s", threshold: { op: ">=", value: 0.5 } };

test("a requirement brings its measure, and unknown and small groups stay out of it", async () => {
  const rows = rowsOf({
    a: [0.1, 0.2, 0.6],
    b: [0.3, 0.5, 0.7],
    c: [0, 0.4, 0.9],
    small: [1],
    "": [1, 1, 1],
  });
  const { task, find } = await audit(rows, SCORED, {
    minGroup: { count: 2 },
    evidence: "point",
    options: { measures: ["sdd"] },
    requirements: [requirement("spdd <= 0.5")],
  });
  expect(find("spdd", ["g"]).value).toBeCloseTo(0.6, 12);
  expect(find("sdd", ["g"]).value).toBeCloseTo(17 / 45, 12);
  expect(task.verdict).toBe("fail");
});

test("ranking across groups is counted pair by pair", async () => {
  const rows = rowsOf({ a: [0.2, 0.5, 0.7, 0.9], b: [0.1, 0.3, 0.4] }, [0, 0, 1, 1, 0, 0, 1]);
  const options = { measures: ["xauc", "xauc_gap", "strict_auc"] };
  const { find } = await audit(rows, { ...SCORED, label: "y" }, { options });
  expect(find("strict_auc").value).toBeCloseTo(11 / 12, 12);
  expect(find("xauc", ["g"], ["b"]).value).toBeCloseTo(0.5, 12);
  expect(find("xauc_gap", ["g"]).value).toBeCloseTo(0.5, 12);
});

test("smoothed rates follow the cutoff's side", async () => {
  const rows = rowsOf({ a: [0.8, 0.6, 0.45], b: [0.55, 0.3] });
  const options = { measures: ["ddp", "smoothed_selection_rate"] };
  const low = { ...SCORED, threshold: { op: "<", value: 0.5 } };
  const { find } = await audit(rows, low, { options });
  expect(find("ddp", ["g"]).value).toBeCloseTo(1 / 6, 12);
  expect(find("smoothed_selection_rate", ["g"], ["a"]).value).toBeCloseTo(1 - 0.716177, 6);
});

test("gaps are summed over several classes", async () => {
  const rows = ["ax", "ax", "ay", "az", "bx", "by", "by", "by"].map(([g, p]) => ({ g, p, y: p }));
  const options = { measures: ["class_ddp"] };
  const { find } = await audit(rows, { prediction: "p", label: "y" }, { options });
  expect(find("class_ddp", ["g"]).value).toBeCloseTo(0.25 + 0.5 + 0.25, 12);
});

test.each([
  [{ options: { measures: ["xauc_gap"] } }, /needs yes-or-no labels/],
  [{ options: { measures: ["spdd"] }, control: ["y"] }, /cannot be used with `control`/],
])("what cannot be measured is an error", async (task, message) => {
  const rows = rowsOf({ a: [0.1], b: [0.7] }, [0, 1]);
  expect((await audit(rows, SCORED, task)).task.error).toMatch(message);
});
