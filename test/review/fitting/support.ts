import * as z from "zod";
import { expect, onTestFinished } from "vitest";
import { GROUP_MEASURES } from "../../../src/contract/measures";
import { Plan } from "../../../src/contract/plan";
import type { TaskReport } from "../../../src/contract/report";
import { CATALOG } from "../../../src/methods/catalog";
import type { FitFunction } from "../../../src/methods/fitting";
import { FITTERS } from "../../../src/methods/functions";
import { seededRandom } from "../../../src/numerics/random";
import { runPlan, type RunOptions } from "../../../src/review/run";
import { parseRequirement } from "../../../src/spec/index";

/** Until the test ends, adds a method called `given` that is this function, so that a test knows the model exactly. */
export function giveMethod(fit: FitFunction<{ cut: number }>) {
  for (const kind of ["repair", "train"] as const) {
    FITTERS[`${kind} given`] = async () => fit;
    if (CATALOG.some((method) => method.kind === kind && method.name === "given")) continue;
    (CATALOG as unknown[]).push({
      kind,
      name: "given",
      summary: "",
      papers: [],
      options: z.strictObject({ cut: z.number().default(0.5) }),
      needs: ["data"],
      measures: GROUP_MEASURES,
    });
    onTestFinished(() => {
      (CATALOG as unknown[]).pop();
      delete FITTERS[`${kind} given`];
    });
  }
}

/** Scores are hundredths, so many tie, and lower for F. */
export function applicants(count = 400, seed = 1) {
  const random = seededRandom(seed);
  const lines = Array.from({ length: count }, (_, row) => {
    const sex = row % 2 ? "F" : "M";
    const score = Math.floor(70 * random() + (sex === "M" ? 30 : 0)) / 100;
    const [repaid, approved] = [random() < score, score >= 0.5].map((yes) => (yes ? "yes" : "no"));
    return [`p${row}`, sex, row % 3 ? "N" : "S", 20 + (row % 47), score, approved, repaid].join();
  });
  return `id,sex,region,age,score,approved,repaid\n${lines.join("\n")}\n`;
}

export const TABLE = {
  name: "d",
  file: "d.csv",
  label: "repaid",
  positive: "yes",
  protected: ["sex"],
  score: "score",
  threshold: { op: ">=", value: 0.5 },
};
export const FIX = { name: "fix", kind: "repair", method: "given", data: "d" };
export const AFTER = { name: "after", kind: "audit", method: "groups", data: "d", model: "fix" };

export const requires = (...texts: string[]) =>
  texts.map((text) => parseRequirement(text, CATALOG));
export const step = (knot: number, low = 0, high = 1) => ({ knots: [knot], values: [low, high] });

export async function run(directory: string, plan: object, options: Partial<RunOptions> = {}) {
  const whole = Plan.parse({ data: [TABLE], models: [], ...plan });
  return (await runPlan(whole, { directory, ...options })).tasks;
}

export function valueOf(
  { measures }: Pick<TaskReport, "measures">,
  name: string,
  ...group: string[]
) {
  return measures.find((each) => each.name === name && String(each.group ?? "") === String(group))
    ?.value;
}

export const said = (task: TaskReport) =>
  [
    ...task.views.flatMap((view) => (view.type === "finding" ? [view.text, view.detail] : [])),
    ...task.warnings.map(({ message }) => message),
    ...task.settings.map(({ name, value }) => `${name}: ${value}`),
  ].join("\n");

/** Every measure of `audit` is the task's own. */
export function expectSameNumbers(audit: TaskReport, task: TaskReport) {
  expect(task.error ?? audit.error).toBeUndefined();
  expect(audit.measures.length).toBeGreaterThan(10);
  const idOf = ({ name, by, group }: TaskReport["measures"][number]) => `${name} ${by} ${group}`;
  const own = new Map(task.measures.map((measure) => [idOf(measure), measure.value]));
  for (const measure of audit.measures) {
    const expected = own.get(idOf(measure));
    expect(measure.value, idOf(measure)).toEqual(
      expected ? expect.closeTo(expected, 10) : expected,
    );
  }
}
