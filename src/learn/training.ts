/** What `train` takes and gives. */
import { InputError } from "../contract/errors";
import type { Monitor } from "../contract/progress";
import type { Layer } from "../models/lifted";
import type { Random } from "../numerics/random";
import type { Examples } from "./examples";
import type { OptimiserSettings } from "./optimiser";
import type { Body, Perceptron } from "./perceptron";
import type { Tape, Tensor } from "./tape";

/**
 * Sets the usual loss: cross-entropy of one log-odds, squared error of one amount, or cross-entropy
 * of a logit per class, where a target is its class's position. Their links are `sigmoid`,
 * `identity` and `softmax`.
 */
export type Task = "binary" | "regression" | { readonly classes: number };

export interface TrainOptions {
  /** Default: `binary`. */
  readonly task?: Task;
  /** Units in each hidden layer; `[]` is a logistic or linear model. Default: `[32]`. */
  readonly hidden?: readonly number[];
  /** Default: `relu`. */
  readonly activation?: Layer["activation"];
  /** A warm start, which is not changed. It replaces `hidden` and `activation`. */
  readonly start?: Body;
  /** How many of the first layers keep their weights. Default: 0. */
  readonly frozenLayers?: number;
  /** The share of hidden units dropped in each step. Default: 0. */
  readonly dropout?: number;
  /** See `Perceptron`. Default: the targets' deviation for a regression, or else 1. */
  readonly outputScale?: number;

  /** Default: Adam, at 0.002 for a network and 0.02 for a linear model. */
  readonly optimiser?: OptimiserSettings;
  /** Keeps weight decay off the last biases, which it would pull away from the targets' mean. */
  readonly freeIntercept?: boolean;
  /** Multiplies the rate after each epoch. Default: 1. */
  readonly rateDecay?: number;
  /**
   * The most. Default: enough for 2,000 steps, but at least 10 and at most 500. In that many, a
   * network learns a small table by heart unless `validation` stops it.
   */
  readonly epochs?: number;
  /** The most rows in a batch; `Infinity` takes all, in their order. Default: 256. */
  readonly batchSize?: number;
  /** A code per row. Each batch then holds its share of each code. */
  readonly strata?: ArrayLike<number>;
  /** Every epoch has the same batches, so work on one can be cached by `Batch.index`. */
  readonly fixedBatches?: boolean;
  /** The same rows, options and seed give the same weights. Default: 0. */
  readonly seed?: number;

  /** Rows that judge each epoch. The best epoch's weights are the result; without them, the last. */
  readonly validation?: Examples;
  /** Stops after this many epochs without a better judgement; `Infinity` never. Default: 10. */
  readonly patience?: number;
  /**
   * Judges an epoch by its raw outputs on the validation rows, row-major; lower is better, and a tie
   * goes to the later epoch. The default is the usual loss, which would pick the epoch that a
   * penalty has changed least, so `validation` with a `penalty` needs a judge.
   */
  readonly judge?: (outputs: Float64Array) => number;

  /** Multiplies the loss, but not the penalty. Default: 1. */
  readonly lossWeight?: number;
  /** Called once, before the first step. Tensors made here, such as a critic's, last the whole run. */
  readonly hooks?: (context: Context) => Hooks;

  readonly monitor?: Monitor;
  /** Starts each progress message. Default: "Training". */
  readonly title?: string;
  /** Called after each epoch with the history so far, for a live curve. */
  readonly onEpoch?: (history: readonly Epoch[]) => void;
}

export interface Context {
  readonly tape: Tape;
  /** Live: `predict` and `toBody` give the weights of that moment. */
  readonly model: Perceptron;
  /** Seeded, and apart from the trainer's own draws. */
  readonly random: Random;
}

/** Tensors that a hook is given or makes are freed when the step or the call ends. */
export interface Hooks {
  /** Each row's loss, rows by 1, in place of the usual one. The trainer weighs and averages it. */
  loss?(batch: Batch): Tensor;
  /** 1 by 1, added to the loss; undefined for none. An adversary may take its own steps first. */
  penalty?(batch: Batch): Tensor | undefined;
  /** After the update, for dual ascent or snapshots. The batch holds the values from before it. */
  afterStep?(batch: Batch): void;
  /** Returning "stop" ends the training. */
  afterEpoch?(epoch: Epoch): "stop" | void;
}

export interface Batch {
  /** Positions among the training rows. `take(codes, rows)` gives the batch's groups. */
  readonly rows: Int32Array;
  readonly inputs: Tensor;
  /** What the last layer reads. */
  readonly hidden: Tensor;
  /** Raw: log-odds, logits or amounts. */
  readonly outputs: Tensor;
  readonly targets: Tensor;
  /** Scaled to a mean of 1 over all the training rows. */
  readonly weights: Tensor;
  /** Within its epoch, from 0. */
  readonly index: number;
  /** Within the run, from 0. */
  readonly step: number;
}

export interface Epoch {
  /** From 1. */
  readonly epoch: number;
  /** The mean over the epoch's batches, each before its update, and before `lossWeight`. */
  readonly loss: number;
  readonly penalty: number;
  /** The judgement, where there are validation rows. */
  readonly validation?: number;
}

export interface Trained {
  readonly body: Body;
  /** The body's raw outputs on the training rows, row-major. */
  readonly outputs: Float64Array;
  readonly history: readonly Epoch[];
  /** The epoch whose weights `body` has. */
  readonly epoch: number;
  /** Signs of a collapsed model, which would look fair. They belong in the report's warnings. */
  readonly warnings: readonly string[];
}

/** Training diverged or gave a constant. A search over strengths may catch it and go on. */
export class TrainingFailure extends InputError {}
