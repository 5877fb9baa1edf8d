/** Chooses among the candidates by their validation figures, and says why each other one lost. */
import { formatNumber } from "../../contract/format";
import { listOf } from "../../contract/words";
import { figureOf, shortfallOf, titleOf, worstOf, type Figure } from "../figures";
import type { Problem } from "./problem";
import { TIE, type Trial } from "./trial";

export interface Choice {
  readonly chosen: Trial;
  /** Those that could have been chosen. */
  readonly eligible: readonly Trial[];
  /** The one that `use_group: true` would choose instead. */
  readonly forgone?: Trial;
  reasonFor(trial: Trial): string;
}

/** The base is the first trial. It can always be kept. `groupAllowed` lets the others read the group. */
export function choose(problem: Problem, trials: readonly Trial[], groupAllowed: boolean): Choice {
  const [base] = trials;
  const goal = problem.gapAims.length > 0 ? problem.cost : problem.gap;
  const bestOf = (some: readonly Trial[]): Trial => {
    const least = Math.min(...some.map(({ shortfall }) => shortfall));
    // A model that already meets the limits on its gaps needs no replacement.
    if (problem.gapAims.length > 0 && base.shortfall === 0) return base;
    return some
      .filter(({ shortfall }) => shortfall <= (least > 0 ? least + TIE : 0))
      .reduce((best, trial) => (meritOf(goal, trial) > meritOf(goal, best) ? trial : best));
  };
  const sound = trials.filter(({ flaw }) => !flaw);
  const eligible = sound.filter(
    (trial) => groupAllowed || trial === base || trial.reads.length === 0,
  );
  const [chosen, unbarred] = [bestOf(eligible), bestOf(sound)];
  return {
    chosen,
    eligible,
    forgone: eligible.includes(unbarred) ? undefined : unbarred,
    reasonFor(trial) {
      if (trial.flaw) return trial.flaw;
      const missed = missOf(problem, trial);
      if (trial === chosen) return whyChosen(problem, trial === base, goal, missed);
      const barred =
        !eligible.includes(trial) && `It reads ${listOf(trial.reads)} when it decides.`;
      if (barred || missed) return [barred, missed].filter(Boolean).join(" ");
      if (chosen === base && problem.gapAims.length > 0) return "The base already meets the aims.";
      const [own, best] = [trial, chosen].map((each) => valueOf(goal, each));
      const show = (value: number | null, other: number | null): string =>
        formatNumber(value, goal.format, other === null ? [] : [other]);
      return `${titleOf(goal)}: ${show(own, best)}, against the chosen one's ${show(best, own)}.`;
    },
  };
}

export function valueOf(figure: Figure, { measures }: Trial): number | null {
  return worstOf(figure, measures)?.value ?? null;
}

/** Higher is better. */
export function meritOf(figure: Figure, trial: Trial): number {
  const value = valueOf(figure, trial);
  return value === null ? -Infinity : figure.higherIsBetter ? value : -value;
}

function whyChosen(problem: Problem, isBase: boolean, goal: Figure, missed?: string): string {
  if (missed) return `None that may be chosen meets the aims, and it comes closest. ${missed}`;
  if (isBase && problem.gapAims.length > 0) return "It already meets the aims.";
  const among = problem.aims.length > 0 ? "meet the aims" : "add at most a tenth to the error";
  const which = problem.aims.length > 0 || problem.labelled ? ` and ${among}` : "";
  const best = goal.higherIsBetter ? "highest" : "lowest";
  return `Of those that may be chosen${which}, it has the ${best} ${goal.title.toLowerCase()}.`;
}

/** The aim that it misses by most. */
function missOf(problem: Problem, trial: Trial): string | undefined {
  if (trial.shortfall === 0) return undefined;
  const { onFitting, measures } = trial;
  const aims = onFitting ? problem.gapAims : problem.aims;
  const miss = (aim: (typeof aims)[number]): number => shortfallOf([aim], onFitting ?? measures);
  const aim = aims.reduce((worst, each) => (miss(each) > miss(worst) ? each : worst));
  const figure = figureOf(aim);
  const { op, limit } = aim.requirement;
  const show = (value: number | null, ...apart: number[]): string =>
    formatNumber(value, figure.format, apart);
  const value = worstOf(figure, onFitting ?? measures)?.value ?? null;
  const found = `${titleOf(figure)}${onFitting ? ", on its fitting rows" : ""}: ${show(value, aim.limit, limit)}`;
  return miss({ ...aim, op, limit }) > 0
    ? `${found}, which misses the limit of ${show(limit)}.`
    : `${found}, within the limit but short of the aim of ${show(aim.limit, value ?? 0)}.`;
}
