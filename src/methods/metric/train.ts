/** Trains a model that respects a fair metric: by SenSR, or by projection (Mukherjee and others, section 4.2). */
import { InputError } from "../../contract/errors";
import { listOf, quoted } from "../../contract/words";
import type { Examples } from "../../learn/examples";
import * as ops from "../../learn/ops";
import { layersOf, type Body } from "../../learn/perceptron";
import type { Tensor } from "../../learn/tape";
import type { Context, Hooks, Trained } from "../../learn/training";
import { evaluateLifted } from "../../models/evaluate";
import type { Model, Scorer } from "../../models/types";
import { withoutProtected } from "../antidote/train";
import type { FitFunction, NewModel } from "../fitting";
import { unaimedWarnings } from "../training/penalised";
import { Trainer } from "../training/trainer";
import { Attack, type AttackOptions } from "./attack";
import { MODEL_MEASURES, type MetricTrainingOptions } from "./declaration";
import { examine } from "./examine";
import { metricText } from "./file";
import { metricFinding, metricViews } from "./inspect";
import { obtainMetric } from "./learn";
import { orthonormal, product, transfer, without, type Metric, type Vectors } from "./metric";

export const trainMetric: FitFunction<MetricTrainingOptions> = async (whole) => {
  const context = withoutProtected(whole);
  const { options, rows, task } = context;
  if (!rows.label)
    throw new InputError(
      `train metric needs a label with two outcomes, and that of ${rows.data.path} is an amount. Name a positive value with \`positive:\`.`,
    );
  const sets = options.sets && rows.data.column(options.sets);
  const inputs = context.inputs.filter((name) => task.inputs || name !== sets);
  const trainer = await Trainer.open({ ...context, inputs });
  const { fit, encoding } = trainer.rows;
  const learned = await obtainMetric(
    context,
    rows.data,
    rows.outcomes,
    rows.groups.columns,
    inputs,
  );
  const { metric } = learned;
  const moves = transfer(metric, encoding.inputs, encoding.features);
  const fixed = encoding.inputs.filter(
    (_, input) =>
      !encoding.features.some(
        (feature, at) => feature.input === input && moves.some((row) => row[at] !== 0),
      ),
  );
  if (fixed.length === encoding.inputs.length)
    throw new InputError(
      `The metric reads ${listOf(metric.inputs.map(({ name }) => quoted(name)))}, and the model none of them. Change \`inputs\` or the metric.`,
    );

  const examples = options.balanced ? balanced(fit) : fit;
  const trained =
    options.use === "project"
      ? await trainProjected(trainer, examples, orthonormal(product(metric.free, moves)))
      : await trainer.run(
          {
            title: "Training on the worst moves",
            hooks: (own) => sensrHooks(own, metric, moves, options),
          },
          examples,
        );
  const result = trainer.result(trained);
  const unaimed = context.aims.filter(
    ({ measure }) => !MODEL_MEASURES.slice(0, 4).some(({ name }) => name === measure),
  );
  return {
    ...result,
    views: [metricFinding(metric), ...metricViews(learned), ...result.views],
    warnings: [
      ...unaimedWarnings(trainer, unaimed),
      ...(fixed.length > 0
        ? [
            `The metric lacks ${listOf(fixed.map(({ name }) => quoted(name)))}, so the model is not steadied against differences there.`,
          ]
        : []),
      ...learned.warnings,
      ...result.warnings,
    ],
    settings: [
      { name: "Metric", value: options.metric ?? metric.origin },
      {
        name: "Steadied by",
        value:
          options.use === "project" ? "projection" : `SenSR, with a budget of ${options.budget}`,
      },
      {
        name: "Labels",
        value: options.balanced
          ? "weighed equally, so scores are not calibrated"
          : "weighed as they occur",
      },
      ...result.settings,
    ],
    files: options.save === undefined ? undefined : { save: metricText(metric) },
    evaluate: (test) =>
      examine(
        context,
        metric,
        test.after.outcomes,
        scorerOf(task.name, result.model as NewModel),
        rows.groupings.map(({ by }) => by),
      ),
  };
};

export function sensrHooks(
  { tape, model }: Context,
  metric: Pick<Metric, "sigma" | "free">,
  moves: Vectors,
  options: AttackOptions,
): Hooks {
  const attack = new Attack(tape, metric, moves, options);
  return {
    loss({ inputs, targets, weights }) {
      const losses = (moved: Tensor): Tensor =>
        ops.binaryCrossEntropy(model.forward(moved), targets);
      const { start, shift, distances } = attack.fully(attack.freely(inputs, losses), losses);
      attack.reprice(ops.weightedMean(distances, weights).item() || 0);
      return losses(ops.add(start, shift));
    },
  };
}

function balanced(examples: Examples & { targets: Float64Array; weights: Float64Array }): Examples {
  const totals = [0, 0];
  examples.targets.forEach((label, row) => (totals[label] += examples.weights[row]));
  return {
    ...examples,
    weights: examples.weights.map((weight, row) => weight / (totals[examples.targets[row]] || 1)),
  };
}

/** Trains on (I - P) x, then folds I - P into the first layer, so that the model takes rows as they are. */
async function trainProjected(
  trainer: Trainer,
  examples: Examples,
  basis: Vectors,
): Promise<Pick<Trained, "body" | "history">> {
  const { matrix } = examples;
  const projected = (values: Float64Array): Float64Array => {
    const result = new Float64Array(values.length);
    for (let at = 0; at < values.length; at += matrix.columns)
      result.set(without(values.subarray(at, at + matrix.columns), basis), at);
    return result;
  };
  const { body, history } = await trainer.run(
    {},
    { ...examples, matrix: { ...matrix, values: projected(matrix.values) } },
  );
  const [first, ...rest] = layersOf(body);
  const weights = projected(first.weights);
  const folded: Body =
    body.kind === "linear"
      ? { ...body, weights }
      : { ...body, layers: [{ ...first, weights }, ...rest] };
  return { body: folded, history };
}

function scorerOf(path: string, { inputs, lifted }: NewModel): Scorer {
  const model: Model = {
    ...{ path, inputs, format: "Evenhand", task: "binary", named: true },
    predict: (columns) => Promise.resolve(evaluateLifted(lifted, columns)),
    lift: () => lifted,
    close: () => Promise.resolve(),
  };
  return { model, inputs, scoreColumn: 1, threshold: undefined, notes: [] };
}
