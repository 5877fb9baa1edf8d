/** Acquires the labels that help fairness (Pang et al., "Fairness Without Harm"). */
import { InputError } from "../../contract/errors";
import type { FindingView } from "../../contract/views";
import { plural, quoted } from "../../contract/words";
import { shuffle } from "../../learn/batches";
import { take, takeRows } from "../../learn/matrix";
import { seededRandom } from "../../numerics/random";
import { blindInputs, unite } from "../doubt/pooled";
import type { FitContext, FitFunction, FitResult, FitRows } from "../fitting";
import { encodeRows, groupCodes, type TrainingRows } from "../training/rows";
import { Trainer } from "../training/trainer";
import { courseViews, resultFinding, resultTable, sliceOf } from "./course";
import type { InfluenceTrainOptions } from "./declaration";
import { openPool, type Pool } from "./labelling";
import { contrastsOf, criterionOf, type Criterion, type Validation } from "./objectives";
import { acquire, standingOf, type Course } from "./rounds";

type Context = FitContext<InfluenceTrainOptions>;

export const trainInfluence: FitFunction<InfluenceTrainOptions> = async (context) => {
  const { options, task } = context;
  const { trainer, labelled } = await open(context);
  const { fit, encoding } = trainer.rows;
  const first = await trainer.baseline();
  if (context.pilot) return trainer.result(first);
  const criterion = criterionOf(task.requirements, options.criterion);
  const validation = validationOf(
    trainer.rows.validation,
    criterion,
    options.validation_rows,
    task.seed,
  );
  const pool = await openPool(context, encoding, labelled);
  if (options.compare && !pool.rehearsal) {
    throw new InputError(
      `\`compare\` in ${task.name} needs the label of any row. Give the pool a \`label:\` to rehearse, or remove it.`,
    );
  }
  const campaign = {
    start: first.body,
    training: fit,
    validation,
    pool: pool.matrix,
    labels: pool.labels,
    options,
    seed: task.seed,
    monitor: context,
  };
  const others = pool.rehearsal ? (["random", ...(options.compare ?? [])] as const) : [];
  const courses: Course[] = [];
  for (const strategy of new Set([options.strategy, ...others]))
    courses.push(await acquire(campaign, strategy));

  const [own] = courses;
  const [start] = own.checkpoints;
  const common = trainer.result({ body: own.chosen.body, history: first.history });
  const request = await requestLabels(context, pool, own);
  const unused = pool.rehearsal
    ? 0
    : pool.labels.filter((label) => !Number.isNaN(label)).length - own.requested.length;
  return {
    ...common,
    files: request.files,
    views: [
      ...(request.views ?? []),
      ...common.views,
      ...courseViews(courses, start.accuracy - options.accuracy_loss),
    ],
    slices: own.checkpoints.map((each) =>
      sliceOf(
        { rows: "validation", round: each.round, undone: each.undone, chosen: each === own.chosen },
        each,
      ),
    ),
    warnings: [
      ...(request.warnings ?? []),
      ...(unused > 0
        ? [
            `Not used yet: ${plural(unused, "answer")} from a round that is not fully labelled, or that these options no longer ask for.`,
          ]
        : []),
      ...(context.aims.length > 0
        ? [
            "train influence narrows the gap as far as its labels allow, and aims at no limit. The requirements only judge it.",
          ]
        : []),
      ...pool.warnings,
      ...common.warnings,
    ],
    settings: [
      {
        name: "Strategy",
        value: `${options.strategy}, for ${criterion}, steered by ${plural(validation.matrix.rows, "validation row")}`,
      },
      {
        name: "Pool",
        value: `${plural(pool.matrix.rows, "row")} of ${pool.data.path}${pool.rehearsal ? ", with their own labels" : ""}`,
      },
      { name: "Returned", value: `round ${own.chosen.round} of ${own.checkpoints.length - 1}` },
      ...common.settings,
    ],
    async evaluate(test) {
      const encoded = await encodeRows(encoding, test);
      const rows = testRowsOf(encoded, criterion);
      if (!rows)
        return {
          measures: [],
          views: [],
          warnings: [
            "The test rows lack a group or one of its labels, so the strategies are not compared on them.",
          ],
        };
      const [mine, ...rest] = courses.map(({ strategy, chosen, requested }) => ({
        ...{ name: strategy, requested: requested.length, kept: chosen.kept },
        ...standingOf(chosen.body, rows),
      }));
      const results = [
        mine,
        { name: "no new labels", requested: 0, kept: 0, ...standingOf(start.body, rows) },
        ...rest,
      ];
      return {
        measures: [],
        views: [
          resultFinding(own, options.strategy === "random" ? results.slice(0, 2) : results),
          resultTable(results),
        ],
        slices: results.map((each) => sliceOf({ rows: "test", strategy: each.name }, each)),
      };
    },
  };
};

