/** Trains a model that respects a fair metric: by SenSR, or by projection (Mukherjee and others, section 4.2). */
import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import { listOf, quoted } from "../../contract/words";
import type { Examples } from "../../learn/examples";
import { meanRow } from "../../learn/moments";
import * as ops from "../../learn/ops";
import { layersOf, type Body } from "../../learn/perceptron";
import type { Tensor } from "../../learn/tape";
import type { Context, Hooks } from "../../learn/training";
import { evaluateLifted } from "../../models/evaluate";
import type { Model, Scorer } from "../../models/types";
import { dot } from "../../numerics/vectors";
import { withoutProtected } from "../antidote/inputs";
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
  const offered = context.inputs.filter((name) => task.inputs || name !== sets);
  const learned = await obtainMetric(
    context,
    rows.data,
    rows.outcomes,
    rows.groups.columns,
    offered,
  );
  const { metric } = learned;
  // SenSR leans on whatever the metric cannot move, and so would decide by the group alone.
  const known = metric.inputs.map(({ name }) => name);
  const unmoved = rows.groups.columns
    .map((name) => rows.data.column(name))
    .filter((name) => offered.includes(name) && matchingColumns(name, known).length === 0);
  const dropped = task.inputs ? [] : unmoved;
  const inputs = offered.filter((name) => !dropped.includes(name));
  const trainer = await Trainer.open({ ...context, inputs });
  const { fit, encoding } = trainer.rows;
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
  const basis = orthonormal(product(metric.free, moves));
  const { body, history } =
    options.use === "project"
      ? await trainer.run(
          {},
          { ...examples, matrix: { ...fit.matrix, values: projected(fit.matrix.values, basis) } },
        )
      : await trainer.run(
          {
            title: "Training on the worst moves",
            hooks: (own) => sensrHooks(own, metric, moves, options),
          },
          examples,
        );
  const blind = options.use === "project" || options.polish;
  const centre =
    options.use === "project"
      ? []
      : [
          ...meanRow(
            fit.matrix,
            fit.weights.map(() => 1),
          ),
        ];
  const result = trainer.result({ body: blind ? blinded(body, basis, centre) : body, history });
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
            `The metric lacks ${listOf(fixed.map(({ name }) => quoted(name)))}, so the model is not steadied against differences there, and may lean on them more than a plain model would.`,
          ]
        : []),
      ...(dropped.length > 0
        ? [
            `The model does not read ${listOf(dropped.map(quoted))}, which is protected and which the metric lacks.`,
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

function sensrHooks(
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

/** Each row of a row-major matrix, times I - P. */
function projected(values: Float64Array, basis: Vectors): Float64Array {
  const result = values.slice();
  for (let at = 0; basis.length > 0 && at < values.length; at += basis[0].length) {
    result.set(without(values.subarray(at, at + basis[0].length), basis), at);
  }
  return result;
}

/** Folds I - P into the first layer, so that it ignores the basis. Its outputs at `centre`, or at zero without one, stay. */
function blinded(body: Body, basis: Vectors, centre: readonly number[]): Body {
  const [first, ...rest] = layersOf(body);
  const weights = projected(first.weights, basis);
  const lost = first.weights.map((weight, at) => weight - weights[at]);
  const bias = first.bias.map(
    (each, unit) => each + dot(centre, lost.subarray(unit * centre.length)),
  );
  return body.kind === "linear"
    ? { ...body, weights, bias }
    : { ...body, layers: [{ ...first, weights, bias }, ...rest] };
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
