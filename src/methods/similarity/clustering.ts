/** Spectral clustering: the lowest eigenvectors of M = L(edges) + lambda L(similar). */
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { seededRandom } from "../../numerics/random";
import { lowestEigenpairs, type Eigenpairs } from "../../numerics/sparse-eigen";
import type { Operator } from "../../numerics/sparse-solve";
import { combine, deflate, dot, sum } from "../../numerics/vectors";
import type { Pace } from "../pace";
import { addLaplacian, degrees, type Columns, type Graph } from "./graph";
import { solve, unsettled, type Learner } from "./learners";

/** Both are shares of the mean degree. A residual over the gap bounds the error in the vectors. */
const [RESIDUAL, LEAST_GAP] = [1e-8, 1e-6];
const SPARE_VECTORS = 2;
const MOST_STEPS = 5000;

export function clusteringLearner(edges: Graph, count: number, seed: number, pace: Pace): Learner {
  const { nodes } = edges;
  if (count >= nodes) {
    throw new InputError(
      `${plural(nodes, "node")} cannot form ${count} clusters. Set \`clusters\` to fewer.`,
    );
  }
  const own = degrees(edges);
  return {
    fit: async (similar, lambda, near) => {
      const degree = degrees(similar).map((value, i) => own[i] + lambda * value);
      const scale = sum(degree) / nodes;
      const shifted = (shift: number): Operator => ({
        diagonal: degree.map((value) => value || scale),
        multiply: (x, into) => {
          for (let i = 0; i < nodes; i++) into[i] = -shift * x[i];
          addLaplacian(addLaplacian(into, 1, edges, x), lambda, similar, x);
        },
      });
      // The spare vectors are always new, so that a start cannot hide a lower eigenvector.
      const random = seededRandom(seed);
      const start = Array.from(
        { length: Math.min(nodes, count + 1 + SPARE_VECTORS) },
        (_, k) => near?.outcomes[k] ?? degree.map(() => random() - 0.5),
      );
      let [found, steps]: [Eigenpairs | undefined, number] = [undefined, 0];
      for (found of lowestEigenpairs(shifted(0), start, count + 1, RESIDUAL * scale)) {
        if (++steps > MOST_STEPS) break;
        await pace();
      }
      if (!found || !(found.residual <= 10 * RESIDUAL * scale)) throw unsettled();
      const { values, vectors } = found;
      if (values[count] - values[count - 1] < LEAST_GAP * scale) {
        const cause =
          values[count] < LEAST_GAP * scale
            ? `it falls into more than ${count} separate parts, counting nodes without edges`
            : `eigenvalues ${count} and ${count + 1} are both ${values[count].toPrecision(4)}`;
        throw new InputError(
          `The graph has no one split into ${count} clusters at lambda ${lambda}: ${cause}. Choose another number of \`clusters\`.`,
        );
      }
      const outcomes = vectors.slice(0, count);
      const confine = (x: Float64Array): void => deflate(x, outcomes);
      return {
        outcomes,
        // The paper's pseudo-inverse of 2M ignores that the vectors must stay orthonormal.
        respond: (forces) =>
          forces.map((force, k) =>
            solve({ ...shifted(values[k]), confine }, force, 1e-6).map((value) => -lambda * value),
          ),
      };
    },
    align: (moved, base) => {
      const overlap = new Matrix(moved.map((a) => base.map((b) => dot(a, b))));
      const parts = new SingularValueDecomposition(overlap);
      const turn = parts.leftSingularVectors.mmul(parts.rightSingularVectors.transpose());
      return base.map((_, k) => combine(moved, turn.getColumn(k)));
    },
    // Weights W on Y are the weights WY' + YW' on the projector YY'.
    carry: (weights, base, moved) =>
      moved.map((y) =>
        combine(
          [...weights, ...base],
          [...base, ...weights].map((each) => dot(each, y)),
        ),
      ),
  };
}

/** k-means on the nodes' rows, from the clusters `start` or else from rows far apart. */
export function clustersOf(embedding: Columns, start?: Float64Array): Float64Array {
  const rows = Array.from(embedding[0], (_, i) => embedding.map((column) => column[i]));
  const distance = (a: number[], b: number[]): number =>
    a.reduce((sum, value, k) => sum + (value - b[k]) ** 2, 0);
  const nearest = (centres: number[][]): Float64Array =>
    Float64Array.from(rows, (row) => {
      const distances = centres.map((centre) => distance(row, centre));
      return distances.indexOf(Math.min(...distances));
    });
  const spread = (): number[][] => {
    const gaps = rows.map((row) => distance(row, rows[0]));
    return embedding.map((_, k) => {
      const centre = rows[gaps.reduce((far, gap, i) => (gap > gaps[far] ? i : far), 0)];
      rows.forEach((row, i) => (gaps[i] = Math.min(k ? gaps[i] : Infinity, distance(row, centre))));
      return centre;
    });
  };
  let clusters = start ?? nearest(spread());
  for (let round = 0; round < 100; round++) {
    const centres = embedding.map((_, cluster) => {
      const members = rows.filter((_, i) => clusters[i] === cluster);
      if (members.length === 0) return embedding.map(() => Infinity);
      return embedding.map((_, k) => members.reduce((sum, x) => sum + x[k], 0) / members.length);
    });
    const next = nearest(centres);
    if (next.every((cluster, i) => cluster === clusters[i])) break;
    clusters = next;
  }
  return clusters;
}
