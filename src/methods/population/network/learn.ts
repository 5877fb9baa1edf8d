import { logGamma } from "../../../numerics/log-gamma";
import type { Pace } from "../pace";
import { countStates, type Sample } from "./fit";
import { findCycle, scheduleOf } from "./order";
import { settingCount } from "./types";

/** A learned network's schedule stays under this much work, so that its rates take seconds. */
const MOST_WORK = 30_000;
/** Gains below this are rounding error. */
const LEAST_GAIN = 1e-6;

export interface Learning {
  /** Protected variables that are parents of every other, whatever the score says. */
  readonly fixed: readonly number[];
  /** Not counting the fixed ones. */
  readonly maxParents: number;
}

/** New parents for one variable, or for two when an edge is reversed. */
type Move = readonly (readonly [variable: number, parents: readonly number[]])[];

/**
 * Each variable's parents, by hill climbing on the K2 score from the empty graph: the best addition,
 * removal or reversal of one edge, until none helps. No edge enters a protected variable.
 */
export async function learnParents(
  sample: Sample,
  { maxParents, fixed }: Learning,
  pace: Pace,
): Promise<(readonly number[])[]> {
  const { columns, protectedCount } = sample;
  const sizes = columns.map(({ states }) => states.length);
  const complete = (graph: readonly (readonly number[])[]): number[][] =>
    graph.map((own, variable) => (variable < protectedCount ? [] : [...fixed, ...own]));
  const scores = new Map<string, number>();
  const score = (variable: number, own: readonly number[]): number => {
    const key = `${variable}|${own.join()}`;
    let value = scores.get(key);
    if (value === undefined) {
      const affordable =
        own.length === 0 || settingCount([...fixed, ...own, variable], sizes) <= MOST_WORK;
      value = affordable
        ? k2Score(countStates(sample, variable, [...fixed, ...own]), sizes[variable])
        : -Infinity;
      scores.set(key, value);
    }
    return value;
  };

  let parents: (readonly number[])[] = sizes.map(() => []);
  const after = (move: Move): (readonly number[])[] =>
    move.reduce((graph, [variable, own]) => graph.with(variable, own), parents);
  for (;;) {
    const gains: { move: Move; gain: number }[] = [];
    for (let child = protectedCount; child < sizes.length; child++) {
      await pace();
      for (const move of movesInto(child, parents, protectedCount, maxParents)) {
        if (move[0][1].some((parent) => fixed.includes(parent))) continue;
        let gain = 0;
        for (const [variable, own] of move) {
          gain += score(variable, own) - score(variable, parents[variable]);
        }
        if (gain > LEAST_GAIN) gains.push({ move, gain });
      }
    }
    let chosen: (readonly number[])[] | undefined;
    for (const { move } of gains.sort((a, b) => b.gain - a.gain)) {
      await pace();
      const graph = after(move);
      if (findCycle(graph)) continue;
      if (scheduleOf({ sizes, parents: complete(graph), protectedCount }).work > MOST_WORK)
        continue;
      chosen = graph;
      break;
    }
    if (!chosen) return complete(parents);
    parents = chosen;
  }
}

function* movesInto(
  child: number,
  parents: readonly (readonly number[])[],
  protectedCount: number,
  maxParents: number,
): Generator<Move> {
  const adding = (to: number, parent: number): number[] =>
    [...parents[to], parent].sort((a, b) => a - b);
  for (let parent = 0; parent < parents.length; parent++) {
    if (parents[child].includes(parent)) {
      const removal = [child, parents[child].filter((other) => other !== parent)] as const;
      yield [removal];
      if (parent >= protectedCount && parents[parent].length < maxParents) {
        yield [removal, [parent, adding(parent, child)]];
      }
    } else if (parent !== child && parents[child].length < maxParents) {
      yield [[child, adding(child, parent)]];
    }
  }
}

/** Cooper and Herskovits's score of one variable with `size` states, from its table of counts. */
export function k2Score(counts: Float64Array, size: number): number {
  let score = 0;
  for (let start = 0; start < counts.length; start += size) {
    let total = 0;
    for (let cell = start; cell < start + size; cell++) {
      if (counts[cell] === 0) continue;
      total += counts[cell];
      score += logGamma(counts[cell] + 1);
    }
    if (total > 0) score += logGamma(size) - logGamma(total + size);
  }
  return score;
}
