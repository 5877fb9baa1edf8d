/** The training loop as a `train` method uses it: with the task's rows, options, seed and live curve. */
import { plural } from "../../contract/words";
import type { View } from "../../contract/views";
import { rawOutputs, type Body } from "../../learn/perceptron";
import { train } from "../../learn/train";
import { TrainingFailure, type Epoch, type Trained, type TrainOptions } from "../../learn/training";
import type { FitContext, FitResult } from "../fitting";
import { scoresOf } from "./aims";
import {
  LEAST_SKILL,
  checkCells,
  decidesAlike,
  describeWeakness,
  qualityOf,
  type Quality,
} from "./checks";
import type { TrainingOptions } from "./options";
import { joined, prepareRows, type PreparedRows } from "./rows";
import { lossCurve } from "./views";

/** By default a training takes about this many steps, within these numbers of epochs. */
const [STEPS, FEWEST_EPOCHS, MOST_EPOCHS] = [600, 5, 100];
const LAST_RATE_SHARE = 0.05;
const PUBLISH_MS = 250;

export interface Assessment extends Quality {
  /** On `rows.all`. The quality is that on the validation rows. */
  readonly scores: Float64Array;
}

const baselines = new WeakMap<PreparedRows, { options: string; trained: Trained }>();

export class Trainer {
  private published = -Infinity;

  private constructor(
    readonly context: FitContext<TrainingOptions>,
    readonly rows: PreparedRows,
    private readonly warnings: readonly string[],
  ) {}

  /** Encodes the context's rows. Throws an InputError where an aim needs a cell that is empty. */
  static async open(context: FitContext<TrainingOptions>): Promise<Trainer> {
    const rows = await prepareRows(context);
    return new Trainer(context, rows, [...rows.warnings, ...checkCells(rows.all, context.aims)]);
  }

  /** What `run` starts from. A penalty may need more `steps`; a pilot takes a third of them. */
  settings(
    steps = STEPS,
    batchSize = this.context.options.batch_size,
    // A linear model cannot learn a small table by heart, and needs all its steps to converge.
    mostEpochs = this.context.options.hidden === "none" ? steps : (MOST_EPOCHS * steps) / STEPS,
  ): TrainOptions & { epochs: number } {
    const { options, task, pilot } = this.context;
    const { fit } = this.rows;
    const usual = Math.ceil(steps / Math.ceil(fit.matrix.rows / batchSize));
    const whole = options.epochs ?? Math.min(mostEpochs, Math.max(FEWEST_EPOCHS, usual));
    const epochs = Math.ceil(pilot ? whole / 3 : whole);
    const hidden = options.hidden === "none" ? [] : options.hidden;
    return {
      task: fit.task,
      hidden,
      epochs,
      batchSize,
      optimiser: {
        rate: options.learning_rate ?? (hidden.length > 0 ? 0.01 : 0.03),
        weightDecay: options.weight_decay ?? (hidden.length > 0 ? 10 : 1) / fit.matrix.rows,
      },
      freeIntercept: true,
      rateDecay: options.rate_decay ?? LAST_RATE_SHARE ** (1 / Math.max(2, epochs - 1)),
      strata: fit.strata,
      seed: task.seed,
      monitor: this.context,
    };
  }

  /** One training on `rows.fit`, or on `examples` made from them. It ends with the last epoch's weights. */
  run(
    own: TrainOptions = {},
    examples: Parameters<typeof train>[0] = this.rows.fit,
  ): Promise<Trained> {
    const onEpoch = (history: readonly Epoch[]): void => {
      own.onEpoch?.(history);
      if (performance.now() < this.published + PUBLISH_MS) return;
      this.published = performance.now();
      this.context.publish([lossCurve(history, own.title)]);
    };
    return train(examples, { ...this.settings(), ...own, onEpoch });
  }

  /** The model without a penalty, from its best epoch on the validation rows. It is trained once. */
  async baseline(): Promise<Trained> {
    const { context, rows } = this;
    const settings = new Trainer({ ...context, pilot: false }, rows, []).settings();
    const options = JSON.stringify({ ...settings, strata: undefined, monitor: undefined });
    if (baselines.get(rows)?.options !== options) {
      const title = "Training without a penalty";
      const trained = await this.run({ ...settings, validation: rows.validation, title });
      baselines.set(rows, { options, trained });
    }
    return baselines.get(rows)!.trained;
  }

  /** `outputs` are the body's on `rows.fit`, where they are known. */
  assess({ body, outputs }: { body: Body; outputs?: Float64Array }): Assessment {
    const { fit, validation } = this.rows;
    const held = scoresOf(fit, rawOutputs(body, validation.matrix));
    const scores = joined(scoresOf(fit, outputs ?? rawOutputs(body, fit.matrix)), held);
    return { scores, ...qualityOf(validation, held) };
  }

  /**
   * What every trainer returns for the model that it chose. Throws a TrainingFailure where that gives
   * everyone one decision, and so would meet any limit on a gap.
   */
  result(
    trained: Pick<Trained, "body" | "history">,
    assessed = this.assess(trained),
  ): Required<Omit<FitResult, "evaluate" | "files">> {
    const { encoding, fit, validation, all } = this.rows;
    const { body, history } = trained;
    const alike = decidesAlike(all, assessed.scores);
    const sameness =
      "The trained model gives every fitting row the same decision, so it would look fair and be useless.";
    if (alike && this.context.task.requirements.length > 0) {
      throw new TrainingFailure(
        `${sameness} Give it inputs that predict the label, weigh up the rarer label with \`weight:\`, or weaken any fixed strength.`,
      );
    }
    const weak = alike
      ? [sameness]
      : assessed.skill < LEAST_SKILL
        ? [describeWeakness(all, assessed)]
        : [];
    const findings = weak.map((text): View => ({ type: "finding", tone: "bad", text }));
    const link = fit.task === "binary" ? "sigmoid" : "identity";
    return {
      model: {
        inputs: encoding.inputs,
        lifted: { features: encoding.features, body, link, precision: "float64" },
      },
      views: [...findings, ...(history.length > 0 ? [lossCurve(history)] : [])],
      warnings: [...weak, ...this.warnings],
      slices: [],
      settings: [
        { name: "Model", value: describeBody(body, encoding.features.length, fit.task) },
        { name: "Inputs", value: encoding.inputs.map(({ name }) => name).join(", ") },
        {
          name: "Training",
          value:
            `${plural(history.length, "epoch")} on ${plural(fit.matrix.rows, "row")}, with ` +
            `${plural(validation.matrix.rows, "validation row")} kept apart to choose on`,
        },
      ],
    };
  }
}

function describeBody(body: Body, features: number, task: string): string {
  const reads = plural(features, "encoded feature");
  if (body.kind === "linear") return `${task === "binary" ? "logistic" : "linear"}, on ${reads}`;
  const units = body.layers.slice(0, -1).map(({ bias }) => bias.length);
  return `a network with ${units.join(" and ")} hidden units, on ${reads}`;
}
