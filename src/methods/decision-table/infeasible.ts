/** Explains why no decision table meets a request. */
import { findMeasure } from "../../contract/measures";
import { groupingName, listOf, quoted } from "../../contract/words";
import type { Aim } from "../fitting";
import { isFloor } from "./constraints";
import type { Condition, TableProblem } from "./table";

type Demand = Aim | Condition;

/** Limits that could be reached are given to four decimals. */
const STEPS = 1e4;

/**
 * Names a set of demands that cannot hold together, though it could without any one of them, and
 * how far each limit would have to move.
 */
export async function explainInfeasible(
  problem: TableProblem,
  exists: (problem: TableProblem) => Promise<boolean>,
): Promise<string> {
  const possible = (demands: readonly Demand[]): Promise<boolean> =>
    exists({
      ...problem,
      aims: demands.filter(isAim),
      conditions: demands.filter((demand): demand is Condition => !isAim(demand)),
    });
  const all: Demand[] = [...problem.aims, ...(problem.conditions ?? [])];
  let colliding = all;
  for (const demand of all) {
    const rest = colliding.filter((other) => other !== demand);
    if (!(await possible(rest))) colliding = rest;
  }

  const reachable: string[] = [];
  for (const aim of colliding.filter(isAim)) {
    const others = colliding.filter((other) => other !== aim);
    const at = (limit: number): Promise<boolean> => possible([...others, { ...aim, limit }]);
    const [low, high] = findMeasure(aim.measure)?.range ?? [0, 1];
    const loosest = isFloor(aim) ? low : Math.min(high, 100);
    if (!(await at(loosest))) continue;
    const best = await furthestFeasible(loosest, aim.limit, at);
    const limit = (isFloor(aim) ? Math.floor : Math.ceil)(best * STEPS) / STEPS;
    const text = aim.requirement.text.match(/^[^<>]+/)?.[0].trim() ?? aim.measure;
    reachable.push(`${text} ${isFloor(aim) ? ">=" : "<="} ${limit} ${scopeOf(aim)}`);
  }

  const names = colliding.map((demand) => (isAim(demand) ? nameOf(demand) : demand.name));
  const alone = colliding.length === 1;
  const cause = alone
    ? `No rule of this kind meets ${names[0]} on the fitting rows.`
    : `These collide on the fitting rows: ${listOf(names)}. No rule of this kind meets them together.`;
  const lead = alone ? "The best within reach is" : "Keeping the rest of these, a rule could reach";
  const reach = reachable.length > 0 ? ` ${lead} ${listOf(reachable, "or")}.` : "";
  return `${cause}${reach} Loosen ${alone ? "it" : "one"}, or change its \`require\` to \`warn\`.`;
}

/** The value nearest to `fails` that still works, where all that work lie on one side. */
export async function furthestFeasible(
  works: number,
  fails: number,
  test: (value: number) => Promise<boolean>,
): Promise<number> {
  while (Math.abs(works - fails) > 0.1 / STEPS) {
    const middle = (works + fails) / 2;
    if (await test(middle)) works = middle;
    else fails = middle;
  }
  return works;
}

function isAim(demand: Demand): demand is Aim {
  return "requirement" in demand;
}

function scopeOf({ by }: Aim): string {
  return by.length === 0 ? "overall" : `by ${groupingName(by)}`;
}

function nameOf(aim: Aim): string {
  const { text, by } = aim.requirement;
  return by?.length === 1 ? quoted(text) : `${quoted(text)} (${scopeOf(aim)})`;
}
