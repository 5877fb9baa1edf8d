/** Fair influential sampling (Pang et al., algorithm 1), and the strategies that it is compared with. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { shuffle } from "../../learn/batches";
import { take, takeRows, type Matrix } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import { rawOutputs, type Body } from "../../learn/perceptron";
import { train } from "../../learn/train";
import type { TrainOptions } from "../../learn/training";
import { sigmoid } from "../../models/link";
import { seededRandom, type Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import { joined } from "../training/rows";
import type { InfluenceTrainOptions, Strategy } from "./declaration";
import { Jacobian } from "./derivatives";
import { candidatesOf, curvedInfluence, helps, influencesOf } from "./influences";
import { fairnessLoss, widestGap, type Labelled, type Validation } from "./objectives";

/** A label that is still to be asked for is NaN. */
export const UNOBTAINABLE = -1;

export interface Campaign {
  readonly start: Body;
  readonly training: Labelled;
  readonly validation: Validation;
  readonly pool: Matrix;
  /** For each row of the pool: 1, 0, `UNOBTAINABLE` or NaN. A strategy sees only those that it requests. */
  readonly labels: Float64Array;
  readonly options: InfluenceTrainOptions;
  readonly seed: number;
  readonly monitor: Monitor;
}

export interface Standing {
  readonly accuracy: number;
  /** The widest gap in rates of decisions. */
  readonly gap: number;
  /** Every row gets the same decision. */
  readonly constant: boolean;
}

/** On the validation rows. Round 0 is the first model. */
export interface Checkpoint extends Standing {
  readonly round: number;
  readonly body: Body;
  /** Labels so far. */
  readonly requested: number;
  readonly kept: number;
  readonly undone: boolean;
}

export interface Course {
  readonly strategy: Strategy;
  readonly checkpoints: readonly Checkpoint[];
  readonly chosen: Checkpoint;
  /** Rows of the pool, in the order that their labels were requested. */
  readonly requested: readonly number[];
  /** Those whose labels the next round waits for. */
  readonly waiting: readonly number[];
  readonly ending: "rounds" | "budget" | "candidates" | "patience" | "waiting";
}

/** A round scores this many rows of the pool for each label that it wants. */
const SCORED_PER_LABEL = 100;
const [MISTAKE_WEIGHT, FINE_TUNING_STRENGTH] = [20, 10];

/** The same labels give the same course, so a run replays earlier rounds and needs no saved state. */
export async function acquire(campaign: Campaign, strategy: Strategy): Promise<Course> {
  const { options, labels, validation, monitor } = campaign;
  const budget = options.budget ?? options.rounds * options.per_round * (options.refill ? 2 : 1);
  const first = {
    round: 0,
    body: campaign.start,
    requested: 0,
    kept: 0,
    undone: false,
    ...standingOf(campaign.start, validation),
  };
  const checkpoints: Checkpoint[] = [first];
  const requested = new Set<number>();
  let [current, kept]: [Checkpoint, number[]] = [first, []];
  const end = (ending: Course["ending"], waiting: number[] = []): Course => {
    const standing = checkpoints.filter(({ undone }) => !undone);
    const chosen =
      options.checkpoint === "last"
        ? current
        : standing.reduce((best, each) => (each.gap < best.gap ? each : best));
    return { strategy, checkpoints, chosen, requested: [...requested], waiting, ending };
  };

  for (let round = 1; round <= options.rounds; round++) {
    if (requested.size >= budget) return end("budget");
    if (round - current.round > options.patience) return end("patience");
    monitor.progress({
      message: `Choosing rows (${strategy}): round ${round} of ${options.rounds}`,
      fraction: (round - 1) / options.rounds,
    });
    await setImmediate();
    monitor.signal.throwIfAborted();
    // Every strategy draws the same numbers in a round, which pairs them.
    const [choosing, mixing] = [0, 1].map((use) =>
      seededRandom(campaign.seed + 7919 * (2 * round + use)),
    );
    const scored = shuffle([...labels.keys()], choosing)
      .filter((row) => !requested.has(row))
      .slice(0, SCORED_PER_LABEL * options.per_round);
    const { order, keeps } = rank(
      campaign,
      strategy,
      current.body,
      takeRows(campaign.pool, scored),
    );
    if (order.length === 0) return end("candidates");
    const fresh: number[] = [];
    for (let next = 0; next === 0 || options.refill;) {
      const batch = order.slice(
        next,
        (next += Math.min(options.per_round - fresh.length, budget - requested.size)),
      );
      if (batch.length === 0) break;
      const waiting = batch.map((at) => scored[at]).filter((row) => Number.isNaN(labels[row]));
      if (waiting.length > 0) return end("waiting", waiting);
      for (const at of batch) {
        const row = scored[at];
        requested.add(row);
        if (labels[row] !== UNOBTAINABLE && keeps(at, labels[row])) fresh.push(row);
      }
    }
    const body =
      fresh.length > 0
        ? await update(campaign, strategy, current.body, [...kept, ...fresh], mixing)
        : undefined;
    const standing = standingOf(body ?? current.body, validation);
    const undone =
      !body || standing.constant || standing.accuracy < first.accuracy - options.accuracy_loss;
    if (!undone) kept = [...kept, ...fresh];
    checkpoints.push({
      round,
      body: body ?? current.body,
      requested: requested.size,
      kept: kept.length,
      undone,
      ...standing,
    });
    if (!undone) current = checkpoints[round];
  }
  return end("rounds");
}

