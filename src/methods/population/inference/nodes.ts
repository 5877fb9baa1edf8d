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

/** The leaf reached with these cells, by variable. */
export function leafValue(root: Node, cells: Int32Array): number {
  let node = root;
  while (node.test) node = node.test.goesLeft[cells[node.test.variable]] ? node.left! : node.right!;
  return node.low;
}
