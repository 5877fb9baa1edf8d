/** A model's Jacobian in its weights, applied from either side. No row's own gradient is ever built. */
import type { Matrix } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import { Perceptron, type Body } from "../../learn/perceptron";
import { Tape, type Tensor } from "../../learn/tape";
import { sigmoid } from "../../models/link";

const BLOCK_ROWS = 1024;

/** Vectors over weights are flat, in the order of `Perceptron.parameters`. Arrays over outputs are row-major. */
export class Jacobian {
  /** Raw outputs for each row: one log-odds, or a logit per class. */
  readonly width: number;
  readonly classes: number;
  private readonly model: Perceptron;
  private readonly parameters: readonly Tensor[];

  /** Only the last `layers` count. */
  constructor(body: Body, layers = Infinity) {
    this.model = new Perceptron(new Tape(), body);
    this.parameters = this.model.parameters.slice(-2 * layers);
    this.width = this.parameters.at(-1)!.size;
    this.classes = Math.max(2, this.width);
  }

  /** A column per class. */
  probabilities(matrix: Matrix): Float64Array {
    const { width } = this;
    const raw = this.model.predict(matrix);
    if (width === 1)
      return new Float64Array(2 * raw.length).map((_, at) =>
        sigmoid((at % 2 ? 1 : -1) * raw[at >> 1]),
      );
    for (let start = 0; start < raw.length; start += width) {
      const logits = raw.subarray(start, start + width);
      const highest = Math.max(...logits);
      const total = logits.reduce((sum, each) => sum + Math.exp(each - highest), 0);
      logits.set(logits.map((each) => Math.exp(each - highest) / total));
    }
    return raw;
  }

  /** What the last layer reads. */
  hidden(matrix: Matrix): Matrix {
    const columns = this.model.layers.at(-1)!.weights.rows;
    const values = new Float64Array(matrix.rows * columns);
    this.eachBlock(matrix, (inputs, start) =>
      values.set(this.model.hidden(inputs).view(), start * columns),
    );
    return { rows: matrix.rows, columns, values };
  }

  /** The gradient of something whose slopes in each class's logit are given. */
  pullBack(matrix: Matrix, slopes: Float64Array): Float64Array {
    const { width } = this;
    const own = width === 1 ? slopes.filter((_, at) => at % 2 === 1) : slopes;
    const total = new Float64Array(this.parameters.reduce((size, each) => size + each.size, 0));
    this.eachBlock(matrix, (inputs, start) => {
      const block = own.subarray(start * width, (start + inputs.rows) * width);
      let at = 0;
      for (const part of this.gradients(inputs, inputs.tape.tensor(block, inputs.rows, width)))
        for (const value of part.view()) total[at++] += value;
    });
    return total;
  }

  /** How fast each class's logit moves as the weights move along `direction`. Under one log-odds, the first class's stays. */
  pushForward(matrix: Matrix, direction: Float64Array): Float64Array {
    const { width } = this;
    const moves = new Float64Array(matrix.rows * width);
    this.eachBlock(matrix, (inputs, start) => {
      // The pull-back is linear in its slopes, so its own gradient in them is the push-forward.
      const slopes = inputs.tape.filled(0, inputs.rows, width);
      let at = 0;
      const products = this.gradients(inputs, slopes).map((part) => {
        const along = inputs.tape.tensor(
          direction.subarray(at, (at += part.size)),
          part.rows,
          part.columns,
        );
        return ops.sum(ops.multiply(part, along));
      });
      const [move] = ops.gradients(
        products.reduce((sum, each) => ops.add(sum, each)),
        [slopes],
      );
      moves.set(move.view(), start * width);
    });
    return width === 1
      ? new Float64Array(2 * moves.length).map((_, at) => (at % 2) * moves[at >> 1])
      : moves;
  }

  /** The model with `times` `direction` added to its weights. */
  moved(direction: Float64Array, times: number): Body {
    const copy = new Perceptron(new Tape(), this.model.toBody());
    let at = 0;
    for (const parameter of copy.parameters.slice(-this.parameters.length)) {
      const values = parameter.view();
      values.set(values.map((value) => value + times * direction[at++]));
    }
    return copy.toBody();
  }

  private gradients(inputs: Tensor, slopes: Tensor): Tensor[] {
    return ops.gradients(
      ops.sum(ops.multiply(this.model.forward(inputs), slopes)),
      this.parameters,
    );
  }

  private eachBlock(
    { rows, columns, values }: Matrix,
    work: (inputs: Tensor, start: number) => void,
  ): void {
    const { tape } = this.model;
    for (let start = 0; start < rows; start += BLOCK_ROWS) {
      const end = Math.min(rows, start + BLOCK_ROWS);
      tape.scope(() =>
        work(
          tape.tensor(values.subarray(start * columns, end * columns), end - start, columns),
          start,
        ),
      );
    }
  }
}
