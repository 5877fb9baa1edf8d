/** Describes each leaf to the kernel: the cells of each variable, and the copies, that can reach it. */
import { runningTotals } from "./features";
import { PROTECTED, type CompiledTrees } from "./forest";
import type { Kernel } from "./kernel";
import type { Problem } from "./problem";

export function sendLeaves(
  kernel: Kernel,
  { rule, copies }: Problem,
  { cells, tests, forest }: CompiledTrees,
  allowances: readonly number[],
): void {
  const firstCells = runningTotals(cells.map(({ length }) => length));
  const masks = new Distinct();
  const copySets = new Distinct();
  const leaves: { masks: number[]; set: number; value: number; output: number }[] = [];

  /** `path` holds, for each variable tested so far, 1 for each cell that gets here. */
  const visit = (
    node: number,
    path: ReadonlyMap<number, Uint8Array>,
    ids: ReadonlyMap<number, number>,
    output: number,
  ): void => {
    if (forest.test[node] < 0) {
      const own = [...ids].flatMap(([variable, id]) => (variable === PROTECTED ? [] : [id]));
      leaves.push({
        masks: own,
        set: ids.get(PROTECTED) ?? everyCopy,
        value: forest.low[node],
        output,
      });
      return;
    }
    const { variable, left } = tests[forest.test[node]];
    const before = path.get(variable);
    for (const side of [1, 0]) {
      const kept = left.map((way, cell) => (way === side ? (before?.[cell] ?? 1) : 0));
      if (!kept.includes(1)) continue;
      const id =
        variable === PROTECTED
          ? copySets.idOf(withShare(kept))
          : masks.idOf(runsOf(kept, firstCells[variable]));
      const child = side === 1 ? node + 1 : forest.right[node];
      visit(child, new Map(path).set(variable, kept), new Map(ids).set(variable, id), output);
    }
  };
  const everyCopy = copySets.idOf(withShare(new Uint8Array(copies.length).fill(1)));
  forest.roots.forEach((root, tree) => visit(root, new Map(), new Map(), forest.outputs[tree]));

  const values = rule.margins.flatMap(({ plus, minus }) =>
    leaves.map(({ value, output }) => (output === plus ? value : output === minus ? -value : 0)),
  );
  const constants = rule.margins.flatMap(({ plus, minus }, m) => {
    const base = forest.settled[plus] - (minus === undefined ? 0 : forest.settled[minus]);
    const allowance = allowances[plus] + (minus === undefined ? 0 : allowances[minus]);
    return [base - allowance - rule.cuts[2 * m], -base - allowance - rule.cuts[2 * m + 1]];
  });
  const lists = (all: readonly (readonly number[])[]): [number, number] => [
    kernel.send(runningTotals(all.map(({ length }) => length))),
    kernel.send(all.flat()),
  ];
  kernel.call.setUpEnsemble(
    ...lists(masks.lists),
    ...lists(leaves.map((leaf) => leaf.masks)),
    kernel.send(values),
    kernel.send(leaves.map(({ set }) => set)),
    kernel.send(copySets.lists.flat()),
    kernel.send(constants),
  );
}

function withShare(kept: Uint8Array): number[] {
  return [...kept, kept.reduce((sum, one) => sum + one) / kept.length];
}

/** The ends of the variable's cells, and then of each run of kept ones. */
function runsOf(kept: Uint8Array, first: number): number[] {
  const ends = [first, first + kept.length];
  for (let cell = 0; cell <= kept.length; cell++) {
    if ((kept[cell] ?? 0) !== (kept[cell - 1] ?? 0)) ends.push(first + cell);
  }
  return ends;
}

class Distinct {
  readonly lists: number[][] = [];
  private readonly ids = new Map<string, number>();

  idOf(list: number[]): number {
    const key = list.join();
    if (!this.ids.has(key)) this.ids.set(key, this.lists.push(list) - 1);
    return this.ids.get(key)!;
  }
}
