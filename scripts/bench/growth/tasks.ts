// Cases of one task on one of the seeded tables.
import type { GrowthCase } from "./case";
import { ADULT, adult, adultModel, scored, SCORED } from "./tables";

/** `name` starts with the task's kind and method. */
export function task(name: string, body: string): string {
  const [kind, method] = name.split(/[ ,]/);
  return `${kind} task { method: ${method}  data: people  ${body} }`;
}

export function onScores(name: string, size: number, body = "", data = SCORED): GrowthCase {
  return { name, size, spec: `${data}\n${task(name, body)}`, files: scored };
}

/** With about 200 rows in each group. */
export function onGroups(name: string, body = "", data = SCORED): GrowthCase {
  const files: GrowthCase["files"] = (groups) => scored(200 * groups, groups);
  return { ...onScores(name, 10, body, data), name: `${name}, groups`, unit: "groups", files };
}

export function onAdult(name: string, size: number, body = "", model?: string): GrowthCase {
  const own = name.startsWith("train")
    ? task(name, body)
    : `${adultModel(model)}\n${task(name, `model: base  ${body}`)}`;
  return { name, size, spec: `${ADULT}\n${own}`, files: adult };
}
