/** A network that tells real pairs of score and attributes from resampled ones (Sohn, Song and Lin, section 3). */
import { matrixFromColumns, type Matrix } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import { Optimiser } from "../../learn/optimiser";
import { initialBody, Perceptron } from "../../learn/perceptron";
import type { Tape, Tensor } from "../../learn/tape";
import type { Random } from "../../numerics/random";
import { standardised } from "./figures";
import type { People } from "./people";

/** One row for each person. */
export interface Pairs {
  /** What the critic reads beside the attributes: a score or a hidden layer, and for separation the outcome. */
  readonly signal: Tensor;
  readonly real: Tensor;
  readonly resampled: Tensor;
  readonly weights: Tensor;
  /** Of the resampled pairs, with beta in them. */
  readonly resampledWeights: Tensor;
}

export class Critic {
  readonly network: Perceptron;
  private readonly optimiser: Optimiser;

  constructor(tape: Tape, inputs: number, hidden: readonly number[], rate: number, random: Random) {
    this.network = new Perceptron(tape, initialBody({ inputs, hidden }, random));
    this.optimiser = new Optimiser(this.network.parameters, { rate });
  }

  /** R = mean[log D(s, a) + beta log(1 - D(s, a'))], from logits. At its best it is 2 JS - 2 log 2. */
  value({ signal, real, resampled, weights, resampledWeights }: Pairs): Tensor {
    const logits = (attributes: Tensor): Tensor =>
      this.network.forward(ops.concatColumns([signal, attributes]));
    const missed = ops.multiply(ops.softplus(ops.negate(logits(real))), weights);
    const fooled = ops.multiply(ops.softplus(logits(resampled)), resampledWeights);
    return ops.negate(ops.mean(ops.add(missed, fooled)));
  }

  /** One step up R. No gradient reaches whatever made the signal. */
  step(pairs: Pairs): void {
    this.network.tape.scope(() => {
      this.optimiser.minimise(
        ops.negate(this.value({ ...pairs, signal: ops.detach(pairs.signal) })),
      );
    });
  }

  slowDown(factor: number): void {
    this.optimiser.rate *= factor;
  }
}

/** A column for each group and each continuous attribute. */
export function attributeMatrix({ attributes, weight }: People): Matrix {
  return matrixFromColumns(
    attributes.flatMap(
      ({ keys, values }) =>
        keys?.map((_, group) => values.map((code) => Number(code === group))) ?? [
          standardised(values, weight),
        ],
    ),
  );
}

export function sideBySide(left: Matrix, right: Matrix): Matrix {
  const columns = left.columns + right.columns;
  const values = new Float64Array(left.rows * columns);
  for (let row = 0; row < left.rows; row++) {
    for (let at = 0; at < left.columns; at++)
      values[row * columns + at] = left.values[row * left.columns + at];
    for (let at = 0; at < right.columns; at++)
      values[row * columns + left.columns + at] = right.values[row * right.columns + at];
  }
  return { rows: left.rows, columns, values };
}
