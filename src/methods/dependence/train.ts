import { InputError } from "../../contract/errors";
import { shuffle } from "../../learn/batches";
import * as ops from "../../learn/ops";
import { rawOutputs, type Body } from "../../learn/perceptron";
import type { Tensor } from "../../learn/tape";
import type { Batch, Context, Hooks, Trained } from "../../learn/training";
import { distributionOf, varianceOf } from "../../numerics/distribution";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { Aim, FitContext, FitFunction, TestRows } from "../fitting";
import { asksForMargins, marginHook } from "../margins/hook";
import { paceOf } from "../population/pace";
import type { Wish } from "../training/aims";
import { penalisedGroupings } from "../training/groupings";
import { fitPenalised } from "../training/penalised";
import type { MethodResult } from "../types";
import { adversaryOf, type Game } from "./adversary";
import { frequencyBeta, learnedBeta, type Beta } from "./beta";
import { DEPENDENCE_MEASURES, type CriticOptions } from "./declaration";
import { decoderOf } from "./decoder";
import { everyRow, peopleOf, scored, somePeople, type People } from "./people";
import {
  bestSnapshot,
  dependenceValue,
  FOLLOWED,
  frontierView,
  snapshotOf,
  type Snapshot,
} from "./snapshots";
import { adviseOn, measureName, studyDependence } from "./study";
import { goalOf, openTrainees, untestedWarnings, type Trainees } from "./trainees";
import { dependenceFindings, dependenceViews } from "./views";

const STEPS = 1000;
const SNAPSHOT_EVERY = 100;
/** The model must move more slowly than its critic, or it outruns the critic and does not become fair. */
const MODEL_RATE = 0.003;
const MOST_TESTED = 50_000;

export const trainCritic: FitFunction<CriticOptions> = async (context) => {
  const { options } = context;
  if (options.representation && options.hidden === "none") {
    throw new InputError(
      "`representation` makes a hidden layer fair, and `hidden: none` has none. Remove one of the two.",
    );
  }
  if (options.reconstruction > 0 && !options.representation) {
    throw new InputError(
      "`reconstruction` rebuilds the inputs from a fair hidden layer. Add `representation: true`, or remove it.",
    );
  }
  const trainees = await openTrainees(context);
  const { trainer, all } = trainees;
  const games = await gamesOf(context, trainees.fit);
  const moves = (aim: Aim): boolean =>
    games.some(
      ({ givenOutcome }) => goalOf(aim, FOLLOWED) === (givenOutcome ? "within labels" : "overall"),
    );
  const aims = options.strength === undefined ? context.aims.filter(moves) : [];
  const shows = games.map(({ givenOutcome }): Wish => ({
    measure: measureName("ks_dependence", givenOutcome),
    by: [],
    op: "<=",
  }));
  const snapshots: Snapshot[] = [];
  const rates = games.some(({ givenOutcome }) => givenOutcome) ? "odds" : "parity";
  const margins =
    asksForMargins(options) &&
    marginHook(trainer.rows.fit, penalisedGroupings(trainer, aims), rates, options);

  const trainAt = async (
    strength: number,
    from: { start: Body; title: string },
  ): Promise<Trained> => {
    const settings = trainer.settings(STEPS);
    const own: Snapshot[] = [];
    const trained = await trainer.run({
      ...settings,
      ...from,
      optimiser: { ...settings.optimiser, rate: options.learning_rate ?? MODEL_RATE },
      hooks: (run) => ({
        ...gameHooks(trainees, games, strength, options, run),
        ...margins,
        afterStep: ({ step }) => {
          if ((step + 1) % SNAPSHOT_EVERY === 0)
            own.push(snapshotOf(run.model.toBody(), trainees, aims, shows));
        },
      }),
    });
    own.push(snapshotOf(trained.body, trainees, aims, shows));
    snapshots.push(...own);
    const { body } = bestSnapshot(own, aims.length > 0);
    return { ...trained, body, outputs: rawOutputs(body, trainer.rows.fit.matrix) };
  };
  const fit = await fitPenalised(trainer, {
    first: 4,
    fixed: options.strength,
    moves,
    trainAt,
    shows,
    measures: DEPENDENCE_MEASURES,
    measure: ({ measure }, _, scores) => dependenceValue(measure, all, scores),
  });
  const chosen = snapshotOf(fit.body, trainees, [], shows);
  const reads = options.representation ? "the last hidden layer" : "the score";
  const criterion = games
    .map(({ givenOutcome }) => (givenOutcome ? "separation" : "independence"))
    .join(" and ");
  return {
    ...fit,
    views: [
      ...fit.views,
      ...(snapshots.length > 0 ? [frontierView(snapshots, chosen, all.amounts)] : []),
    ],
    warnings: [...fit.warnings, ...trainees.warnings],
    settings: [
      ...fit.settings,
      {
        name: "Critic",
        value: `${options.critic_hidden.join(" and ")} hidden units, reading ${reads}, for ${criterion}`,
      },
    ],
    evaluate: (test) => evaluate(context, test, games),
  };
};

