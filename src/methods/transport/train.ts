import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { listOf, quoted } from "../../contract/words";
import { encode, readInputs } from "../../learn/encoding";
import type { Matrix } from "../../learn/matrix";
import * as ops from "../../learn/ops";
import type { Body } from "../../learn/perceptron";
import type { Hooks, Trained } from "../../learn/training";
import type { Dataset } from "../../data/types";
import { sum } from "../../numerics/vectors";
import { labelled, peopleOf, scored } from "../dependence/people";
import { goalOf, openTrainees, untestedWarnings, type Trainees } from "../dependence/trainees";
import type { Aim, FitContext, FitFunction, TestRows } from "../fitting";
import { pickRows } from "../../models/pick-rows";
import { aimValue, comparedLabels, shortfall, type Wish } from "../training/aims";
import { fitPenalised } from "../training/penalised";
import type { MethodResult } from "../types";
import { costAdvice, costMeasures, solveBatches } from "./batches";
import type { Criterion } from "./constraints";
import { CORRELATION, CORRELATION_GIVEN_LABEL, correlationMeasures } from "./correlation";
import { TRANSPORT_MEASURES, type TransportTrainingOptions } from "./declaration";
import { transportPenalty } from "./penalty";
import { correlationTable, planViews } from "./views";

type Context = FitContext<TransportTrainingOptions>;

const FOLLOWED = [CORRELATION, CORRELATION_GIVEN_LABEL];
const FINE_TUNING = { epochs: 25, rate: 0.001 };
const DECISION_TEMPERATURE = 0.25;
/** A mean score this far from the rate of positive labels, as a share of that rate, gets a warning. */
const DRIFT = 0.2;

export const trainTransport: FitFunction<TransportTrainingOptions> = async (context) => {
  const { options } = context;
  if (!context.rows.label) {
    throw new InputError(
      "train transport moves probability between people, so it needs a yes-or-no label. For amounts, use `method: critic`.",
    );
  }
  const trainees = await openTrainees(context);
  const { trainer, all } = trainees;
  const criterion = options.criterion ?? criterionFor(context.aims);
  const goals = {
    parity: ["overall"],
    odds: ["within labels"],
    both: ["overall", "within labels"],
  }[criterion];
  const moves = (aim: Aim): boolean => goals.includes(goalOf(aim, FOLLOWED) ?? "");
  const aims = context.aims.filter(moves);
  const onDecisions = aims.some(({ measure }) => comparedLabels(measure).length > 0);
  const temperature = options.temperature ?? (onDecisions ? DECISION_TEMPERATURE : 1);
  const names = featureNames(context, trainees);
  const { source, positions } = trainer.rows.fit;
  const featuresOf = await readFeatures(trainees, names, source.data);
  const penaltyOf = transportPenalty(
    trainees.fit,
    (rows) => featuresOf(rows.map((row) => positions[row])),
    { ...options, criterion, temperature },
  );
  const ownValue = ({ measure }: Wish, scores: Float64Array): number | undefined =>
    FOLLOWED.includes(measure)
      ? (correlationMeasures(scored(all, scores), 0.95).find(({ name }) => name === measure)!
          .value ?? NaN)
      : undefined;
  const isMet = (body: Body): boolean => {
    const { scores } = trainer.assess({ body });
    return aims.every(
      (aim) =>
        shortfall(aim, ownValue(aim, scores) ?? aimValue(aim, trainer.rows.all, scores) ?? NaN) ===
        0,
    );
  };

  const trainAt = (strength: number, from: { start: Body; title: string }): Promise<Trained> => {
    const penalty: Hooks["penalty"] = ({ rows, outputs }) => {
      const { places, positions: own } = trainees.locate(rows);
      if (places.length < 2) return undefined;
      return ops.multiply(
        ops.custom(ops.gatherRows(outputs, places), (logits) => penaltyOf(own, logits)),
        strength,
      );
    };
    if (!options.fine_tune)
      return trainer.run({ ...from, fixedBatches: true, hooks: () => ({ penalty }) });
    return trainer.run({
      ...{
        start: from.start,
        title: "Fine-tuning",
        fixedBatches: true,
        lossWeight: 0,
        rateDecay: options.rate_decay ?? 1,
      },
      epochs: options.epochs ?? FINE_TUNING.epochs,
      optimiser: { rate: options.learning_rate ?? FINE_TUNING.rate },
      hooks: ({ model }) => ({
        penalty,
        afterEpoch: () => (aims.length > 0 && isMet(model.toBody()) ? "stop" : undefined),
      }),
    });
  };
  const fit = await fitPenalised(trainer, {
    first: options.penalty === "norm" ? 1 : 2,
    fixed: options.strength ?? (options.fine_tune ? 1 : undefined),
    moves,
    trainAt,
    shows: goals.map((goal) => ({
      measure: goal === "overall" ? CORRELATION : CORRELATION_GIVEN_LABEL,
      by: [],
      op: "<=",
    })),
    measures: TRANSPORT_MEASURES,
    measure: (wish, _, scores) => ownValue(wish, scores),
  });
  const cost =
    options.penalty === "norm" ? "the norm of the gaps" : `the adjusted cost in ${listOf(names)}`;
  return {
    ...fit,
    warnings: [...fit.warnings, ...trainees.warnings, ...driftWarnings(trainees, fit.body)],
    settings: [
      ...fit.settings,
      {
        name: "Penalty",
        value: `${cost}, for ${criterion}, at temperature ${temperature}${options.fine_tune ? ", with no loss beside it" : ""}`,
      },
    ],
    evaluate: async (test) =>
      evaluate(context, test, criterion, await readFeatures(trainees, names, test.data)),
  };
};

