/** Decision trees over cells, with equal subtrees stored once so that they can be compared by id. */

export interface Test {
  readonly id: number;
  readonly variable: number;
  /** By cell. */
  readonly goesLeft: Uint8Array;
}

export interface Node {
  readonly id: number;
  /** The least and greatest leaf below. */
  readonly low: number;
  readonly high: number;
  /** All three are undefined at a leaf. */
  readonly test: Test | undefined;
  readonly left: Node | undefined;
  readonly right: Node | undefined;
}

export class NodePool {
  private readonly nodes = new Map<string | number, Node>();

  /** Ids start at `firstId`, to keep apart from those of another pool whose nodes are reused. */
  constructor(private readonly firstId = 0) {}

  get nextId(): number {
    return this.firstId + this.nodes.size;
  }

  leaf(value: number): Node {
    const children = { test: undefined, left: undefined, right: undefined };
    return this.stored(value, () => ({ id: this.nextId, low: value, high: value, ...children }));
  }

  split(test: Test, left: Node, right: Node): Node {
    if (left === right) return left;
    return this.stored(`${test.id} ${left.id} ${right.id}`, () => {
      const [low, high] = [Math.min(left.low, right.low), Math.max(left.high, right.high)];
      return { id: this.nextId, low, high, test, left, right };
    });
  }

  private stored(key: string | number, make: () => Node): Node {
    if (!this.nodes.has(key)) this.nodes.set(key, make());
    return this.nodes.get(key)!;
  }
}

/** The sum of the leaves that one cell of each variable reaches. Flat arrays keep many draws fast. */
export function leafSummer(roots: readonly Node[]): (cells: Int32Array) => number {
  const sides: number[] = [];
  const starts = new Map<Test, number>();
  const leaves: number[] = [];
  // Four entries for each split: variable, start in `sides`, right, left. A leaf is ~position.
  const splits: number[] = [];
  const places = new Map<Node, number>();
  const place = (node: Node): number => {
    const { test } = node;
    if (places.has(node)) return places.get(node)!;
    if (!test) return ~(leaves.push(node.low) - 1);
    if (!starts.has(test)) {
      starts.set(test, sides.length);
      for (const side of test.goesLeft) sides.push(side);
    }
    const at = splits.push(test.variable, starts.get(test)!, 0, 0) - 4;
    places.set(node, at);
    [splits[at + 2], splits[at + 3]] = [place(node.right!), place(node.left!)];
    return at;
  };
  const tops = Int32Array.from(roots, place);
  const [flat, goesLeft, values] = [
    Int32Array.from(splits),
    Uint8Array.from(sides),
    Float64Array.from(leaves),
  ];
  return (cells) => {
    let sum = 0;
    for (let tree = 0; tree < tops.length; tree++) {
      let at = tops[tree];
      while (at >= 0) at = flat[at + 2 + goesLeft[flat[at + 1] + cells[flat[at]]]];
      sum += values[~at];
    }
    return sum;
  };
}
