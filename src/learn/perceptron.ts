/** A linear model or a dense network whose weights are on a tape. */
import type { Layer, Linear, Network } from "../models/lifted";
import type { Random } from "../numerics/random";
import type { Matrix } from "./matrix";
import * as ops from "./ops";
import { Tape, type Tensor } from "./tape";

export type Body = Linear | Network;

export interface Architecture {
  readonly inputs: number;
  /** Units in each hidden layer. None makes a linear model. */
  readonly hidden: readonly number[];
  /** Default: 1. */
  readonly outputs?: number;
  /** Of the hidden layers. Default: `relu`. */
  readonly activation?: Layer["activation"];
}

export interface TapeLayer {
  /** Inputs by units: the transpose of `Layer.weights`. */
  readonly weights: Tensor;
  /** 1 by units. */
  readonly bias: Tensor;
  readonly activation: Layer["activation"];
}

export interface Dropout {
  readonly rate: number;
  readonly random: Random;
}

const ACTIVATIONS: Record<Layer["activation"], (x: Tensor) => Tensor> = {
  relu: ops.relu,
  sigmoid: ops.sigmoid,
  tanh: ops.tanh,
  identity: (x) => x,
};

const BLOCK_ROWS = 512;

export class Perceptron {
  readonly layers: readonly TapeLayer[];
  /** Each layer's weights and then its bias, for an `Optimiser`. */
  readonly parameters: readonly Tensor[];

  /**
   * Copies `body` to the tape; for a fresh model, pass `initialBody(...)`. The last layer is held
   * divided by `outputScale`, which changes no output but suits a step's size to large targets.
   */
  constructor(
    readonly tape: Tape,
    body: Body,
    private readonly outputScale = 1,
  ) {
    const layers = layersOf(body);
    this.layers = layers.map(({ weights, bias, activation }, depth) => {
      const factor = depth === layers.length - 1 ? 1 / outputScale : 1;
      const inputs = weights.length / bias.length;
      return {
        weights: tape.tensor(turned(weights, inputs, factor), inputs, bias.length),
        bias: tape.tensor(turned(bias, 1, factor), 1, bias.length),
        activation,
      };
    });
    this.parameters = this.layers.flatMap(({ weights, bias }) => [weights, bias]);
  }

  /** Raw outputs, rows by outputs: log-odds, logits or amounts. */
  forward(inputs: Tensor): Tensor {
    return this.head(this.hidden(inputs));
  }

  /** What the last layer reads: for a linear model, the inputs. Dropout follows each hidden layer. */
  hidden(inputs: Tensor, dropout?: Dropout): Tensor {
    return this.layers.slice(0, -1).reduce((values, layer) => {
      const next = applyLayer(layer, values);
      return dropout ? ops.dropout(next, dropout.rate, dropout.random) : next;
    }, inputs);
  }

  /** The last layer. */
  head(hidden: Tensor): Tensor {
    const raw = applyLayer(this.layers[this.layers.length - 1], hidden);
    return this.outputScale === 1 ? raw : ops.multiply(raw, this.outputScale);
  }

  /** Raw outputs, row-major, for any number of rows. It leaves nothing on the tape. */
  predict({ rows, columns, values }: Matrix): Float64Array {
    const width = this.layers[this.layers.length - 1].bias.size;
    const outputs = new Float64Array(rows * width);
    for (let start = 0; start < rows; start += BLOCK_ROWS) {
      const end = Math.min(rows, start + BLOCK_ROWS);
      this.tape.scope(() => {
        const block = values.subarray(start * columns, end * columns);
        const raw = this.forward(this.tape.tensor(block, end - start, columns));
        outputs.set(raw.view(), start * width);
      });
    }
    return outputs;
  }

  /** A copy of the weights as they are now: `Linear` without hidden layers, or else `Network`. */
  toBody(): Body {
    const layers = this.layers.map(({ weights, bias, activation }, depth): Layer => {
      const factor = depth === this.layers.length - 1 ? this.outputScale : 1;
      return {
        weights: turned(weights.view(), bias.size, factor),
        bias: turned(bias.view(), 1, factor),
        activation,
      };
    });
    if (layers.length > 1) return { kind: "network", layers };
    return { kind: "linear", weights: layers[0].weights, bias: layers[0].bias };
  }
}

/** Glorot's uniform weights and zero biases. A linear model starts at zero. */
export function initialBody(
  { inputs, hidden, outputs = 1, activation = "relu" }: Architecture,
  random: Random,
): Network {
  const widths = [inputs, ...hidden, outputs];
  const layers = widths.slice(1).map((units, depth): Layer => {
    const limit = hidden.length === 0 ? 0 : Math.sqrt(6 / (widths[depth] + units));
    return {
      weights: new Float64Array(units * widths[depth]).map(() => limit * 2 * random() - limit),
      bias: new Float64Array(units),
      activation: depth < hidden.length ? activation : "identity",
    };
  });
  return { kind: "network", layers };
}

/** A body's raw outputs, row-major, computed in float32. */
export function rawOutputs(body: Body, matrix: Matrix): Float64Array {
  return new Perceptron(new Tape(), body).predict(matrix);
}

export function layersOf(body: Body): readonly Layer[] {
  return body.kind === "network" ? body.layers : [{ ...body, activation: "identity" }];
}

function applyLayer({ weights, bias, activation }: TapeLayer, inputs: Tensor): Tensor {
  return ACTIVATIONS[activation](ops.add(ops.matmul(inputs, weights), bias));
}

/** The transpose of a matrix with `columns` columns, times `factor`. */
function turned(values: ArrayLike<number>, columns: number, factor: number): Float64Array {
  const rows = values.length / columns;
  return new Float64Array(values.length).map(
    (_, at) => factor * values[(at % rows) * columns + Math.floor(at / rows)],
  );
}
