/** Trains towards equal rates of decisions (Cho, Hwang and Suh, "A Fair Classifier Using Kernel Density Estimation"). */
import { InputError } from "../../contract/errors";
import type { View } from "../../contract/views";
import { groupName, groupingName, listOf } from "../../contract/words";
import type { Hooks } from "../../learn/training";
import type { FitContext, FitFunction } from "../fitting";
import { marginHook } from "../margins/hook";
import type { Sample } from "../monotone/sample";
import { batchSizeFor } from "../training/batch-size";
import { comparedCells, comparesRates, criterionOf, describeCells } from "../training/groupings";
import { ownMeasures, sampleOf } from "../training/own-measures";
import { fitPenalised, type Penalty } from "../training/penalised";
import { seedSpread } from "../training/seeds";
import { Trainer } from "../training/trainer";
import { SECTION } from "../training/views";
import { trainClasses } from "./classes";
import { CLASS_MEASURES, kde, type KdeOptions } from "./declaration";
import { FIRST_STRENGTH, MOST_STRENGTH, STEPS, rateHooks } from "./hooks";
import { kdeGauges, labelsOf, ownValue, termOf } from "./measures";
import { kernelDensity, type Kernel } from "./penalty";

const MOST_DENSITIES = 8;

export const trainKde: FitFunction<KdeOptions> = async (context) => {
  const { options, task } = context;
  checkClasses(context);
  const trainer = await Trainer.open(context);
  if (options.classes !== undefined) return trainClasses(trainer, options);
  const kernel = { threshold: 0.5, bandwidth: options.bandwidth };
  const compared = comparedCells(trainer, labelsOf, options.criterion, "parity");
  const batchSize = batchSizeFor(trainer.rows.fit, compared, options.batch_size);
  const penaltyOf = (own: Trainer): Penalty => ({
    first: FIRST_STRENGTH,
    most: MOST_STRENGTH,
    fixed: options.strength,
    measures: kde.measures,
    moves: (aim) => comparesRates(aim, labelsOf, options.criterion),
    measure: (wish, rows, scores) => ownValue(wish, rows, scores, kernel),
    shows: compared.slice(0, 1).map(({ grouping, label }) => ({
      measure: label === undefined ? "ddp" : "deo",
      by: grouping.by,
      op: "<=",
    })),
    trainAt(strength, from) {
      const { fit } = own.rows;
      const terms = compared.map((cells) => termOf(fit, cells));
      const rates = rateHooks(fit, terms, { ...options, ...kernel, strength });
      const groupings = compared.map(({ grouping }) => grouping);
      const margins = marginHook(fit, groupings, criterionOf(compared), options);
      const hooks = (): Hooks => ({ ...rates(), ...margins });
      return own.run({ ...own.settings(STEPS, batchSize, STEPS), ...from, hooks });
    },
  });
  const fit = await fitPenalised(trainer, penaltyOf(trainer));
  const strengths = [...new Set(fit.record.tried.map(({ strength }) => strength))];
  const spread =
    options.seeds > 1 && !context.pilot
      ? await seedSpread(trainer, penaltyOf, {
          strengths,
          seeds: options.seeds,
          wish: fit.record.followed[0],
        })
      : [];
  return {
    ...fit,
    views: [...fit.views, ...spread],
    settings: [
      {
        name: "Penalty",
        value: `gaps in ${listOf(compared.map(describeCells))}, at bandwidth ${options.bandwidth}`,
      },
      ...fit.settings,
    ],
    async evaluate(test) {
      const sample = sampleOf(test);
      const { measures, views } = ownMeasures(sample, kdeGauges(options.bandwidth), task);
      return { measures, views: [...views, ...densities(sample, kernel)] };
    },
  };
};

function checkClasses({ options, task }: FitContext<KdeOptions>): void {
  const needing = task.requirements.find(({ measure }) => CLASS_MEASURES.includes(measure));
  if (options.classes === undefined) {
    if (needing)
      throw new InputError(
        `${needing.measure} needs a model of every class. Add \`options { classes: "model.json" }\`.`,
      );
  } else if (!/\.json$/i.test(options.classes)) {
    throw new InputError(
      `A model of every class is written as JSON, so \`classes\` must end with .json, unlike ${options.classes}.`,
    );
  } else if (options.seeds > 1 || options.class_margin || options.cell_margin) {
    throw new InputError(
      "`seeds`, `class_margin` and `cell_margin` are for yes-or-no labels. Leave them out, or leave out `classes`.",
    );
  }
}

function densities(sample: Sample, { threshold, bandwidth }: Kernel): View[] {
  const places = Array.from({ length: 41 }, (_, at) => at / 40);
  return sample.rows.groupings
    .filter(({ keys }) => keys.length <= MOST_DENSITIES)
    .map((grouping) => ({
      type: "curve",
      section: SECTION,
      title: `Smoothed density of scores by ${groupingName(grouping.by)}, on the test rows`,
      caption:
        "A group's area beyond the threshold is its smoothed selection rate. Rates are made equal at this threshold only.",
      x: { label: "Score", format: "number", guides: [{ value: threshold, label: "Threshold" }] },
      y: { label: "Density", format: "number" },
      series: sample.distributions(grouping).flatMap(({ values, weights, total }, group) => {
        const densityAt = (place: number): number => {
          const kernel = { threshold: place, bandwidth };
          return (
            values.reduce((sum, score, at) => sum + weights[at] * kernelDensity(score, kernel), 0) /
            total
          );
        };
        const points = places.map((place): [number, number] => [place, densityAt(place)]);
        return total > 0
          ? [{ name: groupName(grouping.keys[group]), style: "line" as const, points }]
          : [];
      }),
    }));
}
