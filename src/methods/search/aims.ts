/** What each candidate's method is asked to aim at. */
import type { Comparison, Grouping } from "../../contract/plan";
import { figureOf, worstOf } from "../figures";
import type { Aim } from "../fitting";
import type { Problem } from "./problem";

/** How far a repair goes from the base: half way to the aims, to the aims, or to parity. */
export type Reach = "half way" | "to the aim" | "to parity";

/** A rule meets the base's selection rate within this, which leaves its solver some room. */
const RATE_ROOM = 1e-4;

/** The task's aims, with those on gaps moved. Without any on gaps, the aim is parity. */
export function aimsAt(problem: Problem, reach: Reach = "to the aim"): Aim[] {
  const { aims, gapAims, gap, before, fit } = problem;
  const op = gap.higherIsBetter ? ">=" : "<=";
  const gaps =
    gapAims.length > 0
      ? gapAims
      : fit.groupings.map(({ by }) => ownAim(gap.measure, by, op, parityOf(op)));
  const moved = gaps.map((aim): Aim => {
    if (reach === "to the aim" || aim.measure.startsWith("change(")) return aim;
    if (reach === "to parity") {
      return { ...aim, op: aim.op.startsWith(">") ? ">=" : "<=", limit: parityOf(aim.op) };
    }
    const from = worstOf(figureOf(aim), before)?.value ?? aim.limit;
    return { ...aim, limit: (from + aim.limit) / 2 };
  });
  return [...moved, ...aims.filter((aim) => !gapAims.includes(aim))];
}

/** Going to parity is a further step only where some aim stops short of it. */
export function reachesOf(problem: Problem): Reach[] {
  const short = problem.gapAims.some(({ op, limit }) => limit !== parityOf(op));
  return short ? ["to the aim", "half way", "to parity"] : ["to parity", "half way"];
}

/** For a rule that sets the decisions itself, and so cannot be given another cutoff afterwards. */
export function rateAims({ rate }: Problem): Aim[] {
  if (rate === undefined) return [];
  return [
    ownAim("selection_rate", [], ">=", rate - RATE_ROOM),
    ownAim("selection_rate", [], "<=", rate + RATE_ROOM),
  ];
}

function parityOf(op: Comparison): number {
  return op.startsWith(">") ? 1 : 0;
}

function ownAim(measure: string, by: Grouping, op: Comparison, limit: number): Aim {
  const text = `${measure} ${op} ${Number(limit.toPrecision(4))}${by.length === 0 ? " overall" : ""}`;
  return { requirement: { text, level: "require", measure, op, limit }, measure, by, op, limit };
}
