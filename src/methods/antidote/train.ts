/** Trains on synthetic comparable rows (Li, Xia and Liu, "Learning Antidote Data to Individual Unfairness"). */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { View } from "../../contract/views";
import { plural } from "../../contract/words";
import { ROW } from "../../data/types";
import { encode, readInputs } from "../../learn/encoding";
import type { Examples } from "../../learn/examples";
import { take } from "../../learn/matrix";
import { rawOutputs, type Body } from "../../learn/perceptron";
import { outcomeArrays } from "../../measures/outcomes";
import type { FitContext, FitFunction, FitRows, TestRows } from "../fitting";
import { LABELS, likeness } from "../pairs/declaration";
import { pairEstimates, pairMean, pairsAcross } from "../pairs/gaps";
import { attributesOf, readPeople, type People } from "../pairs/people";
import { pairsResult } from "../pairs/report";
import { findPairs, type Pairing } from "../pairs/search";
import { scoresOf, type Wish } from "../training/aims";
import { fitPenalised } from "../training/penalised";
import { joined } from "../training/rows";
import { Trainer } from "../training/trainer";
import { antidote, generation, type AntidoteOptions } from "./declaration";
import type { Synthetic } from "./generators";
import { withoutProtected } from "./inputs";
import { realism, rowsFile } from "./inspect";
import { Supply, syntheticColumns } from "./supply";
import { worstCaseHooks } from "./worst-case";

/** The paper's amounts for Adult. */
const AMOUNTS = { append: 0.45, worst_case: 2.26 };
const MOST_AMOUNT = 10;
const PAIR_GAP = /^(positive_|negative_|)(pair_gap|pair_gap_q3|split_pair_share)$/;

interface Prepared {
  readonly people: People;
  readonly pairing: Pairing;
  /** Each person's position in the trainer's `rows.all`. */
  readonly places: Int32Array;
  readonly supply: Supply;
}

/** A pilot, the points of a sweep and the final fit share one generator. */
const prepared = new WeakMap<FitRows, { key: string; value: Prepared }>();

