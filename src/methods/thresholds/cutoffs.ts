/**
 * The best rule that never lowers a chance as the score improves. Such a rule is a mixture of
 * cutoffs, and only the corners of a group's ROC hull can be in the best one (Hardt, Price and
 * Srebro, "Equality of Opportunity in Supervised Learning"), so the linear program is small.
 */
import { piecewiseAt, type Piecewise } from "../../models/repair/rule";
import { trySolveTable, solveTable, type TableSolution } from "../decision-table/solve";
import { NO_MASS, addMass, totalOf, type Choice, type TableProblem } from "../decision-table/table";
import type { Aim } from "../fitting";
import { acceptedAt, firstWhere, weightAt, type Ladder } from "./ladder";
import type { Fitted, ThresholdProblem } from "./problem";
import { baseKnot, baseRule, type Scale } from "./scale";

export interface CutoffSettings {
  readonly objective: "accuracy" | "balanced_accuracy" | "scores";
  readonly deterministic?: boolean;
}

/** Each cut's share of a group's rule. */
type Mixture = readonly (readonly [cut: number, share: number])[];

/** Where every rung is a corner, the search tries this many cuts at a time, and then closes in. */
const GRID = 16;

/**
 * Among equally accurate rules the scores choose, and among those that the scores like equally, the
 * base threshold does. It can cost a few millionths of accuracy.
 */
const TIE_WEIGHT = 1e-6;

/** Throws an InputError where no rule meets the aims. */
export async function fitCutoffs(
  problem: ThresholdProblem,
  aims: readonly Aim[],
  settings: CutoffSettings,
): Promise<Fitted> {
  return (await search(problem, aims, settings, solveTable))!;
}

export function tryCutoffs(
  problem: ThresholdProblem,
  aims: readonly Aim[],
  settings: CutoffSettings,
): Promise<Fitted | undefined> {
  return search(problem, aims, settings, trySolveTable);
}

async function search(
  { ladders, scale, free, table }: ThresholdProblem,
  aims: readonly Aim[],
  { objective, deterministic }: CutoffSettings,
  solve: (table: TableProblem) => Promise<TableSolution | undefined>,
): Promise<Fitted | undefined> {
  const choiceAt = choiceMaker(ladders, scale, objective);
  const gridded = ladders.map(
    (ladder, at) => free[at] && (objective === "scores" || ladder.unlabelled[0] > 0),
  );
  let cuts = ladders.map((ladder, at) =>
    ascending([
      baseCut(ladder, scale),
      ...(free[at] ? hullCorners(ladder) : []),
      ...(gridded[at] ? between(0, ladder.scores.length) : []),
    ]),
  );
  for (;;) {
    const cells = table.cells.map((cell, at) => ({
      ...cell,
      choices: cuts[at].map((cut) => choiceAt(ladders[at], cut)),
    }));
    const solution = await solve({ ...table, cells, aims });
    if (!solution) return undefined;
    const { shares, warnings } = solution;
    // Costs are convex along a ladder, so a cut that beats both its neighbours beats every other.
    const closer = cuts.map((own, at) => (gridded[at] ? refined(own, shares[at]) : own));
    if (closer.some((own, at) => own.length > cuts[at].length)) {
      cuts = closer;
      continue;
    }
    const rules = ladders.map((ladder, at) => {
      const mixture = cuts[at].map((cut, choice) => [cut, shares[at][choice]] as const);
      const used = mixture.filter(([, share]) => share > 0);
      return ruleOf(ladder, scale, deterministic ? nearestCut(ladder, used) : used);
    });
    return { rules, aims: solution.aims, warnings };
  }
}

