import { randomNormal } from "d3-random";
import { expect } from "vitest";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";

/** Group a has the higher `skill`, and so more positive labels. `grade` has three classes. */
export function people(count = 1200, seed = 1) {
  const normal = randomNormal.source(seededRandom(seed))();
  const lines = Array.from({ length: count }, (_, row) => {
    const [skill, noise] = [normal() + (row % 2 ? -0.6 : 0.6), normal()];
    const merit = skill + 0.4 * normal();
    const grade = merit > 0.6 ? "high" : merit > -0.6 ? "middle" : "low";
    return [
      row % 2 ? "b" : "a",
      skill.toFixed(3),
      noise.toFixed(3),
      Number(merit > 0),
      grade,
    ].join();
  });
  return `g,skill,noise,y,grade\n${lines.join("\n")}\n`;
}

export const DATA = 'data d { file: "d.csv" label: y positive: "1" protected: g }';

/** Runs a spec whose first task is `train t { ... }`. */
export async function trained(body: string, { table = people(), data = DATA, after = "" } = {}) {
  const spec = `${data}\ntrain t { data: d inputs: g, skill, noise ${body} }\n${after}`;
  const folder = folderWith({ "d.csv": table, "t.fair": spec });
  const result = await reportOf(folder, ["run", "t.fair"]);
  expect(result.report, result.stderr).toBeDefined();
  return { ...result, folder, gap: (name: string) => result.find(name, ["g"]).value! };
}

/** Central differences of `value` at `point`. */
export function expectGradient(
  value: (at: Float64Array) => number,
  point: Float64Array,
  gradient: ArrayLike<number>,
  { step = 1e-6, digits = 6 } = {},
) {
  expect(Array.from(gradient).some((slope) => Math.abs(slope) > 10 ** (1 - digits))).toBe(true);
  point.forEach((own, at) => {
    const slope =
      (value(point.with(at, own + step)) - value(point.with(at, own - step))) / (2 * step);
    expect(gradient[at]).toBeCloseTo(slope, digits);
  });
}
