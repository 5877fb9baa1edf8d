import type { Bounds } from "../bounds";
import type { Population } from "../network/types";
import { LIKELY_NO, LIKELY_YES, OUTCOME_COUNT, YES } from "./cutoff";
import type { Diagram } from "./diagram";
import { costOf, merged, sumOut, type Cost, type Problem, type Stage } from "./pass";

/** Each compound group's rate. The limits differ only where the runtime's rounding decides. */
export async function diagramRates(
  problem: Problem,
  { layers, starts }: Diagram,
): Promise<Bounds[]> {
  const { classifier, schedule } = problem;
  const stages = schedule.order.map((variable, step): Stage => {
    const links = layers[step];
    const cells = classifier.terms[variable].length;
    return {
      width: links.length / cells,
      carrier(spread) {
        const moves = [...merged(spread, classifier.cellOfValue[variable])];
        return (after, before) => {
          for (const [cell, share] of moves) {
            for (let node = 0; node < before.length; node++) {
              before[node] += share * after[links[node * cells + cell]];
            }
          }
        };
      },
    };
  });
  const chanceOfAtLeast = async (least: number): Promise<number[]> => {
    const last = new Float64Array(OUTCOME_COUNT).fill(1, least);
    const vectors = await sumOut(problem, stages, last);
    return vectors.map((vector) => starts.reduce((total, start) => total + vector[start], 0));
  };
  const isReached = (outcome: number): boolean =>
    starts.includes(outcome) ||
    layers.some((links, step) =>
      links.includes(outcome, (OUTCOME_COUNT * links.length) / stages[step].width),
    );

  const values = await chanceOfAtLeast(LIKELY_YES);
  const lowers = isReached(LIKELY_YES) ? await chanceOfAtLeast(YES) : values;
  const uppers = isReached(LIKELY_NO) ? await chanceOfAtLeast(LIKELY_NO) : values;
  return values.map((value, i) => ({ value, lower: lowers[i], upper: uppers[i] }));
}

export function diagramCost(problem: Problem, { layers }: Diagram): Cost {
  const { classifier, schedule } = problem;
  const moves = (variable: Population["variables"][number], cellOfValue: Int32Array): number =>
    variable.within.reduce((count, spread) => count + merged(spread, cellOfValue).size, 0);
  return costOf(
    problem,
    schedule.order.map((variable, step) => ({
      width: layers[step].length / classifier.terms[variable].length,
      moves: moves(problem.population.variables[variable], classifier.cellOfValue[variable]),
    })),
  );
}
