/** Judges smoothed outcomes: their bias, their cost, and what changed similarities do to them. */
import { seededRandom } from "../../numerics/random";
import { sortOrder } from "../../numerics/sort-order";
import { meets } from "../../measures/verdict";
import { largest, sum } from "../../numerics/vectors";
import { estimatedMove, exposure, randomCorner, type Exposure, type Threat } from "./attack";
import { clustersOf } from "./clustering";
import type { Defended } from "./defence";
import { edgeAttacks } from "./edge-attacks";
import {
  GraphBuilder,
  changed,
  individualBias,
  minus,
  pairKey,
  rowLengths,
  size,
  type Columns,
  type Graph,
} from "./graph";
import type { Context, Study } from "./study";

/** What one set of outcomes is like. Bias is always on the similarities as given. */
export interface Quality {
  readonly bias: number;
  readonly gap: number;
  readonly accuracy?: number;
  readonly ndcg50?: number;
  readonly ndcg100?: number;
}

/** Outcomes refitted after a change, beside the smoothed ones. */
export interface Trial extends Quality {
  readonly name: string;
  readonly distance: number;
  readonly furthest: number;
  /** How many decisions or clusters differ. */
  readonly flips?: number;
  /** Equations 30 and 29. Absent for a change to the edges, and when nothing moved. */
  readonly error?: number;
  readonly scaleError?: number;
}

export interface Evaluation {
  readonly lambda: number;
  /** Before smoothing. */
  readonly plain: Columns;
  readonly smoothed: Defended;
  readonly before: Quality;
  readonly after: Quality;
  readonly meanMove: number;
  /** The smoothed decisions or clusters, and how many of them smoothing changed. */
  readonly decisions?: Float64Array;
  readonly flips?: number;
  readonly exposure?: Exposure;
  readonly noise: Trial;
  readonly worst: Trial;
  readonly targeted?: Trial;
  readonly trials: readonly Trial[];
}

export function threatOf({ options, task }: Context, { pace }: Study): Threat {
  return { epsilon: options.epsilon, attack: options.attack, seed: task.seed, pace };
}

export async function unsmoothed({ given, learner, similar, pace }: Study): Promise<Columns> {
  await pace("Fitting without smoothing");
  return given ? [given] : (await learner.fit(similar, 0)).outcomes;
}

export async function evaluate(
  context: Context,
  study: Study,
  lambda: number,
  plain: Columns,
  smoothed: Defended,
): Promise<Evaluation> {
  const { learner, pace, edges, kind } = study;
  const { similar, fit, attack } = smoothed;
  const threat = threatOf(context, study);
  const aligned = (outcomes: Columns): Columns =>
    learner.align?.(outcomes, fit.outcomes) ?? outcomes;
  const decisions = decide(study, fit.outcomes);
  const flipsIn = (outcomes: Columns): number | undefined =>
    decide(study, outcomes, decisions)?.filter((value, i) => value !== decisions![i]).length;

  const trialOf = (name: string, refitted: Columns, estimate?: Columns): Trial => {
    const outcomes = aligned(refitted);
    const move = minus(outcomes, fit.outcomes);
    const furthest = largest(rowLengths(move));
    const guess = estimate ? largest(rowLengths(estimate)) : 0;
    return {
      ...qualityOf(study, outcomes, plain),
      ...{ name, furthest, distance: size(move), flips: flipsIn(outcomes) },
      ...(furthest > 0 &&
        guess > 0 && {
          error: largest(rowLengths(minus(move, estimate!))) / furthest,
          scaleError: Math.abs(Math.log10(guess / furthest)),
        }),
    };
  };
  const tried = async (name: string, change: Float64Array, move?: Columns): Promise<Trial> => {
    await pace(`Refitting: ${name.toLowerCase()}`);
    const { outcomes } = await learner.fit(changed(similar, change), lambda, fit);
    return trialOf(name, outcomes, move ?? estimatedMove(fit, { ...similar, weight: change }));
  };

  await pace("Finding who can be moved furthest");
  const limits = context.task.requirements
    .filter(({ measure }) => measure === "largest_shift")
    .map(({ limit }) => limit);
  const exposed = await exposure(fit, similar, threat, limits);
  const random = seededRandom(threat.seed + 1);
  const uniform = similar.weight.map((w) => Math.max(-w, threat.epsilon * (2 * random() - 1)));
  const noise = await tried("Uniform noise", uniform);
  const signs =
    kind === "clustering"
      ? undefined
      : await tried("Random signs", randomCorner(similar, threat.epsilon, random));
  const worst = await tried("Worst found for all", attack.change, attack.move);
  const targeted = exposed && (await tried("Worst found for one node", exposed.change));
  const trials = [noise, signs, worst, targeted].filter((trial) => trial !== undefined);
  if (study.change) {
    const { outcomes } = await learner.fit(joined(similar, study.change), lambda, fit);
    trials.push(trialOf("Your change", outcomes, estimatedMove(fit, study.change)));
  }
  if (kind === "ranking") {
    await pace("Attacking the edges");
    const ranking = { edges: edges!, damping: context.options.damping };
    const found = await edgeAttacks(ranking, similar, lambda, fit, threat);
    for (const [name, { outcomes }] of Object.entries(found)) {
      trials.push(trialOf(`Edge weights, ${name}`, outcomes));
    }
  }
  const start = aligned(plain);
  return {
    ...{ lambda, plain, smoothed, decisions, noise, worst, targeted, trials },
    before: qualityOf(study, plain, plain),
    after: qualityOf(study, fit.outcomes, plain),
    meanMove: sum(rowLengths(minus(fit.outcomes, start))) / similar.nodes,
    flips: flipsIn(start),
    exposure: exposed,
  };
}

