/** `train kde` on every class of a label (Cho, Hwang and Suh, section 5). */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { groupName, groupingName, listOf, quoted } from "../../contract/words";
import { encode, readInputs } from "../../learn/encoding";
import { take } from "../../learn/matrix";
import type { Trained } from "../../learn/training";
import {
  codeSql,
  outcomeNames,
  readOutcomeColumn,
  sameOutcome,
} from "../../measures/outcome-column";
import { outcomeArrays } from "../../measures/outcomes";
import type { FitGrouping, FitResult, FitRows } from "../fitting";
import { groupingOf } from "../groupings";
import { aimValue, shortfall, type Wish } from "../training/aims";
import { batchSizeFor } from "../training/batch-size";
import { LEAST_SKILL } from "../training/checks";
import { comparesRates, penalisedGroupings } from "../training/groupings";
import { ownMeasures, sampleOf } from "../training/own-measures";
import { missWarning, unaimedWarnings } from "../training/penalised";
import { groupCodes, joined } from "../training/rows";
import { tryStrengths, type Search } from "../training/search";
import type { Trainer } from "../training/trainer";
import { searchSlices, searchViews, strengthName } from "../training/views";
import { againstRest, classFile, likeliest } from "./class-model";
import { CLASS_MEASURES, kde, type KdeOptions } from "./declaration";
import { FIRST_STRENGTH, MOST_STRENGTH, STEPS, classHooks } from "./hooks";
import { classGauges, kdeGauges, labelsOf } from "./measures";
import { groupGaps, type Term } from "./penalty";

