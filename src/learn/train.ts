/** The one training loop. A method adds its loss or penalty through hooks: see ./training. */
import { setImmediate } from "node:timers/promises";
import { UNMONITORED } from "../contract/progress";
import { seededRandom, type Random } from "../numerics/random";
import { dealBatches } from "./batches";
import { checkExamples, type Examples } from "./examples";
import { checkLength } from "./matrix";
import * as ops from "./ops";
import { Optimiser } from "./optimiser";
import { initialBody, Perceptron, rawOutputs, type Body } from "./perceptron";
import { Tape, type Tensor } from "./tape";
import { baselineOf, checkClasses, collapseWarnings, meanLoss, usualLoss } from "./tasks";
import type { Baseline } from "./tasks";
import { TrainingFailure } from "./training";
import type { Batch, Epoch, Hooks, Task, Trained, TrainOptions } from "./training";

/** The longest that the loop keeps the event loop waiting, apart from a single step. */
const SLICE_MS = 50;
/** An epoch's loss this many times that of the first batch, and of a constant, has run away. */
const RUNAWAY = 1000;

/**
 * Minimises lossWeight * (weighted mean loss) + penalty by mini-batch steps. Throws an InputError for
 * rows that cannot be learnt from, a TrainingFailure for divergence or a constant model, and the
 * signal's reason when cancelled.
 */
export async function train(examples: Examples, options: TrainOptions = {}): Promise<Trained> {
  const { batchSize = 256, patience = 10, title = "Training", monitor = UNMONITORED } = options;
  const { rows } = examples.matrix;
  monitor.signal.throwIfAborted();
  const run = new Run(examples, options);
  const steps = Math.max(1, Math.ceil(rows / batchSize));
  const epochs = options.epochs ?? Math.min(500, Math.max(10, Math.ceil(2000 / steps)));
  if (!(epochs >= 1 && batchSize >= 1)) throw new Error("Epochs and batches start at 1.");

  const history: Epoch[] = [];
  let best: { body: Body; epoch: number; judgement: number } | undefined;
  let batches: Int32Array[] | undefined;
  let due = 0;
  for (let epoch = 1; epoch <= epochs; epoch++) {
    if (!batches || !options.fixedBatches) {
      batches = dealBatches(rows, batchSize, run.random, options.strata);
    }
    let [loss, penalty] = [0, 0];
    for (const [index, batch] of batches.entries()) {
      if (performance.now() >= due) {
        const lately = epoch > 1 ? `, loss ${history[epoch - 2].loss.toPrecision(4)}` : "";
        const fraction = (epoch - 1 + index / batches.length) / epochs;
        monitor.progress({ message: `${title}: epoch ${epoch} of ${epochs}${lately}`, fraction });
        await setImmediate();
        due = performance.now() + SLICE_MS;
      }
      monitor.signal.throwIfAborted();
      const values = run.step(batch, index, epoch);
      loss += (values.loss * batch.length) / rows;
      penalty += (values.penalty * batch.length) / rows;
    }
    const record = run.finishEpoch({ epoch, loss, penalty });
    history.push(record);
    const judgement = record.validation;
    if (judgement !== undefined && judgement <= (best?.judgement ?? Infinity)) {
      best = { body: run.model.toBody(), epoch, judgement };
    }
    options.onEpoch?.([...history]);
    if (run.tape.scope(() => run.hooks.afterEpoch?.(record)) === "stop") break;
    if (best && epoch - best.epoch >= Math.max(1, patience)) break;
  }
  const { body, epoch } = best ?? { body: run.model.toBody(), epoch: history.length };
  return { body, epoch, history, ...run.inspect(body, epoch) };
}

/** The model, its data and its optimiser, on one tape. */
class Run {
  readonly tape = new Tape();
  readonly random: Random;
  readonly model: Perceptron;
  readonly hooks: Hooks;
  private readonly task: Task;
  private readonly baseline: Baseline;
  private readonly optimiser: Optimiser;
  private readonly data: Pick<Batch, "inputs" | "targets" | "weights">;
  private steps = 0;
  private firstLoss = 0;

