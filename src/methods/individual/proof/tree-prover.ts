/**
 * Proves boxes for a tree ensemble. A box is a set of cells for each free variable, as bits, and it
 * is split by the trees' own tests. Trees that cannot reach a protected test are the same in every
 * copy, so they are bounded once and cancel between copies.
 */
import type { Trees } from "../../../models/lifted";
import type { Random } from "../../../numerics/random";
import type { Cell } from "./cells";
import { drawWeighted, runningTotals } from "./features";
import { BOTH, Forest, LEFT, PROTECTED, RIGHT, compileTrees, type CellTest } from "./forest";
import { Kernel } from "./kernel";
import { sendLeaves } from "./leaf-sets";
import {
  ROUNDOFF,
  type Assessment,
  type Box,
  type Point,
  type Problem,
  type Prover,
} from "./problem";
import { Tables, type Layout } from "./tables";
import { writeForms } from "./tree-forms";
import { bestTest } from "./tree-split";

const BITS = 30;

/** What is known of the last box at one level of the search. */
interface Level {
  box: Box;
  forest: Forest;
  /** For each test: where it goes, and the share of the box that goes left. */
  readonly ways: Uint8Array;
  readonly shares: Float64Array;
}

export class TreeProver implements Prover {
  readonly root: Box;
  private readonly cells: readonly Cell[][];
  private readonly tests: readonly CellTest[];
  private readonly testsOf: readonly number[][];
  /** Where each variable's bits start in a box. */
  private readonly words: Float64Array;
  /** The whole model, and then each level. */
  private readonly levels: Level[];
  private readonly copyWays: readonly Uint8Array[];
  private readonly copyForest: Forest;
  private readonly layout: Layout;
  private readonly shared: Tables;
  private readonly own: Tables;
  private readonly allowances: readonly number[];
  private readonly kernel: Kernel;
  private readonly chances: Float64Array;
  /** As `chances`, but by cell rather than by column. */
  private readonly cellChances: Float64Array;
  private readonly forms: readonly Float64Array[][];
  private readonly results: Float64Array;

  constructor(
    private readonly problem: Problem,
    body: Trees,
  ) {
    const { cells, tests, forest } = compileTrees(problem, body);
    const columns = cells.flat().length;
    const waysFor = (way: (left: Uint8Array) => number): Uint8Array =>
      Uint8Array.from(tests, ({ variable, left }) => (variable === PROTECTED ? way(left) : BOTH));
    this.cells = cells;
    this.tests = tests;
    this.testsOf = cells.map((_, v) =>
      tests.flatMap(({ variable }, t) => (variable === v ? [t] : [])),
    );
    this.words = runningTotals(cells.map(({ length }) => Math.ceil(length / BITS)));
    this.root = cells.flatMap(({ length }) =>
      Array.from(
        { length: Math.ceil(length / BITS) },
        (_, word) => 2 ** Math.min(BITS, length - word * BITS) - 1,
      ),
    );
    const ways = waysFor((left) => (left.includes(1 - left[0]) ? BOTH : left[0]));
    this.levels = [{ box: [], forest, ways, shares: new Float64Array(tests.length).fill(0.5) }];
    this.copyWays = problem.copies.map((_, copy) => waysFor((left) => left[copy]));
    this.copyForest = new Forest(forest.length, tests);
    const [starts, ends] = [new Int32Array(cells.length), new Int32Array(cells.length)];
    this.layout = { columns: 0, starts, ends, cellAt: new Int32Array(columns) };
    this.shared = new Tables(tests, this.layout, body.base.length);
    this.own = new Tables(tests, this.layout, body.base.length);
    this.allowances = roundingAllowances(forest, ROUNDOFF[problem.lifted.precision]);
    const kernel = (this.kernel = new Kernel(problem, columns, columns));
    sendLeaves(kernel, problem, { cells, tests, forest }, this.allowances);
    this.cellChances = kernel.view(kernel.call.cellChances());
    const claims = problem.rule.cuts;
    this.chances = kernel.view(kernel.call.chances());
    this.forms = problem.copies.map((_, copy) =>
      claims.map((_, claim) => kernel.view(kernel.call.form(copy * claims.length + claim))),
    );
    this.results = kernel.results();
  }

  assess(box: Box, level: number): Assessment {
    const mass = this.layOut(box);
    const known = this.prune(box, level);
    const { forest } = known;
    if (!forest.roots.some((root) => forest.differs[root]))
      return { mass, lower: 0, upper: 0, split: -1 };
    this.bound(forest);
    const [lower, upper] = [mass * this.results[0], mass * this.results[1]];
    if (lower === upper) return { mass, lower, upper, split: -1 };
    const split = bestTest(forest, this.tests, known.shares);
    if (split >= 0) return { mass, lower, upper, split };
    const point = this.cells.map(
      (cells, v) => cells.find((_, cell) => this.has(box, v, cell))!.value,
    );
    return { mass, lower: 0, upper: mass, split, ties: [{ point, mass }] };
  }

