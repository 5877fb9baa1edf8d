/** Fair learning, equation 2: outcomes that minimise a task's loss plus lambda times their bias. */
import { InputError } from "../../contract/errors";
import { conjugateGradients, type Operator } from "../../numerics/sparse-solve";
import { dot, largest } from "../../numerics/vectors";
import type { Pace } from "../pace";
import {
  addAdjacency,
  addLaplacian,
  degrees,
  individualBias,
  normalised,
  type Columns,
  type Graph,
} from "./graph";

export interface Learner {
  /** `near` is a fit to similar inputs, to start from. */
  fit(similar: Graph, lambda: number, near?: Fit): Promise<Fit>;
  /** For outcomes that only stand for the space they span: `moved`, turned to match `base`. */
  align?(moved: Columns, base: Columns): Columns;
  /** For the same: weights on the outcomes `base`, as weights on `moved`. */
  carry?(weights: Columns, base: Columns, moved: Columns): Columns;
}

export interface Fit {
  readonly outcomes: Columns;
  /** What a later fit starts from, where the outcomes are not enough. */
  readonly state?: Columns;
  /** A symmetric linear map, -2 lambda inv(H), that takes L(D)Y to the first-order change in Y. */
  respond(forces: Columns): Columns;
  /** For each node, at least the first-order change that any D within 1 can make. */
  ceiling?(): Float64Array;
}

/** Refits are subtracted from one another, so they need more digits than derivatives do. */
const [FIT_TOLERANCE, RESPONSE_TOLERANCE] = [1e-11, 1e-7];

/** Stays near given scores in squared error: (I + lambda L) Y = scores. */
export function scoreLearner(scores: Float64Array): Learner {
  const curvature = scores.map(() => 2);
  return {
    fit: async (similar, lambda) => {
      const hessian = hessianOf(curvature, similar, lambda);
      // Solving for the move leaves a node without pairs exactly as it was.
      const pull = addLaplacian(new Float64Array(scores.length), -2 * lambda, similar, scores);
      const moved = solve(hessian, pull, FIT_TOLERANCE).map((move, i) => scores[i] + move);
      return freeFit(moved, hessian, similar, lambda);
    },
  };
}

/** PageRank with symmetric normalisation and uniform teleports: HY = (1 - damping) e. */
export function rankingLearner(edges: Graph, damping: number): Learner {
  const teleport = new Float64Array(edges.nodes).fill((1 - damping) / edges.nodes);
  return {
    fit: async (similar, lambda) => {
      const hessian = rankingHessian(edges, damping, similar, lambda);
      return freeFit(solve(hessian, teleport, FIT_TOLERANCE), hessian, similar, lambda);
    },
  };
}

/** I - pA + 2 lambda L. The paper's equation 16 drops the 2 that its own loss gives. */
export function rankingHessian(
  edges: Graph,
  damping: number,
  similar: Graph,
  lambda: number,
): Operator {
  const walk = normalised(edges);
  const { multiply, diagonal } = hessianOf(new Float64Array(edges.nodes).fill(1), similar, lambda);
  return {
    diagonal,
    multiply: (x, into) => {
      multiply(x, into);
      addAdjacency(into, -damping, walk, x);
    },
  };
}

/** Keeps the minimiser inside (0, 1), where it has a derivative. */
const CLIP = 1e-4;

/** Stays near given probabilities, or zeros and ones, in summed cross-entropy. */
export function classificationLearner(probabilities: Float64Array, pace: Pace): Learner {
  const y = probabilities.map((value) => Math.min(1 - CLIP, Math.max(CLIP, value)));
  return {
    fit: async (similar, lambda, near) => {
      const hessianAt = (p: Float64Array): Operator =>
        hessianOf(
          p.map((value, i) => y[i] / value ** 2 + (1 - y[i]) / (1 - value) ** 2),
          similar,
          lambda,
        );
      const best = await minimise(near?.outcomes[0] ?? y, pace, {
        loss: (p) =>
          lambda * individualBias(similar, [p]) -
          p.reduce((sum, x, i) => sum + y[i] * Math.log(x) + (1 - y[i]) * Math.log1p(-x), 0),
        newtonStep: (p) => {
          const pull = p.map((value, i) => (y[i] - value) / (value * (1 - value)));
          return solve(hessianAt(p), addLaplacian(pull, -2 * lambda, similar, p));
        },
        limit: (from, to) => Math.min(1 - (1 - from) / 10, Math.max(from / 10, to)),
      });
      return freeFit(best, hessianAt(best), similar, lambda);
    },
  };
}

export interface Objective {
  loss(x: Float64Array): number;
  newtonStep(x: Float64Array): Float64Array;
  /** Cuts short the move of one coordinate. */
  limit?(from: number, to: number): number;
}

/** Newton's method, halving each step until the loss does not rise by more than rounding. */
export async function minimise(
  start: Float64Array,
  pace: Pace,
  { loss, newtonStep, limit = (_, to) => to }: Objective,
): Promise<Float64Array> {
  let x = start;
  for (let round = 0; round < 200; round++) {
    await pace();
    const [from, step, before] = [x, newtonStep(x), loss(x)];
    for (let scale = 1; scale > 1e-12; scale /= 2) {
      x = from.map((value, i) => limit(value, value + scale * step[i]));
      if (loss(x) <= before + 1e-11 * Math.abs(before)) break;
    }
    if (largest(step) < 1e-9) return x;
  }
  throw unsettled();
}

export function solve(
  operator: Operator,
  rhs: Float64Array,
  tolerance = RESPONSE_TOLERANCE,
): Float64Array {
  const { x, converged } = conjugateGradients(operator, rhs, tolerance);
  if (!converged || !Number.isFinite(dot(x, x))) throw unsettled();
  return x;
}

export function unsettled(): InputError {
  return new InputError(
    "The outcomes did not settle on this graph. Lower `lambda`, or bring the weights and scores nearer to 1.",
  );
}

function hessianOf(curvature: Float64Array, similar: Graph, lambda: number): Operator {
  return {
    diagonal: degrees(similar).map((degree, i) => curvature[i] + 2 * lambda * degree),
    multiply: (x, into) => {
      for (let i = 0; i < x.length; i++) into[i] = curvature[i] * x[i];
      addLaplacian(into, 2 * lambda, similar, x);
    },
  };
}

/**
 * For one free outcome a node. H is positive definite with no positive entry off its diagonal, so its
 * inverse has no negative entry, and one solve with the largest possible forces bounds every node.
 */
function freeFit(y: Float64Array, hessian: Operator, similar: Graph, lambda: number): Fit {
  const respond = (forces: Columns): Columns =>
    forces.map((force) => solve(hessian, force).map((value) => -2 * lambda * value));
  const gaps = (): Float64Array =>
    similar.weight.map((_, e) => Math.abs(y[similar.from[e]] - y[similar.to[e]]));
  return {
    outcomes: [y],
    respond,
    ceiling: () => respond([degrees({ ...similar, weight: gaps() })])[0].map(Math.abs),
  };
}