async function gamesOf(context: FitContext<CriticOptions>, people: People): Promise<Game[]> {
  const { options } = context;
  const goals = context.aims.map((aim) => goalOf(aim, FOLLOWED));
  const separation = options.criterion
    ? options.criterion !== "independence"
    : goals.includes("within labels");
  const independence = options.criterion
    ? options.criterion !== "separation"
    : goals.includes("overall") || !separation;
  const common = {
    hidden: options.critic_hidden,
    rate: options.critic_rate,
    steps: options.critic_steps ?? (options.representation ? 5 : 1),
  };
  return [
    ...(independence ? [{ ...common, givenOutcome: false }] : []),
    ...(separation ? [{ ...common, givenOutcome: true, beta: await betaOf(context, people) }] : []),
  ];
}

async function betaOf(
  { options, task, signal }: FitContext<CriticOptions>,
  people: People,
): Promise<Beta | undefined> {
  const kind = options.beta ?? (people.amounts ? "learned" : "within_label");
  if (kind === "frequency") return frequencyBeta(people);
  if (kind === "learned")
    return learnedBeta(people, options.critic_hidden, task.seed, paceOf(signal));
  return kind === "constant" ? (rows) => new Float64Array(rows.length).fill(1) : undefined;
}

/** An amount's loss is its absolute error in deviations, so that a strength means the same in any unit. */
function gameHooks(
  { fit, locate }: Trainees,
  games: readonly Game[],
  strength: number,
  { representation, reconstruction }: CriticOptions,
  run: Context,
): Hooks {
  const mean = sum(fit.outcome!.map((each, row) => each * fit.weight[row])) / sum(fit.weight);
  const deviation = Math.sqrt(varianceOf(distributionOf(fit.outcome!, fit.weight)));
  const signalOf = ({ hidden, outputs }: Batch): Tensor => {
    if (representation) return hidden;
    // Log-odds span about three times what suits a network's input.
    return fit.amounts
      ? ops.divide(ops.subtract(outputs, mean), deviation)
      : ops.divide(outputs, 3);
  };
  const width = representation ? run.model.layers.at(-1)!.weights.rows : 1;
  const adversaries = games.map((game) => adversaryOf(fit, width, game, run));
  const decode = reconstruction > 0 ? decoderOf(fit, run) : undefined;
  return {
    loss: fit.amounts
      ? ({ outputs, targets }) => ops.divide(ops.abs(ops.subtract(outputs, targets)), deviation)
      : undefined,
    penalty: (batch) => {
      const { places, positions } = locate(batch.rows);
      if (places.length < 2) return undefined;
      const signal = ops.gatherRows(signalOf(batch), places);
      const unfairness = ops.multiply(
        adversaries.map((each) => each.penalty(signal, positions)).reduce((a, b) => ops.add(a, b)),
        strength,
      );
      if (!decode) return unfairness;
      const error = decode(signal, ops.gatherRows(batch.inputs, places), positions);
      return ops.add(unfairness, ops.multiply(error, reconstruction));
    },
  };
}

async function evaluate(
  context: FitContext<CriticOptions>,
  test: TestRows,
  games: readonly Game[],
): Promise<MethodResult> {
  const { options, task } = context;
  const whole = scored(
    await peopleOf(test, options.continuous),
    test.after.score,
    test.after.positive,
  );
  const sampled = whole.rows.length > MOST_TESTED;
  const people = sampled
    ? somePeople(
        whole,
        shuffle(everyRow(whole.rows.length), seededRandom(task.seed)).slice(0, MOST_TESTED),
      )
    : whole;
  const settings = {
    permutations: 99,
    hidden: options.critic_hidden,
    steps: 400,
    confidence: task.confidence,
    seed: task.seed,
  };
  const { studies, measures, warnings } = await studyDependence(people, settings, context);
  const played = studies.filter((study) =>
    games.some(({ givenOutcome }) => givenOutcome === study.givenOutcome),
  );
  const findings = dependenceFindings(played, task.confidence).map((each) => ({
    ...each,
    section: "Dependence",
    tone: "neutral" as const,
  }));
  return {
    measures,
    views: [...findings, ...dependenceViews(studies)],
    warnings: [
      ...untestedWarnings(test.weight, whole),
      ...(sampled
        ? [
            `The measures of dependence come from a seeded sample of ${MOST_TESTED.toLocaleString("en-US")} test rows.`,
          ]
        : []),
      ...warnings,
    ],
    advise: adviseOn,
  };
}