export async function trainClasses(trainer: Trainer, options: KdeOptions): Promise<FitResult> {
  const { context, rows } = trainer;
  const { fit, validation, all } = rows;
  const aims = context.aims.filter(
    (aim) =>
      CLASS_MEASURES.includes(aim.measure) ||
      (comparesRates(aim, labelsOf, "parity") && aimValue(aim, all, all.targets) !== undefined),
  );
  const groupings = penalisedGroupings(trainer, aims);
  const { data } = context.rows;
  const names = outcomeNames(await readOutcomeColumn(data, data.plan.label!, "label")).sort();
  const [own, held] = [
    take(await classCodes(fit.source, names), fit.positions),
    take(await classCodes(validation.source, names), validation.positions),
  ];
  const positive = own[fit.targets.indexOf(1)];
  const labels = joined(own, held);
  const recalls = new Set(
    options.criterion
      ? [options.criterion !== "parity"]
      : aims.map(({ measure }) => measure === "class_deo"),
  );
  if (recalls.size === 0) recalls.add(false);
  const termOf = (grouping: FitGrouping, truth: Float64Array, within?: number): Term => ({
    codes: groupCodes(all, grouping)
      .subarray(0, truth.length)
      .map((code, row) => (within === undefined || truth[row] === within ? code : -1)),
    groups: grouping.keys.length,
  });
  const terms = names.map((name, code) =>
    groupings.flatMap((grouping) =>
      [...recalls].map((recall) => {
        const term = termOf(grouping, own, recall ? code : undefined);
        const empty = groupGaps(own, term, fit.weights).totals.indexOf(0);
        if (empty < 0 || !recall) return term;
        throw new InputError(
          `By ${groupingName(grouping.by)}, no training row of ${quoted(groupName(grouping.keys[empty]))} has the label ${quoted(name)}, ` +
            "so its recall cannot be made equal. Merge that group with another, raise `min_group`, or give more rows.",
        );
      }),
    ),
  );

  const shown: Wish = {
    measure: recalls.has(false) ? "class_ddp" : "class_deo",
    by: groupings[0].by,
    op: "<=",
  };
  const followed = aims.length > 0 ? aims : [shown];
  const shares = groupGaps(held, { codes: held, groups: names.length }, validation.weights).totals;
  const total = shares.reduce((sum, share) => sum + share);
  const judge: Search["judge"] = ({ body, history }, place) => {
    const decided = joined(likeliest(body, fit.matrix), likeliest(body, validation.matrix));
    const chosen = (code: number): Float64Array => decided.map((each) => Number(each === code));
    const values = followed.map((wish) => {
      if (!CLASS_MEASURES.includes(wish.measure)) return aimValue(wish, all, chosen(positive))!;
      const term = (code: number): Term =>
        termOf(groupingOf(all, wish.by)!, labels, wish.measure === "class_deo" ? code : undefined);
      return names
        .flatMap((_, code) => [...groupGaps(chosen(code), term(code), all.weights).gaps])
        .reduce((sum, gap) => sum + Math.abs(gap), 0);
    });
    const error =
      held.reduce(
        (sum, code, row) =>
          sum + validation.weights[row] * Number(code !== decided[own.length + row]),
        0,
      ) / total;
    const constantError = 1 - Math.max(...shares) / total;
    const quality = { error, constantError, skill: 1 - error / constantError };
    const missed = aims.reduce((sum, aim, at) => sum + shortfall(aim, values[at]), 0);
    const collapsed = place.strength > 0 && quality.skill < LEAST_SKILL;
    return {
      ...place,
      trained: { body, history },
      quality,
      values,
      shortfall: missed,
      ...(collapsed && { failure: WEAK }),
    };
  };

  const task = { classes: names.length };
  const examples = { ...fit, targets: own };
  const plain = await trainer.run(
    { task, validation: { ...validation, targets: held }, title: "Training without a penalty" },
    examples,
  );
  const batchSize = batchSizeFor(
    fit,
    groupings.map((grouping) => ({ grouping })),
    options.batch_size,
  );
  const train = (strength: number): Promise<Trained> => {
    const hooks = classHooks(examples, terms, { ...options, threshold: 0.5, strength });
    const title = `Training at strength ${strengthName({ strength })}`;
    return trainer.run(
      { ...trainer.settings(STEPS, batchSize, STEPS), task, start: plain.body, hooks, title },
      examples,
    );
  };
  const baseline = judge(plain, { strength: 0 });
  const fixed = options.strength ?? (aims.length === 0 ? FIRST_STRENGTH : undefined);
  const { tried, chosen } = await tryStrengths(
    { baseline, first: FIRST_STRENGTH, most: MOST_STRENGTH, train, judge },
    { fixed, pilot: context.pilot },
  );
  const record = { tried, chosen, followed, declared: kde.measures, task: all.task };
  const { body, history } = chosen.trained!;
  const common = trainer.result({ body: againstRest(body, positive), history });
  return {
    ...common,
    views: [...searchViews(record), ...common.views],
    slices: searchSlices(record),
    warnings: [
      ...unaimedWarnings(
        trainer,
        context.aims.filter((aim) => !aims.includes(aim)),
      ),
      ...(chosen.shortfall > 0 && fixed === undefined ? [missWarning(record, aims)] : []),
      ...(chosen.quality!.skill < LEAST_SKILL ? [WEAK] : []),
      ...common.warnings,
    ],
    settings: [
      {
        name: "Classes",
        value:
          `${listOf(names, "and", 10)}, with an accuracy of ${formatNumber(1 - chosen.quality!.error, "percent")} on the validation rows. ` +
          `The task's own model says whether ${names[positive]} is the likeliest`,
      },
      { name: "Strength", value: strengthName(chosen) },
      ...common.settings,
    ],
    files: { classes: classFile(body, rows.encoding, names) },
    async evaluate(test) {
      const decided = likeliest(
        body,
        encode(rows.encoding, await readInputs(rows.encoding, test.data)),
      );
      const truth = await classCodes(test, names);
      const classes = classGauges(
        names.map((name, code) => ({
          name,
          decisions: decided.map((each) => Number(each === code)),
          isLabel: (row) => truth[row] === code,
        })),
      );
      const usual = kdeGauges(options.bandwidth);
      const gauges = { ...usual, own: { ...classes, ...usual.own } };
      return ownMeasures(sampleOf(test), gauges, context.task);
    },
  };
}

const WEAK =
  "Over all the classes, the trained model hardly beats a constant, so its small gaps are no evidence of fairness.";

/** Each row's position among `names`: -1 for another class, and NaN without a label. */
async function classCodes(
  { data, outcomes }: FitRows,
  names: readonly string[],
): Promise<Float64Array> {
  const { label } = data.plan;
  if (label === undefined) return new Float64Array(data.rowCount).fill(NaN);
  const column = await readOutcomeColumn(data, label, "label");
  const sql = codeSql(column, (outcome) => names.findIndex((name) => sameOutcome(name, outcome)));
  return (await outcomeArrays(outcomes, [sql]))[0];
}
