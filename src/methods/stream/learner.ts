/** The COT algorithm of Chiappa and Pacchiano: a step up for the potentials, and a step down for the weights. */
import { shuffle } from "../../learn/batches";
import type { Matrix } from "../../learn/matrix";
import type { Layer } from "../../models/lifted";
import { sigmoid } from "../../models/link";
import { lowerQuantile, type Distribution } from "../../numerics/distribution";
import type { Random } from "../../numerics/random";
import type { StreamOptions } from "./declaration";
import { ascend, dual, featuresAt, sortedSlopes } from "./dual";
import type { Basis, Potentials, ScoreBatch, TargetBatch } from "./dual";

/** All that a stream carries from one batch to the next. */
export interface StreamState {
  /** θ, with the intercept as its bias. */
  readonly last: Layer;
  /** A fixed sample of scores. */
  readonly target: Float64Array;
  readonly basis: Basis;
  /** By the group's name. A group that is new starts at zero. */
  readonly potentials: ReadonlyMap<string, Potentials>;
  readonly updates: number;
}

export type Steps = Pick<
  StreamOptions,
  | "transport"
  | "batch_size"
  | "step_model"
  | "step_dual"
  | "regulariser"
  | "lambda"
  | "tied"
  | "paired"
>;

/** The rows of one phase. */
export interface Source {
  /** What the last layer reads. */
  readonly inputs: Matrix;
  readonly weight: Float64Array;
  /** By the group's name, the positions of its rows in order. None is empty or weighs 0. */
  readonly members: ReadonlyMap<string, Int32Array>;
}

const TARGET_SIZE = 1000;

/** Evenly spaced quantiles, which stand for a distribution and hold no row of it. */
export function targetSample(distribution: Distribution): Float64Array {
  return new Float64Array(TARGET_SIZE).map((_, at) =>
    lowerQuantile(distribution, (at + 0.5) / TARGET_SIZE),
  );
}

/** Carries a state through one phase. The state that it is given does not change. */
export class Learner {
  private readonly live: StreamState & { potentials: Map<string, Potentials>; updates: number };
  private readonly targetFeatures: Float64Array[];
  private readonly queues: Map<string, { order: Int32Array; next: number }>;
  private readonly rates: Float64Array;
  private readonly gradient: Float64Array;

  constructor(
    start: StreamState,
    private readonly source: Source,
    private readonly steps: Steps,
    private readonly random: Random,
  ) {
    this.live = copyOf(start);
    this.targetFeatures = Array.from(start.target, (score) => featuresAt(start.basis, score));
    this.queues = new Map(
      [...source.members].map(([name, rows]) => [name, { order: rows.slice(), next: 0 }]),
    );
    for (const name of source.members.keys()) {
      const zeros = (): Float64Array => new Float64Array(start.basis.omega.length);
      if (!start.potentials.has(name)) this.live.potentials.set(name, { u: zeros(), v: zeros() });
    }
    this.rates = ratesOf(source, steps.step_model);
    this.gradient = new Float64Array(source.inputs.columns + 1);
  }

  state(): StreamState {
    return copyOf(this.live);
  }

  /** A fresh batch of each group against one of the target. Both steps use the same plan, as in the paper. */
  update(): void {
    const { live, steps, source, gradient } = this;
    const targets = this.drawTargets();
    gradient.fill(0);
    for (const name of this.queues.keys()) {
      const rows = this.read(name);
      const batch = batchOf(live.last, source, rows);
      if (steps.transport === "discrete") {
        addGradient(
          gradient,
          source.inputs,
          rows,
          batch.scores,
          sortedSlopes(batch, targets.scores),
        );
        continue;
      }
      const potentials = live.potentials.get(name)!;
      const found = dual(live.basis, potentials, batch, targets, steps);
      ascend(potentials, found, steps.step_dual, steps.tied);
      addGradient(gradient, source.inputs, rows, batch.scores, found.slopes);
    }
    const { weights, bias } = live.last;
    for (let at = 0; at < weights.length; at++) weights[at] -= this.rates[at] * gradient[at];
    bias[0] -= steps.step_model * gradient[weights.length];
    live.updates++;
  }

  private drawTargets(): TargetBatch {
    const { target } = this.live;
    const scores = new Float64Array(this.steps.batch_size);
    const features: Float64Array[] = [];
    for (let at = 0; at < scores.length; at++) {
      const drawn = Math.floor(this.random() * target.length);
      scores[at] = target[drawn];
      features.push(this.targetFeatures[drawn]);
    }
    return { scores, features };
  }

  private read(name: string): Int32Array {
    const queue = this.queues.get(name)!;
    const rows = new Int32Array(this.steps.batch_size);
    for (let at = 0; at < rows.length; at++) {
      if (queue.next === queue.order.length) {
        shuffle(queue.order, this.random);
        queue.next = 0;
      }
      rows[at] = queue.order[queue.next++];
    }
    return rows;
  }
}

export function batchOf(
  { weights, bias }: Layer,
  { inputs: { columns, values }, weight }: Pick<Source, "inputs" | "weight">,
  rows: Int32Array,
): ScoreBatch {
  const [scores, shares] = [new Float64Array(rows.length), new Float64Array(rows.length)];
  let total = 0;
  for (let at = 0; at < rows.length; at++) {
    const start = rows[at] * columns;
    let raw = bias[0];
    for (let column = 0; column < columns; column++)
      raw += weights[column] * values[start + column];
    scores[at] = sigmoid(raw);
    total += weight[rows[at]];
  }
  for (let at = 0; at < rows.length; at++) shares[at] = weight[rows[at]] / total;
  return { scores, shares };
}

/** The chain rule from a derivative in each score to the weights, and then the intercept. */
export function addGradient(
  gradient: Float64Array,
  { columns, values }: Matrix,
  rows: Int32Array,
  scores: Float64Array,
  slopes: Float64Array,
): void {
  for (let at = 0; at < rows.length; at++) {
    const [pull, start] = [slopes[at] * scores[at] * (1 - scores[at]), rows[at] * columns];
    for (let column = 0; column < columns; column++)
      gradient[column] += pull * values[start + column];
    gradient[columns] += pull;
  }
}

/** The paper's inputs are 0 or 1. One on a larger scale, such as an income, takes a smaller step. */
function ratesOf({ inputs: { columns, values }, members }: Source, step: number): Float64Array {
  const squares = new Float64Array(columns);
  let count = 0;
  for (const rows of members.values()) {
    count += rows.length;
    for (const row of rows) {
      for (let at = 0; at < columns; at++) squares[at] += values[row * columns + at] ** 2;
    }
  }
  return squares.map((square) => step / Math.max(1, square / count));
}

function copyOf(state: StreamState): StreamState & { potentials: Map<string, Potentials> } {
  const { last, potentials } = state;
  return {
    ...state,
    last: { ...last, weights: last.weights.slice(), bias: last.bias.slice() },
    potentials: new Map(
      [...potentials].map(([name, { u, v }]) => [name, { u: u.slice(), v: v.slice() }]),
    ),
  };
}
