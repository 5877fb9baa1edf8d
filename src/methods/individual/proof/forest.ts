/** Trees in a form that is quick to prune to a box: flat arrays, with each node before its left child. */
import type { Trees } from "../../../models/lifted";
import { cellsOf, testAt, testKey, type Cell } from "./cells";
import type { Problem } from "./problem";

/** The variable of a test that reads a protected input. Its cells are the copies. */
export const PROTECTED = -1;

export interface CellTest {
  readonly variable: number;
  /** For each cell, 1 when it goes left. */
  readonly left: Uint8Array;
}

/** What a test does throughout a box. */
export const [RIGHT, LEFT, BOTH] = [0, 1, 2];

export class Forest {
  length = 0;
  /** -1 at a leaf. */
  readonly test: Int32Array;
  readonly right: Int32Array;
  /** The least and greatest leaf below each node. */
  readonly low: Float64Array;
  readonly high: Float64Array;
  /** 1 when there is a protected test at or below the node. */
  readonly differs: Uint8Array;
  readonly roots: number[] = [];
  readonly outputs: number[] = [];
  /** For each output, the sum of the trees that have become a single leaf. */
  settled: number[] = [];

  constructor(
    readonly capacity: number,
    private readonly tests: readonly CellTest[],
  ) {
    this.test = new Int32Array(capacity);
    this.right = new Int32Array(capacity);
    this.low = new Float64Array(capacity);
    this.high = new Float64Array(capacity);
    this.differs = new Uint8Array(capacity);
  }

  clear(settled: readonly number[]): void {
    this.length = this.roots.length = this.outputs.length = 0;
    this.settled = [...settled];
  }

  /** Adds what remains of one of `source`'s trees when tests go as `ways` says. */
  addPruned(source: Forest, tree: number, ways: Uint8Array): void {
    const root = this.copy(source, source.roots[tree], ways);
    if (this.test[root] >= 0) return this.addRoot(root, source.outputs[tree]);
    this.settled[source.outputs[tree]] += this.low[root];
    this.length = root;
  }

  addRoot(root: number, output: number): void {
    this.roots.push(root);
    this.outputs.push(output);
  }

  leaf(value: number): number {
    const node = this.length++;
    this.test[node] = -1;
    this.low[node] = this.high[node] = value;
    this.differs[node] = 0;
    return node;
  }

  /** Completes a node whose two children have been added after it. */
  branch(node: number, test: number, right: number): number {
    this.test[node] = test;
    this.right[node] = right;
    this.low[node] = Math.min(this.low[node + 1], this.low[right]);
    this.high[node] = Math.max(this.high[node + 1], this.high[right]);
    const own = this.tests[test].variable === PROTECTED ? 1 : 0;
    this.differs[node] = own | this.differs[node + 1] | this.differs[right];
    if (this.low[node] < this.high[node]) return node;
    this.length = node;
    return this.leaf(this.low[node]);
  }

  private copy(source: Forest, from: number, ways: Uint8Array): number {
    let test = source.test[from];
    while (test >= 0 && ways[test] !== BOTH) {
      from = ways[test] === LEFT ? from + 1 : source.right[from];
      test = source.test[from];
    }
    if (test < 0) return this.leaf(source.low[from]);
    const node = this.length++;
    this.copy(source, from + 1, ways);
    return this.branch(node, test, this.copy(source, source.right[from], ways));
  }
}

export interface CompiledTrees {
  /** For each free variable. */
  readonly cells: readonly Cell[][];
  readonly tests: readonly CellTest[];
  readonly forest: Forest;
}

export function compileTrees(problem: Problem, body: Trees): CompiledTrees {
  const { lifted, free, protectedInputs, copies } = problem;
  const cells = free.map((variable) => cellsOf(lifted, body, variable));
  const tests: CellTest[] = [];
  const byKey = new Map<string, number>();
  const byOutcome = new Map<string, number>();
  const capacity = body.trees.reduce((sum, tree) => sum + tree.feature.length, 0);
  const forest = new Forest(capacity, tests);
  forest.clear(body.base);

  for (const tree of body.trees) {
    const testOf = (node: number): number => {
      const key = testKey(tree, node);
      if (byKey.has(key)) return byKey.get(key)!;
      const { input } = lifted.features[tree.feature[node]];
      const variable = free.findIndex((each) => each.input === input);
      const values =
        variable === PROTECTED
          ? copies.map((copy) => copy[protectedInputs.indexOf(input)])
          : cells[variable].map(({ value }) => value);
      const left = Uint8Array.from(values.map(testAt(lifted, tree, node)), Number);
      const outcome = `${variable} ${left.join("")}`;
      if (!byOutcome.has(outcome)) byOutcome.set(outcome, tests.push({ variable, left }) - 1);
      byKey.set(key, byOutcome.get(outcome)!);
      return byOutcome.get(outcome)!;
    };
    const add = (from: number): number => {
      if (tree.feature[from] < 0) return forest.leaf(tree.value[from]);
      const node = forest.length++;
      add(tree.left[from]);
      return forest.branch(node, testOf(from), add(tree.right[from]));
    };
    forest.addRoot(add(0), tree.output);
  }
  return { cells, tests, forest };
}