export function standingOf(body: Body, rows: Validation): Standing {
  const decisions = rawOutputs(body, rows.matrix).map((raw) => Number(raw >= 0));
  const total = sum(rows.weights);
  return {
    accuracy:
      decisions.reduce(
        (sum, each, row) => sum + rows.weights[row] * Number(each === rows.targets[row]),
        0,
      ) / total,
    gap: widestGap(rows, bothClasses(decisions)),
    constant: decisions.every((each) => each === decisions[0]),
  };
}

/** Positions in `matrix`, whose rows come shuffled, and whether a row is learnt from once its label is known. */
function rank(
  { options, validation, training }: Campaign,
  strategy: Strategy,
  body: Body,
  matrix: Matrix,
): { order: number[]; keeps(at: number, label: number): boolean } {
  const all = Array.from({ length: matrix.rows }, (_, at) => at);
  const keeps = (): boolean => true;
  if (strategy === "fair") {
    const influences = influencesOf(
      new Jacobian(body, options.layers),
      validation,
      matrix,
      options.round_rate,
    );
    const order = candidatesOf(influences, options.proxy).map(({ row }) => row);
    return {
      order,
      keeps: options.keep === "all" ? keeps : (at, label) => helps(influences, at, label),
    };
  }
  if (strategy !== "entropy" && strategy !== "accuracy") return { order: all, keeps };
  const raw = rawOutputs(body, matrix);
  const curved =
    strategy === "accuracy" &&
    curvedInfluence(new Jacobian(body, options.layers), validation, training.matrix, matrix);
  const costs = raw.map((each, at) =>
    curved ? curved[2 * at + Number(each >= 0)] : Math.abs(each),
  );
  return { order: all.sort((a, b) => costs[a] - costs[b]), keeps };
}

/** Ordinary training on a mix of old and new rows. Undefined where it diverges, or the mix has one label. */
async function update(
  campaign: Campaign,
  strategy: Strategy,
  start: Body,
  kept: readonly number[],
  random: Random,
): Promise<Body | undefined> {
  const { options, training, validation, pool, labels } = campaign;
  const size = options.round_steps * options.batch_size;
  const draw = (count: number, of: number): number[] =>
    Array.from({ length: count }, () => Math.floor(random() * of));
  const news = draw(Math.round(options.new_share * size), kept.length).map((at) => kept[at]);
  const olds = draw(size - news.length, training.matrix.rows);
  const values = joined(takeRows(training.matrix, olds).values, takeRows(pool, news).values);
  const matrix = { rows: size, columns: pool.columns, values };
  const targets = joined(take(training.targets, olds), take(labels, news));
  const meanWeight = sum(training.weights) / training.matrix.rows;
  const weights = joined(
    take(training.weights, olds),
    news.map(() => meanWeight),
  );
  if (strategy === "upweight") {
    rawOutputs(start, matrix).forEach(
      (raw, row) => (weights[row] *= Number(raw >= 0) === targets[row] ? 1 : MISTAKE_WEIGHT),
    );
  }
  const settings: TrainOptions = {
    optimiser: { kind: "sgd", rate: options.round_rate, momentum: 0.9, weightDecay: 0.0005 },
    seed: campaign.seed,
    monitor: { signal: campaign.monitor.signal, progress: () => {} },
  };
  try {
    const { body } = await train(
      { matrix, targets, weights },
      { ...settings, start, epochs: 1, batchSize: options.batch_size },
    );
    if (strategy !== "fine_tune") return body;
    const hooks: TrainOptions["hooks"] = () => ({
      penalty: ({ outputs }) => ops.custom(outputs, (raw) => fairPenalty(validation, raw)),
    });
    return (
      await train(validation, {
        ...settings,
        start: body,
        epochs: options.round_steps,
        batchSize: Infinity,
        hooks,
      })
    ).body;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** In each validation row's log-odds. */
export function fairPenalty(
  validation: Validation,
  raw: Float64Array,
): { value: number; gradient: Float64Array } {
  const { value, slopes } = fairnessLoss(validation, bothClasses(raw.map(sigmoid)));
  return {
    value: FINE_TUNING_STRENGTH * value,
    gradient: raw.map((_, row) => FINE_TUNING_STRENGTH * slopes[2 * row + 1]),
  };
}

function bothClasses(positive: Float64Array): Float64Array {
  return new Float64Array(2 * positive.length).map((_, at) =>
    at % 2 ? positive[at >> 1] : 1 - positive[at >> 1],
  );
}