export const trainAntidote: FitFunction<AntidoteOptions> = async (context) => {
  const { options, task, rows } = context;
  const groupings = rows.groupings.map(({ by }) => by);
  const attributes = attributesOf(groupings, task.name);
  if (!rows.label)
    throw new InputError(
      `train antidote needs a label with two outcomes, and that of ${rows.data.path} is an amount. Name a positive value with \`positive:\`.`,
    );
  const trainer = await Trainer.open(withoutProtected(context));
  const { fit, encoding } = trainer.rows;
  const { people, pairing, places, supply } = await prepare(context, trainer, attributes);
  const real = await readInputs(encoding, rows.data);
  const sourcesOf = (made: readonly Synthetic[]): number[] =>
    made.map(({ source }) => places[source]);
  const examplesOf = (made: readonly Synthetic[]): Required<Examples> => ({
    matrix: encode(
      encoding,
      syntheticColumns(
        people,
        made,
        rows.data,
        encoding.inputs.map(({ name }) => name),
        real,
      ),
    ),
    targets: take(fit.targets, sourcesOf(made)),
    weights: take(fit.weights, sourcesOf(made)),
  });
  const countAt = (amount: number): number => Math.ceil(amount * fit.matrix.rows);
  const valueOf = ({ measure, by }: Wish, all: Float64Array): number | undefined => {
    const [, prefix, name] = PAIR_GAP.exec(measure) ?? [];
    if (!name) return undefined;
    const scores = take(all, places);
    const some = pairsAcross(
      people,
      pairing,
      by,
      LABELS.find((each) => each.prefix === prefix)!.label,
    );
    return (
      pairEstimates(people, some, {
        scores,
        decisions: scores.map((score) => Number(score >= 0.5)),
      })[name].value ?? NaN
    );
  };

  const result = await fitPenalised(trainer, {
    first: AMOUNTS[options.use],
    most: MOST_AMOUNT,
    fixed: options.amount,
    measures: antidote.measures,
    moves: ({ measure, op }) => PAIR_GAP.test(measure) && op.startsWith("<"),
    measure: (wish, _, scores) => valueOf(wish, scores),
    shows: [{ measure: "pair_gap", by: [], op: "<=" }],
    async trainAt(amount, from) {
      const made = await supply.take(countAt(amount), context);
      const extra = examplesOf(made);
      if (options.use === "worst_case")
        return trainer.run({
          ...from,
          hooks: (own) => worstCaseHooks(own, fit.task, extra, sourcesOf(made)),
        });
      const matrix = {
        ...fit.matrix,
        rows: fit.matrix.rows + made.length,
        values: joined(fit.matrix.values, extra.matrix.values),
      };
      const settings = trainer.settings();
      // Larger batches keep the number of steps, and so the schedule, that of the plain model.
      const batchSize = Math.ceil((settings.batchSize! * matrix.rows) / fit.matrix.rows);
      const trained = await trainer.run(
        { ...from, batchSize, strata: undefined },
        {
          matrix,
          targets: joined(fit.targets, extra.targets),
          weights: joined(fit.weights, extra.weights),
        },
      );
      return { ...trained, outputs: trained.outputs.slice(0, fit.matrix.rows) };
    },
  });

  const wanted = countAt(result.strength);
  const made = await supply.take(wanted, context);
  const plain = (await trainer.baseline()).body;
  const checks = made.length > 0 && !context.pilot ? await realism(trainer, examplesOf(made)) : [];
  const file =
    options.save_rows === undefined
      ? undefined
      : await rowsFile(people, made, rows.data, context.inputs);
  const short = `The generator made only ${made.length.toLocaleString("en-US")} of the ${plural(wanted, "comparable row")} wanted.`;
  return {
    ...result,
    views: [...result.views, ...supply.views(), ...checks],
    warnings: [
      ...(made.length < wanted ? [short] : []),
      ...people.warnings.map((warning) => `In fitting: ${warning}`),
      ...(file?.warnings ?? []),
      ...result.warnings,
    ],
    settings: [
      {
        name: "Synthetic rows",
        value: `${plural(made.length, "row")} from ${supply.description}, ${options.use === "append" ? "appended" : "as worst cases"}. The strength is their number for each real row`,
      },
      ...result.settings,
    ],
    files: file && { save_rows: file.text },
    async evaluate(test) {
      const tested = await readPeople(
        test.after.outcomes,
        attributes,
        context.inputs,
        options,
        people,
      );
      const found = await findPairs(tested, context, attributes.length > 1);
      const own = await pairsResult(test.after.outcomes, tested, found, groupings, task);
      const [headline, ...rest] = own.views;
      return {
        ...own,
        views: [headline, ...(await withoutRows(trainer, plain, test, tested, found)), ...rest],
      };
    },
  };
};

async function prepare(
  context: FitContext<AntidoteOptions>,
  trainer: Trainer,
  attributes: readonly string[],
): Promise<Prepared> {
  const { options, rows, task } = context;
  const key = JSON.stringify(
    Object.keys({ ...likeness.shape, ...generation.shape }).map(
      (name) => options[name as keyof AntidoteOptions],
    ),
  );
  if (prepared.get(rows)?.key === key) return prepared.get(rows)!.value;
  const people = await readPeople(rows.outcomes, attributes, context.inputs, options);
  const pairing = await findPairs(people, context);
  const placeOf = new Map<number, number>();
  for (const { source, positions } of [trainer.rows.fit, trainer.rows.validation]) {
    const [numbers] = await outcomeArrays(source.outcomes, [ROW]);
    for (const position of positions) placeOf.set(numbers[position], placeOf.size);
  }
  const places = Int32Array.from(people.rows, (row) => placeOf.get(row)!);
  const sources = [...places.keys()].filter(
    (person) => places[person] < trainer.rows.fit.matrix.rows,
  );
  const value = {
    people,
    pairing,
    places,
    supply: await Supply.open(people, pairing, sources, options, task.seed, context),
  };
  prepared.set(rows, { key, value });
  return value;
}

/** What the same learner does on the same test pairs, without synthetic rows. */
async function withoutRows(
  { rows }: Trainer,
  plain: Body,
  test: TestRows,
  people: People,
  pairing: Pairing,
): Promise<View[]> {
  const outputs = rawOutputs(
    plain,
    encode(rows.encoding, await readInputs(rows.encoding, test.data)),
  );
  const { value } = pairMean(
    people.weights,
    pairsAcross(people, pairing, []),
    take(scoresOf(rows.fit, outputs), people.positions),
    "distance",
  );
  return value === null
    ? []
    : [
        {
          type: "finding",
          tone: "neutral",
          text: `Trained without synthetic rows, the same learner has a gap of ${formatNumber(value, "number")} on those pairs.`,
        },
      ];
}
