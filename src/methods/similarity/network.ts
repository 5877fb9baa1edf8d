/**
 * A graph convolutional network without hidden units (Wu et al., "Simplifying Graph Convolutional
 * Networks"). Its predictions are not free variables, as the paper's Hessian takes them to be, so
 * the derivative goes through its weights: inv(H) becomes J inv(H_weights) J', with J = dY/dweights.
 */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { sigmoid, softplus } from "../../models/link";
import { addScaled, combine, dot, sum } from "../../numerics/vectors";
import type { Pace } from "../pace";
import {
  addAdjacency,
  degrees,
  individualBias,
  laplacian,
  normalised,
  pairProducts,
  type Columns,
  type Graph,
} from "./graph";
import { minimise, unsettled, type Learner } from "./learners";

const HOPS = 2;

/** The loss is summed cross-entropy, where `labels` is not NaN, plus half the squared weights. */
export function networkLearner(
  edges: Graph,
  features: Columns,
  labels: Float64Array,
  pace: Pace,
): Learner {
  const inputs = [...convolved(edges, features), labels.map(() => 1)];
  const known = labels.map((label) => Number(!Number.isNaN(label)));
  const predict = (weights: Float64Array): Float64Array => combine(inputs, weights).map(sigmoid);
  const crossEntropy = (weights: Float64Array): number =>
    combine(inputs, weights).reduce((sum, logit, i) => {
      const wrong = labels[i] === 1 ? -logit : logit;
      return sum + known[i] * softplus(wrong);
    }, 0);
  const jacobianAt = (y: Float64Array): Columns =>
    inputs.map((input) => input.map((value, i) => value * y[i] * (1 - y[i])));

  return {
    fit: async (similar, lambda, near) => {
      /** Without `bent`, it leaves out the one term that can make it indefinite. */
      const inverseAt = (y: Float64Array, bent: boolean): Float64Array[] | undefined => {
        const jacobian = jacobianAt(y);
        const bend = laplacian(similar, y).map(
          (pull, i) => known[i] + (bent ? 2 * lambda * pull * (1 - 2 * y[i]) : 0),
        );
        const hessian = Matrix.eye(inputs.length);
        inputs.forEach((input, a) => {
          const product = input.map((value, i) => value * bend[i]);
          addScaled(product, 2 * lambda, laplacian(similar, jacobian[a]));
          for (let b = 0; b <= a; b++) {
            const entry = Number(a === b) + dot(product, jacobian[b]);
            hessian.set(a, b, entry).set(b, a, entry);
          }
        });
        const factors = new CholeskyDecomposition(hessian);
        if (!factors.isPositiveDefinite()) return undefined;
        const inverse = factors.solve(Matrix.eye(inputs.length));
        return inverse.to2DArray().map((row) => Float64Array.from(row));
      };
      const weights = await minimise(near?.state?.[0] ?? new Float64Array(inputs.length), pace, {
        loss: (w) =>
          crossEntropy(w) + dot(w, w) / 2 + lambda * individualBias(similar, [predict(w)]),
        newtonStep: (w) => {
          const y = predict(w);
          const slope = laplacian(similar, y).map(
            (pull, i) => 2 * lambda * pull * y[i] * (1 - y[i]) + (known[i] ? y[i] - labels[i] : 0),
          );
          const inverse = inverseAt(y, true) ?? inverseAt(y, false);
          if (!inverse) throw unsettled();
          return combine(
            inverse,
            w.map((value, a) => -value - dot(inputs[a], slope)),
          );
        },
      });
      const y = predict(weights);
      const [jacobian, inverse] = [jacobianAt(y), inverseAt(y, true)];
      if (!inverse) throw unsettled();
      return {
        outcomes: [y],
        state: [weights],
        respond: ([force]) => {
          const pulls = jacobian.map((column) => -2 * lambda * dot(column, force));
          return [combine(jacobian, combine(inverse, pulls))];
        },
        // Each weight at the furthest that it can move alone.
        ceiling: () =>
          combine(
            jacobian.map((column) => column.map(Math.abs)),
            inverse.map((row) => {
              const effects = pairProducts(similar, [combine(jacobian, row)], [y]);
              return 2 * lambda * sum(effects.map(Math.abs));
            }),
          ),
      };
    },
  };
}

/** Each feature averaged over a node and its neighbours, `HOPS` times. */
function convolved(edges: Graph, features: Columns): Columns {
  const degree = degrees(edges).map((value) => value + 1);
  const walk = normalised(edges, degree);
  return features.map((feature) => {
    let x = feature;
    for (let hop = 0; hop < HOPS; hop++) {
      const own = x.map((value, i) => value / degree[i]);
      x = addAdjacency(own, 1, walk, x);
    }
    return x;
  });
}