/** Where most rows lack a group, those that have one all validate. Otherwise a quarter of them do. */
async function open(context: Context): Promise<{ trainer: Trainer; labelled: FitRows }> {
  const { rows } = context;
  if (!rows.label) {
    throw new InputError(
      `train influence learns yes-or-no labels, and ${rows.data.path} has amounts. Name the positive label with \`positive:\`.`,
    );
  }
  const ungrouped = await context.ungrouped();
  const extra = ungrouped ? [{ rows: ungrouped }] : [];
  const parts = ungrouped && ungrouped.count >= rows.count ? undefined : await context.split();
  const fit = await unite(context, [...extra, ...(parts ? [{ rows: parts.fit }] : [])]);
  const labelled = await unite(context, [...extra, { rows }]);
  const validation = parts?.validation ?? rows;
  const own = {
    ...context,
    rows: labelled,
    inputs: blindInputs(context),
    split: async () => ({ fit, validation }),
  };
  return { trainer: await Trainer.open(own), labelled };
}

function validationOf(
  rows: TrainingRows,
  criterion: Criterion,
  most = Infinity,
  seed = 0,
): Validation {
  const positions = shuffle(Int32Array.from(rows.targets.keys()), seededRandom(seed))
    .slice(0, most)
    .sort();
  const some = {
    matrix: takeRows(rows.matrix, positions),
    targets: take(rows.targets, positions),
    weights: take(rows.weights, positions),
  };
  const group = positions.map((row) => rows.group[row]);
  const groupings = rows.groupings.map((grouping) => ({
    ...grouping,
    codes: groupCodes({ group }, grouping),
  }));
  return {
    ...some,
    contrasts: contrastsOf(groupings, some, criterion, { classes: 2, positive: 1 }),
  };
}

function testRowsOf(rows: TrainingRows, criterion: Criterion): Validation | undefined {
  try {
    return validationOf(rows, criterion);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A file that is already there may hold labels that were paid for, so it is never replaced. */
async function requestLabels(
  context: Context,
  pool: Pool,
  { waiting, checkpoints }: Course,
): Promise<Pick<FitResult, "files" | "warnings"> & { views?: FindingView[] }> {
  const { ask, answers } = context.options;
  if (waiting.length === 0 || ask === undefined) return {};
  const sheet = await pool.sheet(waiting);
  const present = await context.readInput(ask).catch((error: unknown) => {
    if (error instanceof InputError) return undefined;
    throw error;
  });
  const saved =
    answers === undefined
      ? "rename the file, and name a data block for it in the option `answers`"
      : `move the file over ${quoted((await context.dataset(answers)).path)}, whose labels it already holds`;
  const needs = `Round ${checkpoints.length} needs labels for ${plural(waiting.length, "row")}`;
  if (present === undefined || present === sheet) {
    const detail = `Fill each empty label with ${pool.spellings}. Then ${saved}. The next run continues from there, on the same test rows.`;
    const views: FindingView[] = [
      {
        type: "finding",
        tone: "unsure",
        text: `${needs}, which are at the top of ${ask}.`,
        detail,
      },
    ];
    return { views, ...(present === undefined && { files: { ask: sheet } }) };
  }
  const text = `${needs}, but ${ask} was not written: a different file is there, which may hold labels.`;
  const detail = `If it holds new labels, ${saved}. Otherwise delete it. Then run again.`;
  return {
    views: [{ type: "finding", tone: "bad", text, detail }],
    warnings: [`${text} ${detail}`],
  };
}