function choiceMaker(
  ladders: readonly Ladder[],
  scale: Scale,
  objective: CutoffSettings["objective"],
): (ladder: Ladder, cut: number) => Choice {
  const whole = ladders.reduce((sum, ladder) => addMass(sum, acceptedAt(ladder, 0)), NO_MASS);
  const price = (mass: number): number =>
    objective === "balanced_accuracy" && mass > 0 ? totalOf(whole) / (2 * mass) : 1;
  const [miss, alarm] = [price(whole.positive), price(whole.negative)];
  const baseWeights = new Map(
    ladders.map((ladder) => [ladder, weightAt(ladder, baseCut(ladder, scale))]),
  );
  return (ladder, cut) => {
    const errors = alarm * ladder.negative[cut] - miss * ladder.positive[cut];
    const moved = Math.abs(weightAt(ladder, cut) - baseWeights.get(ladder)!);
    const lean = ladder.lean[cut] - TIE_WEIGHT * moved;
    return {
      accepted: acceptedAt(ladder, cut),
      cost: objective === "scores" ? -lean : errors - TIE_WEIGHT * lean,
    };
  };
}

function baseCut({ scores }: Ladder, scale: Scale): number {
  const rule = baseRule(scale);
  return firstWhere(scores.length, (rung) => piecewiseAt(rule, scores[rung]) === 1);
}

/** The cuts at the corners of the convex hull of (negatives accepted, positives accepted). */
function hullCorners({ negative: x, positive: y }: Ladder): number[] {
  const chain = new Int32Array(x.length);
  return [1, -1].flatMap((side) => {
    let size = 0;
    for (let cut = 0; cut < x.length; cut++) {
      for (; size >= 2; size--) {
        const a = chain[size - 2];
        const b = chain[size - 1];
        if (side * ((x[b] - x[a]) * (y[cut] - y[a]) - (y[b] - y[a]) * (x[cut] - x[a])) > 0) break;
      }
      chain[size++] = cut;
    }
    return Array.from(chain.subarray(0, size));
  });
}

/** Adds cuts on both sides of each one in use. */
function refined(cuts: readonly number[], shares: readonly number[]): number[] {
  const more = cuts.flatMap((cut, at) =>
    shares[at] > 0
      ? [...between(cuts[at - 1] ?? cut, cut), ...between(cut, cuts[at + 1] ?? cut)]
      : [],
  );
  return ascending([...cuts, ...more]);
}

function between(first: number, last: number): number[] {
  return Array.from({ length: GRID + 1 }, (_, at) =>
    Math.round(first + ((last - first) * at) / GRID),
  );
}

function ascending(cuts: readonly number[]): number[] {
  return [...new Set(cuts)].sort((a, b) => a - b);
}

/** The one cut whose selection rate is nearest to the mixture's. */
function nearestCut(ladder: Ladder, mixture: Mixture): Mixture {
  if (mixture.length === 1) return mixture;
  const wanted = mixture.reduce((sum, [cut, share]) => sum + share * weightAt(ladder, cut), 0);
  const under = firstWhere(ladder.scores.length, (cut) => weightAt(ladder, cut) <= wanted);
  const over = Math.max(0, under - 1);
  const nearer = wanted - weightAt(ladder, under) <= weightAt(ladder, over) - wanted ? under : over;
  return [[nearer, 1]];
}

/** Steps lie halfway between two fitting scores, or on the base threshold where that is between. */
function ruleOf(ladder: Ladder, scale: Scale, mixture: Mixture): Piecewise {
  const { scores } = ladder;
  const base = baseCut(ladder, scale);
  const knots: number[] = [];
  const values = [0];
  let chance = 0;
  mixture.forEach(([cut, share], at) => {
    chance = at === mixture.length - 1 ? 1 : chance + share;
    if (cut !== base && cut === 0) values[0] = chance;
    else if (cut === base || cut < scores.length) {
      knots.push(cut === base ? baseKnot(scale) : halfway(scores[cut - 1], scores[cut]));
      values.push(chance);
    }
  });
  if (knots.length === 0) return { knots: [baseKnot(scale)], values: [values[0], values[0]] };
  return scale.sign > 0 ? { knots, values } : { knots: knots.reverse(), values: values.reverse() };
}

function halfway(a: number, b: number): number {
  const middle = a / 2 + b / 2;
  return middle > Math.min(a, b) ? middle : Math.max(a, b);
}
