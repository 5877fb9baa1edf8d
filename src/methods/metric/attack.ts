/** SenSR's search for the moves under which a model does worst (Yurochkin, Bower and Sun, as used by Mukherjee and others). */
import * as ops from "../../learn/ops";
import { Optimiser } from "../../learn/optimiser";
import type { Tape, Tensor } from "../../learn/tape";
import type { MetricOptions } from "./declaration";
import { product, type Metric, type Vectors } from "./metric";

export type AttackOptions = Pick<
  MetricOptions,
  "budget" | "free_steps" | "free_rate" | "full_steps" | "full_rate"
>;

/** Each row's loss, given the model's features. */
export type Losses = (inputs: Tensor) => Tensor;

export interface Attacked {
  /** The model's features after the moves that cost nothing, and what the others add to them. */
  readonly start: Tensor;
  readonly shift: Tensor;
  /** Each row's squared fair distance. */
  readonly distances: Tensor;
}

const LEAST_PRICE = 1e-5;
/** The update divides by the mean distance, which is zero where the model is flat. */
const LARGEST_RATIO = 1e4;

export class Attack {
  /** The paper's lambda: the loss that a unit of squared distance must gain. */
  price = 2;
  private readonly sigma: Tensor;
  private readonly transfer: Tensor;
  private readonly free?: Tensor;

  /** `transfer` turns a move in the metric's features into one in the model's. */
  constructor(
    private readonly tape: Tape,
    metric: Pick<Metric, "sigma" | "free">,
    transfer: Vectors,
    private readonly options: AttackOptions,
  ) {
    const stored = (rows: Vectors): Tensor => tape.tensor(rows.flat(), rows.length, rows[0].length);
    this.sigma = stored(metric.sigma);
    this.transfer = stored(transfer);
    if (metric.free.length > 0) this.free = stored(product(metric.free, transfer));
  }

  /** Step 1: along the ignored directions. The result has no links. */
  freely(inputs: Tensor, losses: Losses): Tensor {
    const { free, options } = this;
    if (!free) return inputs;
    const moved = (amounts: Tensor): Tensor => ops.add(inputs, ops.matmul(amounts, free));
    return ops.detach(
      moved(
        this.climb(inputs.rows, free.rows, options.free_steps, options.free_rate, (amounts) =>
          ops.sum(losses(moved(amounts))),
        ),
      ),
    );
  }

  /** Step 2: in all directions, at the price. */
  fully(start: Tensor, losses: Losses): Attacked {
    const { full_steps: steps, full_rate: rate } = this.options;
    const moves = this.climb(start.rows, this.sigma.rows, steps, rate, (each) =>
      this.gain(start, each, losses),
    );
    return {
      start,
      shift: ops.detach(ops.matmul(moves, this.transfer)),
      distances: this.distances(moves),
    };
  }

  gain(start: Tensor, moves: Tensor, losses: Losses): Tensor {
    return ops.sum(
      ops.subtract(
        losses(ops.add(start, ops.matmul(moves, this.transfer))),
        ops.multiply(this.distances(moves), this.price),
      ),
    );
  }

  /** Step 3: dearer where the moves overspent. */
  reprice(spent: number): void {
    const { budget } = this.options;
    const ratio = Math.min(
      LARGEST_RATIO,
      Math.max(spent, budget) / Math.max(0, Math.min(spent, budget)),
    );
    this.price = Math.max(LEAST_PRICE, this.price + (spent - budget) * ratio);
  }

  private distances(moves: Tensor): Tensor {
    return ops.sum(ops.multiply(ops.matmul(moves, this.sigma), moves), "each row");
  }

  private climb(
    rows: number,
    columns: number,
    steps: number,
    rate: number,
    height: (place: Tensor) => Tensor,
  ): Tensor {
    const place = this.tape.filled(0, rows, columns);
    const optimiser = new Optimiser([place], { rate });
    for (let step = 0; step < steps; step++)
      this.tape.scope(() => optimiser.minimise(ops.negate(height(place))));
    return place;
  }
}
