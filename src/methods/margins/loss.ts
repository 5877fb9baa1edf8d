/** The loss with margins taken off, on free or normalised outputs (Deng and others, section 4 and appendix B). */
import type { Examples } from "../../learn/examples";
import { take } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import {
  Perceptron,
  initialBody,
  layersOf,
  type Body,
  type TapeLayer,
} from "../../learn/perceptron";
import { Tape, type Tensor } from "../../learn/tape";
import type { Batch, TrainOptions } from "../../learn/training";
import { seededRandom } from "../../numerics/random";

export interface LossSettings {
  /** One for each training row, from `offsetsOf`. */
  readonly offsets: Float64Array;
  readonly scale: number;
  readonly loss?: "cross_entropy" | "hinge";
  /** What a positive decision costs each row, beyond a negative one. Default: 1 - 2 * label. */
  readonly costs?: Float64Array;
  /** Weights that count from one step on. */
  readonly late?: { readonly weights: Float64Array; readonly step: number };
}

/** Keeps a length's slope finite where every hidden unit is 0. */
const TINY = 1e-12;
const SAMPLED_ROWS = 2048;

/** Each row's loss. As a `loss` hook on the batch's own outputs, it joins any trainer's penalty. */
export function marginLoss(
  logits: Tensor,
  batch: Pick<Batch, "rows" | "targets" | "step">,
  settings: LossSettings,
): Tensor {
  const { tape } = logits;
  const { offsets, scale, late } = settings;
  const costs = settings.costs
    ? take(settings.costs, batch.rows)
    : batch.targets.read().map((label) => 1 - 2 * label);
  // The margin follows the true label, even where the cost turns the target round.
  const shifted = ops.subtract(
    logits,
    tape.tensor(take(offsets, batch.rows).map((offset) => scale * offset)),
  );
  const wrongness = ops.multiply(shifted, tape.tensor(costs.map(Math.sign)));
  const losses =
    settings.loss === "hinge" ? ops.relu(ops.add(wrongness, 1)) : ops.softplus(wrongness);
  const extra = late && batch.step >= late.step ? late.weights : undefined;
  return ops.multiply(
    losses,
    tape.tensor(costs.map((cost, at) => Math.abs(cost) * (extra ? extra[batch.rows[at]] : 1))),
  );
}

/**
 * A row's cosine with the positive class's weights, less that with the negative's. Inputs are
 * centred, so rows gain a constant 1 and classes a bias, or no boundary could leave the mean.
 */
export function cosineGap(
  hidden: Tensor,
  { weights, bias }: Pick<TapeLayer, "weights" | "bias">,
): Tensor {
  const classLengths = ops.sqrt(
    ops.add(ops.add(ops.sum(ops.square(weights), "each column"), ops.square(bias)), TINY),
  );
  const sides = ops.divide(hidden.tape.tensor([-1, 1], 1, 2), classLengths);
  const across = (x: Tensor): Tensor => ops.sum(ops.multiply(x, sides), "each row");
  return ops.divide(ops.add(ops.matmul(hidden, across(weights)), across(bias)), lengthsOf(hidden));
}

/** What `train` needs for this loss. A normalised model has an output for each class: see `deployable`. */
export function marginTraining(
  { matrix }: Examples,
  settings: LossSettings & { readonly normalise: boolean },
  { hidden = [], seed = 0, start }: Pick<TrainOptions, "hidden" | "seed" | "start">,
): TrainOptions {
  if (!settings.normalise)
    return {
      start,
      hooks: () => ({ loss: (batch) => marginLoss(batch.outputs, batch, settings) }),
    };
  return {
    task: { classes: 2 },
    start: start ?? cosineStart(matrix.columns, hidden, seed),
    hooks: ({ model }) => ({
      loss: (batch) =>
        marginLoss(
          ops.multiply(cosineGap(batch.hidden, model.layers.at(-1)!), settings.scale),
          batch,
          settings,
        ),
    }),
  };
}

/**
 * A normalised model as one with a single output and the same decisions. A row's length changes no
 * sign, so the mean length stands in for it, and the model stays linear or a plain network.
 */
export function deployable(trained: Body, { matrix }: Examples, scale: number): Body {
  const layers = layersOf(trained);
  const last = layers.at(-1)!;
  if (last.bias.length === 1) return trained;
  const width = last.weights.length / 2;
  const [negative, positive] = [0, 1].map((label) => {
    const own = [...last.weights.subarray(label * width, (label + 1) * width), last.bias[label]];
    const length = Math.sqrt(own.reduce((sum, value) => sum + value * value, TINY));
    return own.map((value) => value / length);
  });
  const model = new Perceptron(new Tape(), trained);
  const rows = Math.min(SAMPLED_ROWS, matrix.rows);
  const inputs = model.tape.tensor(
    matrix.values.subarray(0, rows * matrix.columns),
    rows,
    matrix.columns,
  );
  const length = ops.mean(lengthsOf(model.hidden(inputs))).item();
  const gap = Float64Array.from(positive, (value, at) => (scale * (value - negative[at])) / length);
  const head = { weights: gap.slice(0, width), bias: gap.slice(width) };
  if (layers.length === 1) return { kind: "linear", ...head };
  return { kind: "network", layers: [...layers.slice(0, -1), { ...head, activation: "identity" }] };
}

function lengthsOf(hidden: Tensor): Tensor {
  return ops.sqrt(ops.add(ops.sum(ops.square(hidden), "each row"), 1));
}

/** Both classes start at one direction, so every output starts at 0. */
function cosineStart(inputs: number, hidden: readonly number[], seed: number): Body {
  const random = seededRandom(seed);
  const body = initialBody({ inputs, hidden, outputs: 2 }, random);
  const { weights } = body.layers.at(-1)!;
  const width = weights.length / 2;
  for (let at = 0; at < width; at++)
    weights[at] = weights[width + at] = (2 * random() - 1) * Math.sqrt(3 / width);
  return body;
}
