/** Undirected weighted graphs as lists of pairs, and the sums that run over them. */
import { dot } from "../../numerics/vectors";

/** A pair is listed in one direction only. */
export interface Graph {
  readonly nodes: number;
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly weight: Float64Array;
}

/** An array over the nodes for each dimension of the outcomes. */
export type Columns = readonly Float64Array[];

export class GraphBuilder {
  readonly from: number[] = [];
  readonly to: number[] = [];
  readonly weight: number[] = [];

  add(from: number, to: number, weight: number): void {
    this.from.push(from);
    this.to.push(to);
    this.weight.push(weight);
  }

  build(nodes: number): Graph {
    const [from, to] = [this.from, this.to].map((ends) => Int32Array.from(ends));
    return { nodes, from, to, weight: Float64Array.from(this.weight) };
  }
}

export function pairKey(a: number, b: number): number {
  return Math.min(a, b) * 2 ** 26 + Math.max(a, b);
}

export function degrees({ nodes, from, to, weight }: Graph): Float64Array {
  const sums = new Float64Array(nodes);
  for (let e = 0; e < weight.length; e++) {
    sums[from[e]] += weight[e];
    sums[to[e]] += weight[e];
  }
  return sums;
}

/** Adds `scale` times the Laplacian times `x`. */
export function addLaplacian(
  into: Float64Array,
  scale: number,
  { from, to, weight }: Graph,
  x: Float64Array,
): Float64Array {
  if (scale === 0) return into;
  // Pairs mostly come in runs from one node, whose sum then stays in a register.
  for (let e = 0, count = from.length; e < count;) {
    const node = from[e];
    const own = x[node];
    let sum = 0;
    for (; e < count && from[e] === node; e++) {
      const other = to[e];
      const flow = scale * weight[e] * (own - x[other]);
      sum += flow;
      into[other] -= flow;
    }
    into[node] += sum;
  }
  return into;
}

export function laplacian(graph: Graph, x: Float64Array): Float64Array {
  return addLaplacian(new Float64Array(x.length), 1, graph, x);
}

/** Adds `scale` times the adjacency matrix times `x`. */
export function addAdjacency(
  into: Float64Array,
  scale: number,
  { from, to, weight }: Graph,
  x: Float64Array,
): Float64Array {
  for (let e = 0; e < weight.length; e++) {
    const a = from[e];
    const b = to[e];
    const share = scale * weight[e];
    into[a] += share * x[b];
    into[b] += share * x[a];
  }
  return into;
}

/** Each weight over the geometric mean of its ends' degrees. */
export function normalised(graph: Graph, degree = degrees(graph)): Graph {
  const { from, to, weight } = graph;
  return {
    ...graph,
    weight: weight.map((w, e) => w && w / Math.sqrt(degree[from[e]] * degree[to[e]])),
  };
}

/** For each pair, (a_i - a_j) . (b_i - b_j). */
export function pairProducts({ from, to }: Graph, a: Columns, b: Columns): Float64Array {
  const products = new Float64Array(from.length);
  a.forEach((x, column) => {
    const y = b[column];
    for (let e = 0; e < from.length; e++) {
      products[e] += (x[from[e]] - x[to[e]]) * (y[from[e]] - y[to[e]]);
    }
  });
  return products;
}

/** tr(Y'LY), equation 1. */
export function individualBias(similar: Graph, outcomes: Columns): number {
  return dot(similar.weight, pairProducts(similar, outcomes, outcomes));
}

export function changed(graph: Graph, change: Float64Array, scale = 1): Graph {
  return { ...graph, weight: graph.weight.map((w, e) => Math.max(0, w + scale * change[e])) };
}

export function minus(a: Columns, b: Columns): Columns {
  return a.map((x, column) => x.map((value, i) => value - b[column][i]));
}

/** The Frobenius norm. */
export function size(columns: Columns): number {
  return Math.sqrt(columns.reduce((sum, x) => sum + dot(x, x), 0));
}

/** The length of each node's row, which no rotation of the columns changes. */
export function rowLengths(columns: Columns): Float64Array {
  return columns[0].map((_, i) => Math.sqrt(columns.reduce((sum, x) => sum + x[i] ** 2, 0)));
}
