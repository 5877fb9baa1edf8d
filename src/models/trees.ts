/** Builds the flat trees of a lifted model from whatever nodes a format has. */
import type { Tree } from "./lifted";

export interface Split<Node> {
  readonly feature: number;
  /** Left when the feature is at most this number, or is in this set. */
  readonly test: number | ReadonlySet<number>;
  readonly missingLeft: boolean;
  readonly left: Node;
  readonly right: Node;
}

export interface TreeShape<Node> {
  readonly root: Node;
  /** A split, or a leaf's value. */
  read(node: Node): Split<Node> | number;
  /** The most nodes there can be. It also stops a damaged file whose nodes form a loop. */
  readonly limit: number;
  /** Whether a node with two parents is stored once. Such a result can be evaluated, but is no tree. */
  readonly share?: boolean;
}

/** Undefined past the shape's limit. */
export function buildTree<Node>(output: number, shape: TreeShape<Node>): Tree | undefined {
  const nodes = [shape.root];
  const places = new Map<Node, number>();
  const place = (node: Node): number => {
    const index = places.get(node) ?? nodes.push(node) - 1;
    if (shape.share) places.set(node, index);
    return index;
  };
  const parts: (Split<number> | number)[] = [];
  for (const node of nodes) {
    if (nodes.length > shape.limit) return undefined;
    const part = shape.read(node);
    parts.push(
      typeof part === "number"
        ? part
        : { ...part, left: place(part.left), right: place(part.right) },
    );
  }

  const categories = new Map<number, ReadonlySet<number>>();
  const tree = {
    output,
    feature: new Int32Array(parts.length).fill(-1),
    threshold: new Float64Array(parts.length),
    categories,
    missingLeft: new Uint8Array(parts.length),
    left: new Int32Array(parts.length).fill(-1),
    right: new Int32Array(parts.length).fill(-1),
    value: new Float64Array(parts.length),
  };
  parts.forEach((part, node) => {
    if (typeof part === "number") {
      tree.value[node] = part;
      return;
    }
    tree.feature[node] = part.feature;
    if (typeof part.test === "number") tree.threshold[node] = part.test;
    else categories.set(node, part.test);
    tree.missingLeft[node] = Number(part.missingLeft);
    tree.left[node] = part.left;
    tree.right[node] = part.right;
  });
  return tree;
}

/** Whether every split reads one of the features, and every number is one. */
export function isSound(tree: Tree, featureCount: number): boolean {
  return (
    tree.feature.every(
      (feature, node) => feature < featureCount && feature >= 0 === tree.left[node] >= 0,
    ) &&
    tree.value.every(Number.isFinite) &&
    !tree.threshold.some(Number.isNaN)
  );
}

const bits = new DataView(new ArrayBuffer(8));

/** A double's place among all doubles, in ascending order, with zero at 0. */
export function rankOf(value: number): bigint {
  bits.setFloat64(0, Math.abs(value));
  return value < 0 ? -bits.getBigInt64(0) : bits.getBigInt64(0);
}

export function atRank(rank: bigint): number {
  bits.setBigInt64(0, rank < 0n ? -rank : rank);
  return rank < 0n ? -bits.getFloat64(0) : bits.getFloat64(0);
}

/** `x < limit` is `x <= justBelow(limit)`. */
export function justBelow(limit: number): number {
  return Number.isNaN(limit) || limit === -Infinity ? limit : atRank(rankOf(limit) - 1n);
}
