/**
 * Group rates under a Bayesian network, after Ghosh, Basu and Meel, "Algorithmic Fairness
 * Verification with Graphical Models".
 */
import { InputError } from "../../contract/errors";
import type { Grouping } from "../../contract/plan";
import { listOf } from "../../contract/words";
import { measureGroups } from "../../measures/group-measures";
import type { Cutoff, Outcomes } from "../../measures/outcomes";
import type { Scorer } from "../../models/types";
import type { MethodContext, MethodFunction } from "../types";
import { answer, featureSetsOf, mediatorsOf, type Answers, type Questions } from "./analysis";
import type { PopulationOptions } from "./declaration";
import { declaredStudy, parseNetwork } from "./declared-study";
import { fittedStudy } from "./fitted-study";
import { partitionOf } from "./groups";
import { refuseNetwork } from "./inference/classifier";
import { solverFor } from "./inference/solver";
import { BudgetSpent, paceOf, type Pace } from "./pace";
import { resultOf } from "./report/result";
import { readRows } from "./rows";
import type { Study, Subject } from "./study";

type Context = MethodContext<PopulationOptions>;

export const certifyPopulation: MethodFunction<PopulationOptions> = async (context) => {
  const { task, options, data, groupings } = context;
  const scorer = context.scorer!;
  const { path } = scorer.model;
  checkRequest(context);
  const lifted = scorer.model.lift();
  refuseNetwork(lifted, path);
  const scoreColumn = scoreColumnOf(scorer);
  const outcomes = data && (await context.outcomes());
  const subject = {
    path,
    lifted,
    inputs: scorer.inputs,
    scoreColumn,
    cutoff: cutoffOf(scorer, outcomes),
  };
  const observed = outcomes && (await measureGroups(outcomes, groupings, task)).comparisons;

  const pace = paceOf(context.signal, task.budget);
  try {
    const study = await studyOf(context, subject, outcomes, pace);
    const whole: Grouping = [];
    const questions: Questions = {
      study,
      partitions: [whole, ...groupings].map((by, i) =>
        partitionOf(by, study, task.minGroup, observed?.[i]),
      ),
      favourable: outcomes?.favourable ?? "positive",
      mediators: mediatorsOf(study, options),
      sets: featureSetsOf(study, options),
    };
    context.progress({ message: "Preparing the model", fraction: 0.15 });
    const solver = await solverFor(
      study.population,
      study.classifier,
      { ...task, ...options },
      pace,
    );
    const run = { questions, solver, task, cutoff: subject.cutoff };
    const publish = (answers: Answers): void => context.publish(resultOf(run, answers));
    return resultOf(run, await answer(questions, solver, context, publish));
  } catch (error) {
    if (!(error instanceof BudgetSpent)) throw error;
    throw new InputError(
      `The budget of ${task.name} (${task.budget}s) ran out before any rate was known. Raise it, or lower effort or bins.`,
    );
  }
};

async function studyOf(
  context: Context,
  subject: Subject,
  outcomes: Outcomes | undefined,
  pace: Pace,
): Promise<Study> {
  const { options, groupings, task, scorer } = context;
  const protectedNames = [...new Set(groupings.flat())];
  const file = options.network_file;
  const network =
    file === undefined ? options.network : parseNetwork(await context.readInput(file), file);
  if (network) return declaredStudy(subject, network, protectedNames, options);

  context.progress({
    message: options.edges ? "Fitting the network" : "Learning the network",
    fraction: 0,
  });
  const rows = await readRows(outcomes!, scorer!);
  return fittedStudy(subject, {
    data: outcomes!.data,
    rows,
    protectedNames,
    options,
    seed: task.seed,
    pace,
  });
}

/** Refuses what would otherwise be ignored, or fail only after the work. */
function checkRequest({ task, options, data, groupings }: Context): void {
  const refuse = (problem: string): never => {
    throw new InputError(`In ${task.name}: ${problem}`);
  };
  const sources = (["edges", "network", "network_file"] as const).filter(
    (key) => options[key] !== undefined,
  );
  const hasTables = sources.some((key) => key !== "edges");
  const requires = (pattern: RegExp): string | undefined =>
    task.requirements.find(({ measure }) => pattern.test(measure))?.measure;

  if (sources.length > 1) refuse(`${listOf(sources)} each declare the network. Keep one.`);
  if (!hasTables && !data) {
    refuse(
      "there is no population. Name a data block with `data:`, or declare a network with its tables in the options.",
    );
  }
  if (groupings.length === 0)
    refuse("there are no groups to compare. Name a column with `protected:`.");
  if (task.domain) {
    refuse(
      "`domain` has no meaning for a population. Remove it; to narrow the population, filter its data with `where`.",
    );
  }
  if (options.label && !hasTables) {
    refuse(
      "the option label is for a network declared with its tables. Give the label in the data block instead.",
    );
  }
  if (hasTables && !options.label && requires(/positive_rate|odds|opportunity/)) {
    refuse(
      `${requires(/positive_rate|odds|opportunity/)} needs the true outcome. Add it to the network, and name it in the option label.`,
    );
  }
  if (!options.mediators?.length && requires(/^path_specific/)) {
    refuse(
      "path_specific_difference needs mediators. List them in the options, as `mediators: education`.",
    );
  }
}

function scoreColumnOf({ model, scoreColumn }: Scorer): number {
  if (model.task !== "multiclass" && scoreColumn !== undefined) return scoreColumn;
  throw new InputError(
    `${model.path} chooses among several classes, and certify population takes yes-or-no decisions. ` +
      "Use audit groups for the rate of each class.",
  );
}

/** A threshold such as the median is fixed at the value that it has in the data. */
function cutoffOf({ model, threshold }: Scorer, outcomes: Outcomes | undefined): Cutoff {
  if (outcomes?.cutoff) return outcomes.cutoff;
  if (threshold && "op" in threshold && threshold.value !== "median")
    return { op: threshold.op, value: threshold.value };
  throw new InputError(
    threshold
      ? `The threshold of ${model.path} depends on a table's scores. Give it as a number, or name a data block with \`data:\`.`
      : `${model.path} predicts an amount, so it makes no decision to certify. Give its model block a \`threshold:\`.`,
  );
}