  halves(box: Box, split: number): [Box, Box] {
    const { variable, left } = this.tests[split];
    const halves: [number[], number[]] = [[...box], [...box]];
    for (let cell = 0; cell < left.length; cell++) {
      halves[left[cell]][this.words[variable] + Math.floor(cell / BITS)] &= ~(1 << (cell % BITS));
    }
    return halves;
  }

  draw(box: Box, random: Random): Point {
    return this.cells.map((all, v) => {
      const cells = all.filter((_, cell) => this.has(box, v, cell));
      const totals = runningTotals(cells.map(({ chance }) => chance));
      return cells[drawWeighted(totals, 0, cells.length - 1, random)].draw(random);
    });
  }

  private has(box: Box, variable: number, cell: number): boolean {
    return (box[this.words[variable] + ((cell / BITS) | 0)] & (1 << (cell % BITS))) !== 0;
  }

  /** Tells the kernel the box's tables, and returns its mass. */
  private layOut(box: Box): number {
    const { layout, chances } = this;
    let mass = 1;
    let column = 0;
    let firstCell = 0;
    this.kernel.call.clearTables();
    this.cells.forEach((cells, v) => {
      const start = (layout.starts[v] = column);
      let total = 0;
      for (let cell = 0; cell < cells.length; cell++) {
        if (!this.has(box, v, cell)) continue;
        layout.cellAt[column] = cell;
        total += chances[column++] = cells[cell].chance;
      }
      this.cellChances.fill(0, firstCell, firstCell + cells.length);
      for (let at = start; at < column; at++)
        this.cellChances[firstCell + layout.cellAt[at]] = chances[at] /= total;
      firstCell += cells.length;
      this.kernel.call.addTable(column - start);
      layout.ends[v] = column;
      mass *= total;
    });
    layout.columns = column;
    return mass;
  }

  private prune(box: Box, level: number): Level {
    const outer = this.levels[level];
    const inner = (this.levels[level + 1] ??= {
      box,
      forest: new Forest(0, this.tests),
      ways: outer.ways.slice(),
      shares: outer.shares.slice(),
    });
    inner.box = box;
    inner.ways.set(outer.ways);
    inner.shares.set(outer.shares);
    this.testsOf.forEach((tests, v) => {
      let same = true;
      for (let word = this.words[v]; word < this.words[v + 1]; word++)
        same &&= box[word] === outer.box[word];
      if (!same) for (const test of tests) if (outer.ways[test] === BOTH) this.follow(test, inner);
    });
    if (inner.forest.capacity < outer.forest.length)
      inner.forest = new Forest(outer.forest.length, this.tests);
    inner.forest.clear(outer.forest.settled);
    outer.forest.roots.forEach((_, tree) => inner.forest.addPruned(outer.forest, tree, inner.ways));
    return inner;
  }

  private follow(test: number, { ways, shares }: Level): void {
    const { variable, left } = this.tests[test];
    const { starts, ends, cellAt } = this.layout;
    let count = 0;
    let share = 0;
    for (let column = starts[variable]; column < ends[variable]; column++) {
      count += left[cellAt[column]];
      share += left[cellAt[column]] * this.chances[column];
    }
    ways[test] = count === 0 ? RIGHT : count === ends[variable] - starts[variable] ? LEFT : BOTH;
    shares[test] = share;
  }

  private bound(forest: Forest): void {
    const { shared, own, copyForest } = this;
    const nothing = forest.settled.map(() => 0);
    shared.reset(forest.settled);
    forest.roots.forEach((root, tree) => forest.differs[root] || shared.add(forest, tree));
    this.copyWays.forEach((ways, copy) => {
      copyForest.clear(nothing);
      forest.roots.forEach(
        (root, tree) => forest.differs[root] && copyForest.addPruned(forest, tree, ways),
      );
      own.reset(copyForest.settled, shared);
      copyForest.roots.forEach((_, tree) => own.add(copyForest, tree));
      writeForms(this.problem.rule, own, this.allowances, this.layout, this.forms[copy]);
    });
    this.kernel.call.assessTables(this.problem.rule.pooled === undefined);
  }
}

/** For each output, the most that summing one leaf of each tree, in any order, can be out by. */
function roundingAllowances(forest: Forest, roundoff: number): number[] {
  return forest.settled.map((base, output) => {
    const roots = forest.roots.filter((_, tree) => forest.outputs[tree] === output);
    const size = roots.reduce(
      (sum, root) => sum + Math.max(forest.high[root], -forest.low[root]),
      Math.abs(base),
    );
    return (roots.length + 4) * roundoff * size;
  });
}