  constructor(
    private readonly examples: Examples,
    private readonly options: TrainOptions,
  ) {
    const { tape } = this;
    const { matrix, targets, weights } = examples;
    const { task = "binary", seed = 0, validation } = options;
    this.task = task;
    this.baseline = baselineOf(task, examples);
    if (options.strata) checkLength(options.strata, matrix.rows, "strata");
    if (validation) {
      checkExamples(validation, false);
      checkClasses(task, validation.targets);
    }
    this.random = seededRandom(seed);
    const hookRandom = seededRandom(Math.floor(this.random() * 2 ** 31));
    const scale = options.outputScale ?? (task === "regression" ? this.baseline.loss ** 0.5 : 1);
    this.model = new Perceptron(tape, options.start ?? this.freshBody(scale), scale);
    const { layers, parameters } = this.model;
    checkLength(layers[layers.length - 1].bias.view(), this.baseline.outputs.length, "outputs");
    this.optimiser = new Optimiser(
      parameters.slice(2 * (options.frozenLayers ?? 0)),
      options.optimiser ?? { rate: layers.length > 1 ? 0.002 : 0.02 },
      options.freeIntercept ? parameters.at(-1) : undefined,
    );
    const meanWeight = this.baseline.totalWeight / matrix.rows;
    this.data = {
      inputs: tape.matrix(matrix),
      targets: tape.tensor(targets),
      weights: weights
        ? tape.tensor(Float64Array.from(weights).map((weight) => weight / meanWeight))
        : tape.filled(1, matrix.rows),
    };
    this.hooks = options.hooks?.({ tape, model: this.model, random: hookRandom }) ?? {};
    if (validation && this.hooks.penalty && !options.judge) {
      throw new Error("Early stopping under a penalty needs a judge.");
    }
  }

  step(rows: Int32Array, index: number, epoch: number): Pick<Epoch, "loss" | "penalty"> {
    const { model, hooks, data } = this;
    const { dropout = 0, lossWeight = 1 } = this.options;
    return this.tape.scope(() => {
      const inputs = ops.gatherRows(data.inputs, rows);
      const hidden = model.hidden(inputs, { rate: dropout, random: this.random });
      const outputs = model.head(hidden);
      const targets = ops.gatherRows(data.targets, rows);
      const weights = ops.gatherRows(data.weights, rows);
      const batch = { rows, inputs, hidden, outputs, targets, weights, index, step: this.steps++ };
      const losses = hooks.loss?.(batch) ?? usualLoss(this.task, outputs, targets);
      if (losses.rows !== rows.length || losses.columns !== 1) {
        throw new Error("A loss must have one value for each row.");
      }
      const loss = ops.mean(ops.multiply(losses, weights));
      const penalty: Tensor | undefined = hooks.penalty?.(batch);
      const values = { loss: loss.item(), penalty: penalty?.item() ?? 0 };
      if (!Number.isFinite(values.loss)) throw diverged(epoch, "the loss is not a finite number");
      if (!Number.isFinite(values.penalty)) {
        throw diverged(epoch, "the penalty is not a finite number");
      }
      if (batch.step === 0) this.firstLoss = Math.abs(values.loss);
      const weighed = ops.multiply(loss, lossWeight);
      this.optimiser.minimise(penalty ? ops.add(weighed, penalty) : weighed);
      hooks.afterStep?.(batch);
      return values;
    });
  }

  finishEpoch(record: Epoch): Epoch {
    const { validation, judge, rateDecay = 1 } = this.options;
    if (!this.model.parameters.every((parameter) => parameter.view().every(Number.isFinite))) {
      throw diverged(record.epoch, "a weight is not a finite number");
    }
    this.checkRunaway(record.loss, record.epoch);
    this.optimiser.rate *= rateDecay;
    if (!validation) return record;
    const outputs = this.model.predict(validation.matrix);
    const judgement = judge?.(outputs) ?? meanLoss(this.tape, this.task, outputs, validation);
    if (Number.isNaN(judgement)) throw diverged(record.epoch, "the validation score is undefined");
    return { ...record, validation: judgement };
  }

  inspect(body: Body, epoch: number): Pick<Trained, "outputs" | "warnings"> {
    const outputs = rawOutputs(body, this.examples.matrix);
    const loss = meanLoss(this.tape, this.task, outputs, this.examples);
    this.checkRunaway(loss, epoch);
    return { outputs, warnings: collapseWarnings(this.task, outputs, loss, this.baseline) };
  }

  private checkRunaway(loss: number, epoch: number): void {
    if (loss <= RUNAWAY * Math.max(this.firstLoss, this.baseline.loss)) return;
    throw diverged(epoch, `the loss grew to ${loss.toPrecision(3)}`);
  }

  /** Its last biases are the best constant model's. */
  private freshBody(scale: number): Body {
    const { hidden = [32], activation } = this.options;
    const [inputs, { outputs }] = [this.examples.matrix.columns, this.baseline];
    const body = initialBody({ inputs, hidden, activation, outputs: outputs.length }, this.random);
    const { weights, bias } = body.layers[hidden.length];
    weights.set(weights.map((weight) => weight * scale));
    bias.set(outputs);
    return body;
  }
}

function diverged(epoch: number, sign: string): TrainingFailure {
  return new TrainingFailure(
    `Training diverged in epoch ${epoch}: ${sign}. Lower the learning rate or the penalty, ` +
      "or look for extreme values among the inputs and labels.",
  );
}