function criterionFor(aims: readonly Aim[]): Criterion {
  const goals = aims.map((aim) => goalOf(aim, FOLLOWED));
  if (!goals.includes("within labels")) return "parity";
  return goals.includes("overall") ? "both" : "odds";
}

function featureNames({ options, rows }: Context, { trainer, sensitive }: Trainees): string[] {
  const inputs = trainer.rows.encoding.inputs.map(({ name }) => name);
  const names =
    options.features?.map((name) => rows.data.column(name, "feature")) ??
    inputs.filter((name) => !sensitive.includes(name));
  const stray = names.find((name) => !inputs.includes(name));
  if (stray !== undefined)
    throw new InputError(
      `The feature ${quoted(stray)} is not among the model's inputs. Add it to \`inputs\`, or remove it.`,
    );
  if (names.length > 0) return names;
  throw new InputError(
    "Every input is an attribute, so nothing says how alike people are. Add others to `inputs`.",
  );
}

/** The model's own encoding of these inputs, for any positions in `data`. */
async function readFeatures(
  { trainer }: Trainees,
  names: readonly string[],
  data: Dataset,
): Promise<(rows: Int32Array) => Matrix> {
  const { encoding } = trainer.rows;
  const features = encoding.features.filter(
    (each) => "input" in each && names.includes(encoding.inputs[each.input].name),
  );
  const columns = await readInputs(encoding, data);
  return (rows) =>
    encode(
      { features },
      columns.map((column) => pickRows(column, rows)),
    );
}

/** Every cost grows with the total score, so a model can lower it just by scoring everyone lower. */
function driftWarnings({ trainer }: Trainees, body: Body): string[] {
  const { targets, weights } = trainer.rows.all;
  const [score, rate] = [trainer.assess({ body }).scores, targets].map(
    (values) => sum(values.map((each, row) => each * weights[row])) / sum(weights),
  );
  if (Math.abs(score - rate) <= DRIFT * rate) return [];
  return [
    `The model's mean score is ${formatNumber(score, "percent")}, but ${formatNumber(rate, "percent")} of the fitting rows are positive. ` +
      "Lower scores alone lower the transport cost, so do not read these as probabilities.",
  ];
}

async function evaluate(
  context: Context,
  test: TestRows,
  criterion: Criterion,
  featuresOf: (rows: Int32Array) => Matrix,
): Promise<MethodResult> {
  const { options, task } = context;
  const people = scored(await peopleOf(test, options.continuous), test.after.score);
  const moved = criterion === "parity" ? people : labelled(people);
  if (moved.rows.length < 2)
    throw new InputError(
      `${test.data.path} has too few test rows with a label and every attribute to judge transport on.`,
    );
  const settings = {
    criterion,
    smoothing: options.smoothing,
    batch: options.batch_size,
    batches: 5,
    seed: task.seed,
  };
  const solved = await solveBatches(moved, featuresOf, settings, context);
  const measures = [
    ...costMeasures(solved, task.confidence),
    ...correlationMeasures(people, task.confidence),
  ];
  const costs = TRANSPORT_MEASURES.map(({ name }) => name).filter(
    (name) => !FOLLOWED.includes(name),
  );
  return {
    measures,
    views: [correlationTable(people, measures), planViews(solved, measures)[0]],
    warnings: untestedWarnings(test.weight, people),
    advise: ({ measure }) =>
      costs.includes(measure) ? costAdvice(solved)?.replace("`batch`", "`batch_size`") : undefined,
  };
}
