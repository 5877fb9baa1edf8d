/** A classifier as a layered decision diagram, with nothing rounded. */
import type { Pace } from "../pace";
import { rangeOf, type Classifier } from "./classifier";
import { NO, OUTCOME_COUNT } from "./cutoff";
import { NodePool, type Node } from "./nodes";

/**
 * A layer for each variable in order: `layer[node * cells + cell]` is a node of the next layer. The
 * first nodes of every layer are the outcomes, which lead to themselves.
 */
export interface Diagram {
  readonly layers: readonly Int32Array[];
  /** Nodes of the first layer. For any input, at most one of them leads anywhere but to `NO`. */
  readonly starts: readonly number[];
}

/** What is left of a classifier once some variables are known. */
interface Rest {
  readonly sum: number;
  readonly trees: readonly Node[];
}

/**
 * A node for each distinct rest: a partial score for a linear model, which makes this the paper's
 * stochastic subset sum, and the clauses not yet met for rules. A rest that can end only one way is
 * replaced by its outcome. Undefined if that takes more than `limit` steps.
 */
export async function diagramOfRests(
  classifier: Classifier,
  order: readonly number[],
  limit: number,
  pace: Pace,
): Promise<Diagram | undefined> {
  const { terms, outcome } = classifier;
  const ahead = [[0, 0]];
  for (const variable of order.toReversed()) {
    const [low, high] = rangeOf(terms[variable]);
    ahead.unshift([ahead[0][0] + low, ahead[0][1] + high]);
  }
  const place = (layer: Layer<Rest>, step: number, sum: number, trees: readonly Node[]): number => {
    let [low, high] = ahead[step];
    const open: Node[] = [];
    for (const tree of trees) {
      if (tree.test) open.push(tree);
      else sum += tree.low;
    }
    for (const tree of open) [low, high] = [low + tree.low, high + tree.high];
    if (outcome(sum + low) === outcome(sum + high)) return outcome(sum + low);
    const key = open.length === 0 ? sum : `${sum} ${open.map(({ id }) => id).sort()}`;
    return layer.place(key, { sum, trees: open });
  };

  const pool = new NodePool(classifier.nodeCount);
  const layers: Int32Array[] = [];
  let current = new Layer<Rest>();
  const start = place(current, 0, classifier.base, classifier.trees);
  let steps = 0;
  for (const [step, variable] of order.entries()) {
    const cells = terms[variable].length;
    for (const { trees } of current.nodes) steps += cells * (1 + trees.length);
    if (steps > limit) return undefined;
    const next = new Layer<Rest>();
    const links = current.links(cells);
    for (let cell = 0; cell < cells; cell++) {
      const known = new Map<Node, Node>();
      const restrict = (node: Node): Node => {
        if (!node.test) return node;
        if (!known.has(node)) {
          steps++;
          known.set(node, restricted(node));
        }
        return known.get(node)!;
      };
      const restricted = (node: Node): Node => {
        const test = node.test!;
        if (test.variable === variable)
          return restrict(test.goesLeft[cell] ? node.left! : node.right!);
        const [left, right] = [restrict(node.left!), restrict(node.right!)];
        return left === node.left && right === node.right ? node : pool.split(test, left, right);
      };
      await pace();
      for (const [i, { sum, trees }] of current.nodes.entries()) {
        const target = place(next, step + 1, sum + terms[variable][cell], trees.map(restrict));
        links[(OUTCOME_COUNT + i) * cells + cell] = target;
        if (steps > limit) return undefined;
      }
    }
    layers.push(links);
    current = next;
  }
  return { layers, starts: [start] };
}

/**
 * For a single tree: a path for each leaf that is not negative, so that their probabilities add up
 * to the rate. Undefined if that takes more than `limit` steps.
 */
export function diagramOfLeaves(
  { base, terms, trees: [tree], outcome }: Classifier,
  order: readonly number[],
  limit: number,
): Diagram | undefined {
  const cellCount = terms.reduce((count, { length }) => count + length, 0);
  const leaves: { allowed: readonly Uint8Array[]; node: number }[] = [];
  const pending = [
    { node: tree, allowed: terms.map(({ length }) => new Uint8Array(length).fill(1)) },
  ];
  for (let steps = 0; pending.length > 0; steps += cellCount) {
    if (steps > limit) return undefined;
    const { node, allowed } = pending.pop()!;
    const lowest = outcome(base + node.low);
    if (lowest === outcome(base + node.high)) {
      if (lowest !== NO) leaves.push({ allowed, node: lowest });
      continue;
    }
    const { variable, goesLeft } = node.test!;
    [node.right!, node.left!].forEach((child, side) => {
      const cells = allowed[variable].map((is, cell) => Number(is && goesLeft[cell] === side));
      if (cells.includes(1)) pending.push({ node: child, allowed: allowed.with(variable, cells) });
    });
  }

  const layers: Int32Array[] = [];
  for (const variable of order.toReversed()) {
    const layer = new Layer<{ cells: Uint8Array; target: number }>();
    for (const leaf of leaves) {
      const cells = leaf.allowed[variable];
      if (leaf.node < OUTCOME_COUNT && !cells.includes(0)) continue;
      leaf.node = layer.place(`${leaf.node} ${cells.join("")}`, { cells, target: leaf.node });
    }
    const { length } = terms[variable];
    const links = layer.links(length);
    layer.nodes.forEach(({ cells, target }, i) =>
      cells.forEach((is, cell) => (links[(OUTCOME_COUNT + i) * length + cell] = is ? target : NO)),
    );
    layers.unshift(links);
  }
  return { layers, starts: leaves.map(({ node }) => node) };
}

/** The nodes of one layer, other than the outcomes. */
class Layer<Content> {
  readonly nodes: Content[] = [];
  private readonly positions = new Map<string | number, number>();

  place(key: string | number, content: Content): number {
    if (!this.positions.has(key)) this.positions.set(key, this.nodes.push(content) - 1);
    return OUTCOME_COUNT + this.positions.get(key)!;
  }

  /** A table of links in which only the outcomes' are filled in. */
  links(cells: number): Int32Array {
    const links = new Int32Array((OUTCOME_COUNT + this.nodes.length) * cells);
    for (let node = 0; node < OUTCOME_COUNT; node++)
      links.fill(node, node * cells, (node + 1) * cells);
    return links;
  }
}