export function qualityOf(study: Study, outcomes: Columns, plain: Columns): Quality {
  const { similar, truth, kind } = study;
  const bias = individualBias(similar, outcomes);
  const decisions = truth && decide(study, outcomes);
  const weightWhere = (holds: (i: number) => boolean): number =>
    sum(truth!.weight.filter((_, i) => holds(i)));
  const labelled = decisions ? weightWhere((i) => !Number.isNaN(truth.label[i])) : 0;
  return {
    bias,
    gap: Math.sqrt(bias / sum(similar.weight)),
    ...(labelled > 0 && {
      accuracy: weightWhere((i) => decisions![i] === truth!.label[i]) / labelled,
    }),
    ...(kind === "ranking" && {
      ndcg50: ndcg(outcomes[0], plain[0], 50),
      ndcg100: ndcg(outcomes[0], plain[0], 100),
    }),
  };
}

/** Each node's decision or cluster. Clusters keep the numbers of those in `like`. */
function decide(
  { kind, cutoff }: Study,
  outcomes: Columns,
  like?: Float64Array,
): Float64Array | undefined {
  if (kind === "clustering") return clustersOf(outcomes, like);
  if (!cutoff) return undefined;
  const { op, value } = cutoff;
  return outcomes[0].map((score) =>
    Number(score === value ? op.length === 2 : score > value === (op[0] === ">")),
  );
}

/** Equation 32. A node is relevant if it is in the top `k` of `reference`, ties included. */
export function ndcg(scores: Float64Array, reference: Float64Array, k: number): number {
  const limit = reference.toSorted()[Math.max(0, reference.length - k)];
  let [gain, ideal] = [0, 0];
  for (const [rank, node] of sortOrder(scores).reverse().subarray(0, k).entries()) {
    ideal += 1 / Math.log2(rank + 2);
    if (meets(reference[node], { op: ">=", limit })) gain += 1 / Math.log2(rank + 2);
  }
  return gain / ideal;
}

/** The sum of two graphs. A pair that a defence has already lowered stops at zero. */
function joined(similar: Graph, change: Graph): Graph {
  const both = new GraphBuilder();
  const added = new Map(Array.from(change.from, (a, e) => [pairKey(a, change.to[e]), e]));
  similar.weight.forEach((weight, e) => {
    const key = pairKey(similar.from[e], similar.to[e]);
    both.add(
      similar.from[e],
      similar.to[e],
      Math.max(0, weight + (change.weight[added.get(key) ?? -1] ?? 0)),
    );
    added.delete(key);
  });
  for (const e of added.values()) both.add(change.from[e], change.to[e], change.weight[e]);
  return both.build(similar.nodes);
}
