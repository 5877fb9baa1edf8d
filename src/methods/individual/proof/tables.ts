/**
 * Bounds a sum of trees by one table for each variable, so that the kernel can credit part of a box.
 * A tree goes into the table of the variable at its root: each cell gets the least and the greatest
 * leaf that it can reach by tests of that variable.
 */
import type { CellTest, Forest } from "./forest";

/** The box at hand. Variables with more than one cell have a column for each. */
export interface Layout {
  columns: number;
  /** For each variable, its first column and one past its last. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly cellAt: Int32Array;
}

export class Tables {
  /** For each output, a value for each column and then a constant. */
  readonly low: Float64Array[];
  readonly high: Float64Array[];
  /** The columns, in an order that `addNode` shuffles within each variable. */
  private readonly order: Int32Array;

  constructor(
    private readonly tests: readonly CellTest[],
    private readonly layout: Layout,
    outputs: number,
  ) {
    const table = (): Float64Array => new Float64Array(layout.cellAt.length + 1);
    this.low = Array.from({ length: outputs }, table);
    this.high = Array.from({ length: outputs }, table);
    this.order = new Int32Array(layout.cellAt.length);
  }

  /** Starts from other tables, or from nothing, plus a constant for each output. */
  reset(constants: readonly number[], from?: Tables): void {
    const { columns } = this.layout;
    for (let column = 0; column < columns; column++) this.order[column] = column;
    constants.forEach((constant, output) => {
      const [low, high] = [this.low[output], this.high[output]];
      for (let column = 0; column <= columns; column++) {
        low[column] = from ? from.low[output][column] : 0;
        high[column] = from ? from.high[output][column] : 0;
      }
      low[columns] += constant;
      high[columns] += constant;
    });
  }

  /** The tree must have no protected test. */
  add(forest: Forest, tree: number): void {
    const root = forest.roots[tree];
    const { variable } = this.tests[forest.test[root]];
    const { starts, ends } = this.layout;
    this.addNode(forest, root, forest.outputs[tree], variable, starts[variable], ends[variable]);
  }

  private addNode(
    forest: Forest,
    node: number,
    output: number,
    variable: number,
    from: number,
    to: number,
  ): void {
    const { order } = this;
    const test = forest.test[node];
    if (test < 0 || this.tests[test].variable !== variable) {
      const [low, high] = [this.low[output], this.high[output]];
      for (let at = from; at < to; at++) {
        low[order[at]] += forest.low[node];
        high[order[at]] += forest.high[node];
      }
      return;
    }
    const { left } = this.tests[test];
    const { cellAt } = this.layout;
    let middle = from;
    for (let at = from; at < to; at++) {
      const column = order[at];
      if (left[cellAt[column]] === 0) continue;
      order[at] = order[middle];
      order[middle++] = column;
    }
    this.addNode(forest, node + 1, output, variable, from, middle);
    this.addNode(forest, forest.right[node], output, variable, middle, to);
  }
}
