import { expect } from "vitest";
import type { People } from "../../../src/methods/dependence/people";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

export const floats = (values: ArrayLike<number>) => Float64Array.from(values);

export function csv(rows: readonly object[]) {
  return [Object.keys(rows[0]), ...rows.map((row) => Object.values(row))].join("\n");
}

export function expectClose(found: ArrayLike<number>, wanted: ArrayLike<number>, digits = 5) {
  expect(Array.from(found)).toEqual(Array.from(wanted, (each) => expect.closeTo(each, digits)));
}

export function finiteDifferences(of: (at: Float64Array) => number, at: Float64Array, step = 1e-6) {
  return at.map((own, i) => (of(at.with(i, own + step)) - of(at.with(i, own - step))) / (2 * step));
}

/** With one attribute `g`, whose groups are named by their numbers. */
export function peopleWith(score: number[], group: number[], more: Partial<People> = {}): People {
  const keys = Array.from({ length: Math.max(...group) + 1 }, (_, at) => [String(at)]);
  return {
    rows: Int32Array.from(score.keys()),
    score: floats(score),
    amounts: false,
    weight: floats(score).fill(1),
    attributes: [{ by: ["g"], keys, values: floats(group) }],
    ...more,
  };
}

/** `skill` is alike in both groups. `proxy` is higher for men and with age, and also earns the label. */
export function applicants(count: number, seed = 1) {
  const random = seededRandom(seed);
  const bell = () => 2 * (random() + random() + random() - 1.5);
  return Array.from({ length: count }, (_, row) => {
    const age = 20 + Math.floor(40 * random());
    const [skill, proxy] = [bell(), 0.7 * bell() + (row % 2 ? -0.6 : 0.6) + (age - 40) / 25];
    const score = 1 / (1 + Math.exp(-2 * skill - 1.5 * proxy));
    const amount = 10 + 2 * skill + 1.5 * proxy + bell() / 2;
    return { sex: row % 2 ? "F" : "M", age, skill, proxy, score, y: +(random() < score), amount };
  });
}

/** Runs a spec beside `files`, and looks into its last task. */
export async function runSpec(spec: string, files: Record<string, string>) {
  const folder = folderWith({ ...files, "a.fair": spec });
  const tasks = spec.match(/^\s*(audit|repair|train) /gm)!.length;
  const result = await reportOf(folder, ["run", "a.fair"], tasks - 1);
  const { task, find } = result;
  const value = (name: string, ...by: string[]) => {
    expect(task?.error).toBeUndefined();
    return find(name, by).value!;
  };
  const said = JSON.stringify([task?.error, task?.views, task?.warnings, task?.settings]);
  return { ...result, folder, value, said };
}
