import { settingCount, type Structure } from "./types";

/**
 * The order in which variables are drawn. The frontier is the variables already drawn that are
 * still needed as parents; inference is exponential in it and in nothing else.
 */
export interface Schedule {
  /** Protected variables first, and every other after its parents. */
  readonly order: readonly number[];
  /** The frontier before each variable of `order`, and lastly the empty one. */
  readonly frontiers: readonly (readonly number[])[];
  /** The sum, over variables, of the frontier's settings times the variable's states. */
  readonly work: number;
}

/** A schedule with little work, by beam search. The graph has no cycle. */
export function scheduleOf({ sizes, parents, protectedCount }: Structure): Schedule {
  const children = sizes.map((_, variable) =>
    parents.flatMap((own, child) =>
      child >= protectedCount && own.includes(variable) ? [child] : [],
    ),
  );
  const extend = (start: Schedule, variable: number): Schedule => {
    const order = [...start.order, variable];
    const before = start.frontiers[start.order.length];
    const after = [...before, variable].filter((held) =>
      children[held].some((child) => !order.includes(child)),
    );
    const work = start.work + settingCount(before, sizes) * sizes[variable];
    return { order, frontiers: [...start.frontiers, after], work };
  };
  const promise = ({ work, frontiers }: Schedule): number =>
    work + 8 * settingCount(frontiers[frontiers.length - 1], sizes);

  const width = Math.max(1, Math.floor(4000 / sizes.length ** 2));
  let beam: Schedule[] = [{ order: [], frontiers: [[]], work: 0 }];
  for (let step = 0; step < sizes.length; step++) {
    const best = new Map<string, Schedule>();
    for (const start of beam) {
      const drawn = new Uint8Array(sizes.length);
      for (const variable of start.order) drawn[variable] = 1;
      for (let variable = 0; variable < sizes.length; variable++) {
        const ready =
          step < protectedCount
            ? variable === step
            : !drawn[variable] && parents[variable].every((parent) => drawn[parent]);
        if (!ready) continue;
        const next = extend(start, variable);
        const key = drawn.with(variable, 1).join("");
        if (next.work < (best.get(key)?.work ?? Infinity) || !best.has(key)) best.set(key, next);
      }
    }
    beam = [...best.values()].sort((a, b) => promise(a) - promise(b)).slice(0, width);
  }
  return beam[0];
}

/** The variables on a cycle, each a parent of the next and the first repeated, if there is one. */
export function findCycle(parents: readonly (readonly number[])[]): number[] | undefined {
  const cleared = new Set<number>();
  const visit = (variable: number, path: number[]): number[] | undefined => {
    if (path.includes(variable)) return [variable, ...path.slice(0, path.indexOf(variable) + 1)];
    if (cleared.has(variable)) return undefined;
    for (const parent of parents[variable]) {
      const cycle = visit(parent, [variable, ...path]);
      if (cycle) return cycle;
    }
    cleared.add(variable);
    return undefined;
  };
  for (let variable = 0; variable < parents.length; variable++) {
    const cycle = visit(variable, []);
    if (cycle) return cycle;
  }
  return undefined;
}
