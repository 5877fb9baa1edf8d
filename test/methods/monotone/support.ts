import fc from "fast-check";
import { expect } from "vitest";
import type { Rows } from "../../../src/methods/monotone/sample";
import { distributionOf } from "../../../src/numerics/distribution";
import { seededRandom } from "../../../src/numerics/random";

/** Rows grouped by a column `g`, whose groups are named 0, 1 and so on. */
export function rowsOf(
  columns: Record<"group" | "score", number[]> &
    Partial<Record<"label" | "target" | "weight", number[]>>,
  outcomes: Partial<Rows["outcomes"]> = {},
): Rows {
  const { group, score, label, target, weight = score.map(() => 1) } = columns;
  const keys = Array.from({ length: Math.max(...group) + 1 }, (_, at) => [String(at)]);
  return {
    count: score.length,
    score: Float64Array.from(score),
    label: label && Float64Array.from(label),
    target: target && Float64Array.from(target),
    weight: Float64Array.from(weight),
    group: Int32Array.from(group),
    groups: { columns: ["g"], keys },
    groupings: [{ by: ["g"], keys, of: Int32Array.from(keys.keys()) }],
    outcomes: {
      favourable: "positive",
      score: { sql: "s", range: [0, 1], reversed: false },
      ...outcomes,
    },
  };
}

export function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, digits = 9) {
  expect(actual.length).toBe(expected.length);
  Array.from(expected).forEach((value, at) => expect(actual[at]).toBeCloseTo(value, digits));
}

/** Small and weighted, with many ties. */
export const distributions = fc
  .array(fc.tuple(fc.integer({ min: -4, max: 6 }), fc.integer({ min: 1, max: 4 })), {
    minLength: 1,
    maxLength: 6,
  })
  .map((rows) =>
    distributionOf(
      rows.map(([value]) => value / 4),
      rows.map(([, weight]) => weight / 10),
    ),
  );

export function normals(seed: number) {
  const random = seededRandom(seed);
  return () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** People whose chance of a positive label depends on x, z and their group. The score misses z. */
export function people(count: number, seed = 1, groups = 2) {
  const [normal, random] = [normals(seed), seededRandom(seed + 1000)];
  const chance = (raw: number) => 1 / (1 + Math.exp(-raw));
  return Array.from({ length: count }, () => {
    const group = Math.floor(random() ** 1.5 * groups);
    const [x, z] = [normal(), normal()];
    const raw = 1.3 * x + 0.4 - 1.2 * group;
    return {
      group,
      x,
      z,
      score: Math.fround(chance(raw)),
      label: Number(random() < chance(raw + 1.2 * z)),
      weight: 1 + Math.floor(random() * 3),
      predicted: Math.fround(50 + 10 * raw),
      amount: 50 + 10 * raw + 6 * normal(),
    };
  });
}

export function csvOf(rows: Record<string, unknown>[]): string {
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join(",")).join("\n");
}
