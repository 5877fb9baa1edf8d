/** How far outcomes move when the similarities change by D: SOUL-M, and the search for the worst D. */
import { seededRandom, type Random } from "../../numerics/random";
import { sortOrder } from "../../numerics/sort-order";
import { dot } from "../../numerics/vectors";
import type { Pace } from "../pace";
import { laplacian, pairProducts, size, type Columns, type Graph } from "./graph";
import type { Fit } from "./learners";

export interface Threat {
  /** The most by which each similarity may be wrong. None may fall below zero. */
  readonly epsilon: number;
  readonly attack: "corner" | "gradient";
  readonly seed: number;
  readonly pace: Pace;
}

export interface Attack {
  /** D, for each similar pair. */
  readonly change: Float64Array;
  readonly move: Columns;
  /** J, the length of `move`. */
  readonly distance: number;
}

/** The first-order change in the outcomes (Theorem 3.2; with one pair, Theorem 3.1). */
export function estimatedMove(fit: Fit, change: Graph): Columns {
  return fit.respond(fit.outcomes.map((y) => laplacian(change, y)));
}

/** The derivative of the weighted sum of the outcomes by each similarity. */
export function pairGradient(fit: Fit, similar: Graph, weights: Columns): Float64Array {
  return pairProducts(similar, fit.respond(weights), fit.outcomes);
}

/** The D within `epsilon` that goes furthest along `direction`. */
export function corner(similar: Graph, direction: Float64Array, epsilon: number): Float64Array {
  const change = new Float64Array(direction.length);
  for (let e = 0; e < change.length; e++) {
    change[e] = direction[e] >= 0 ? epsilon : -Math.min(epsilon, similar.weight[e]);
  }
  return change;
}

export function randomCorner(similar: Graph, epsilon: number, random: Random): Float64Array {
  const direction = similar.weight.map(() => random() - 0.5);
  return corner(similar, direction, epsilon);
}

const MOST_ROUNDS = 30;
/** The search ends when a round gains less than this share. */
const LEAST_GAIN = 3e-3;

/** The best D found, which bounds the worst case from below. Given `earlier`, it starts only there. */
export async function worstChange(
  fit: Fit,
  similar: Graph,
  threat: Threat,
  earlier?: Float64Array,
): Promise<Attack> {
  const { epsilon, seed, pace } = threat;
  const random = seededRandom(seed);
  const attackOf = (change: Float64Array): Attack => {
    const move = estimatedMove(fit, { ...similar, weight: change });
    return { change, move, distance: size(move) };
  };
  // J is convex in D, so each step to the corner along its gradient can only gain.
  const climb = async (start: Float64Array): Promise<Attack> => {
    let best = attackOf(corner(similar, start, epsilon));
    for (let round = 0; round < MOST_ROUNDS; round++) {
      await pace();
      const next = attackOf(corner(similar, pairGradient(fit, similar, best.move), epsilon));
      const gained = next.distance > best.distance * (1 + LEAST_GAIN);
      if (next.distance > best.distance) best = next;
      if (!gained) break;
    }
    return best;
  };
  // Section 4.1: D = epsilon tanh Q. Each step is scaled pair by pair, since the gradients differ vastly.
  const ascend = async (start: Float64Array): Promise<Attack> => {
    let q = start.map((value) => 0.1 * Math.sign(value));
    for (let round = 0; ; round++) {
      await pace();
      const found = attackOf(q.map((x, e) => Math.max(-similar.weight[e], epsilon * Math.tanh(x))));
      if (round === MOST_ROUNDS) return found;
      const slope = pairGradient(fit, similar, found.move);
      q = q.map((value, e) => value + 0.2 * Math.sign(slope[e]));
    }
  };

  const work = similar.weight.length * fit.outcomes.length;
  const draws = work < 200 ? 32 : work < 20_000 ? 8 : work < 500_000 ? 1 : 0;
  const drawn = (): Float64Array => randomCorner(similar, epsilon, random);
  const starts = earlier
    ? [earlier]
    : [similar.weight.map(() => 1), ...Array.from({ length: draws }, drawn)];
  const search = threat.attack === "corner" ? climb : ascend;
  // D and -D move outcomes equally far, unless some similarity is too small to lose `epsilon`.
  const lopsided = similar.weight.some((weight) => weight < epsilon);
  const found: Attack[] = [];
  for (const start of starts) {
    found.push(await search(start));
    if (lopsided)
      found.push(await search(found.at(-1)!.change.map((value) => (value > 0 ? -1 : 1))));
  }
  return found.reduce((best, each) => (each.distance > best.distance ? each : best));
}

export interface Exposure {
  /** The nodes examined, each with its exact first-order worst case, the furthest first. */
  readonly nodes: readonly { readonly node: number; readonly shift: number }[];
  /** The D that moves the first of them furthest. */
  readonly change: Float64Array;
  /** No node moves further than this, to first order. */
  readonly upper: number;
  /** Nor do all together, in Frobenius norm. */
  readonly upperDistance: number;
}

/** Nodes are examined while solves times pairs stay under this, and at least `FEWEST_NODES` are. */
const EXAMINED_WORK = 6e6;
const FEWEST_NODES = 10;
const SETTLING_EFFORT = 30;

/**
 * The worst case for single nodes, from the highest ceiling down. It goes on longer while that may
 * settle which side of one of `limits` the worst is on. Undefined without ceilings.
 */
export async function exposure(
  fit: Fit,
  similar: Graph,
  { epsilon, pace }: Threat,
  limits: readonly number[] = [],
): Promise<Exposure | undefined> {
  const ceilings = fit.ceiling?.().map((value) => epsilon * value);
  if (!ceilings) return undefined;
  const order = sortOrder(ceilings).reverse();
  const most = Math.max(FEWEST_NODES, EXAMINED_WORK / (similar.weight.length + similar.nodes));
  const nodes: { node: number; shift: number }[] = [];
  let [furthest, change]: [number, Float64Array] = [0, similar.weight.map(() => 0)];
  for (const node of order) {
    const open = limits.some((limit) => furthest <= limit && limit <= ceilings[node]);
    const spent = nodes.length >= most * (open ? SETTLING_EFFORT : 1);
    if (nodes.length >= FEWEST_NODES && (ceilings[node] <= furthest || spent)) break;
    await pace();
    const unit = new Float64Array(similar.nodes).fill(1, node, node + 1);
    const slope = pairGradient(fit, similar, [unit]);
    let shift = 0;
    for (const direction of [slope, slope.map((value) => -value)]) {
      const tried = corner(similar, direction, epsilon);
      shift = Math.max(shift, dot(tried, direction));
      if (shift > furthest) [furthest, change] = [shift, tried];
    }
    nodes.push({ node, shift: (ceilings[node] = shift) });
  }
  return {
    nodes: nodes.sort((a, b) => b.shift - a.shift),
    change,
    upper: Math.max(furthest, ceilings[order[nodes.length]] ?? 0),
    upperDistance: size([ceilings]),
  };
}
