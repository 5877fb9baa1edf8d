/** Trains towards equal rates of decisions (Cho, Hwang and Suh, "A Fair Classifier Using Kernel Density Estimation"). */
import type { View } from "../../contract/views";
import { groupName, groupingName, listOf } from "../../contract/words";
import type { Aim, FitFunction } from "../fitting";
import type { Sample } from "../monotone/sample";
import { groupingOf } from "../training/aims";
import { batchSizeFor, type Cells } from "../training/batch-size";
import { penalisedGroupings } from "../training/groupings";
import { ownMeasures, sampleOf } from "../training/own-measures";
import { fitPenalised, type Penalty } from "../training/penalised";
import { seedSpread } from "../training/seeds";
import { Trainer } from "../training/trainer";
import { SECTION } from "../training/views";
import { kde, type KdeOptions } from "./declaration";
import { rateHooks } from "./hooks";
import { kdeGauges, labelsOf, ownValue, termOf } from "./measures";
import { kernelDensity, type Kernel } from "./penalty";

const LABELS = { parity: [undefined], odds: [1, 0], opportunity: [1] } as const;
const STEPS = Number(process.env.STEPS ?? 400);
const MOST_DENSITIES = 8;

export const trainKde: FitFunction<KdeOptions> = async (context) => {
  const { options, task } = context;
  const trainer = await Trainer.open(context);
  const kernel = { threshold: 0.5, bandwidth: options.bandwidth };
  const compared = comparedCells(trainer, options);
  const batchSize = batchSizeFor(trainer.rows.fit, compared, options.batch_size);
  const penaltyOf = (own: Trainer): Penalty => ({
    first: 8,
    most: 2048,
    fixed: options.strength,
    measures: kde.measures,
    moves: (aim) => moves(aim, options),
    measure: (wish, rows, scores) => ownValue(wish, rows, scores, kernel),
    shows: compared.slice(0, 1).map(({ grouping, label }) => ({ measure: label === undefined ? "ddp" : "deo", by: grouping.by, op: "<=" })),
    trainAt(strength, from) {
      const { fit } = own.rows;
      const terms = compared.map((cells) => termOf(fit, cells));
      const hooks = rateHooks(fit, terms, { ...kernel, huber: options.huber, strength });
      return own.run({ ...own.settings(STEPS, batchSize), ...from, hooks });
    },
  });
  const fit = await fitPenalised(trainer, penaltyOf(trainer));
  const strengths = [...new Set(fit.record.tried.map(({ strength }) => strength))];
  const spread =
    options.seeds > 1 && !context.pilot
      ? await seedSpread(trainer, penaltyOf, { strengths, seeds: options.seeds, wish: fit.record.followed[0] })
      : [];
  return {
    ...fit,
    views: [...fit.views, ...spread],
    settings: [
      { name: "Penalty", value: `gaps in ${listOf(compared.map(describeCells))}, at bandwidth ${options.bandwidth}` },
      ...fit.settings,
    ],
    async evaluate(test) {
      const sample = sampleOf(test);
      const { measures, views } = ownMeasures(sample, kdeGauges(kernel), task);
      return { measures, views: [...views, ...densities(sample, kernel)] };
    },
  };
};

function moves({ measure, by }: Aim, { criterion }: KdeOptions): boolean {
  const labels = labelsOf(measure);
  const penalised: readonly Cells["label"][] = criterion ? LABELS[criterion] : labels;
  return by.length > 0 && labels.length > 0 && labels.every((label) => penalised.includes(label));
}

function comparedCells(trainer: Trainer, options: KdeOptions): Cells[] {
  const aims = trainer.context.aims.filter((aim) => moves(aim, options));
  return penalisedGroupings(trainer, aims).flatMap((grouping) => {
    const asked = aims.filter(({ by }) => groupingOf(trainer.rows.all, by) === grouping).flatMap(({ measure }) => labelsOf(measure));
    const labels = options.criterion || asked.length === 0 ? LABELS[options.criterion ?? "parity"] : new Set(asked);
    return [...labels].map((label) => ({ grouping, label }));
  });
}

function describeCells({ grouping, label }: Cells): string {
  const rate = label === undefined ? "selection" : label ? "true positive" : "false positive";
  return `${rate} rate by ${groupingName(grouping.by)}`;
}

function densities(sample: Sample, { threshold, bandwidth }: Kernel): View[] {
  const places = Array.from({ length: 41 }, (_, at) => at / 40);
  return sample.rows.groupings
    .filter(({ keys }) => keys.length <= MOST_DENSITIES)
    .map((grouping) => ({
      type: "curve",
      section: SECTION,
      title: `Smoothed density of scores by ${groupingName(grouping.by)}, on the test rows`,
      caption: "A group's area beyond the threshold is its smoothed selection rate. Rates are made equal at this threshold only.",
      x: { label: "Score", format: "number", guides: [{ value: threshold, label: "Threshold" }] },
      y: { label: "Density", format: "number" },
      series: sample.distributions(grouping).flatMap(({ values, weights, total }, group) => {
        const densityAt = (place: number): number => {
          const kernel = { threshold: place, bandwidth };
          return values.reduce((sum, score, at) => sum + weights[at] * kernelDensity(score, kernel), 0) / total;
        };
        const points = places.map((place): [number, number] => [place, densityAt(place)]);
        return total > 0 ? [{ name: groupName(grouping.keys[group]), style: "line" as const, points }] : [];
      }),
    }));
}
