import { Matrix } from "ml-matrix";
import { GraphBuilder, type Graph } from "../../../src/methods/similarity/graph";
import { seededRandom } from "../../../src/numerics/random";

export const pace = async () => {};

export function graphOf(nodes: number, pairs: number[][]): Graph {
  const builder = new GraphBuilder();
  for (const [from, to, weight = 1] of pairs) builder.add(from, to, weight);
  return builder.build(nodes);
}

/** A ring with chords, so that it is connected. Weights run from 0.2 to 1. */
export function randomGraph(nodes: number, density: number, seed: number): Graph {
  const random = seededRandom(seed);
  const pairs = [];
  for (let i = 0; i < nodes; i++) {
    for (let j = i + 1; j < nodes; j++) {
      if (j === i + 1 || random() < density) pairs.push([i, j, 0.2 + 0.8 * random()]);
    }
  }
  return graphOf(nodes, pairs);
}

export function dense({ nodes, from, to, weight }: Graph): Matrix {
  const matrix = Matrix.zeros(nodes, nodes);
  weight.forEach((value, e) => matrix.set(from[e], to[e], value).set(to[e], from[e], value));
  return matrix;
}

export function denseLaplacian(graph: Graph): Matrix {
  return Matrix.diag(dense(graph).sum("row")).sub(dense(graph));
}
