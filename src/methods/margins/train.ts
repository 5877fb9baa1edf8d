/** Trains with larger margins for smaller cells (Deng and others, "FIFA"), then closes the gaps that remain. */
import { formatNumber } from "../../contract/format";
import { listOf, plural } from "../../contract/words";
import { layersOf } from "../../learn/perceptron";
import { storeLayer } from "../../models/repair/stored-weights";
import type { FitFunction } from "../fitting";
import { comparedLabels } from "../training/aims";
import { comparedCells, criterionOf, describeCells } from "../training/groupings";
import { ownMeasures, sampleOf } from "../training/own-measures";
import { unaimedWarnings } from "../training/penalised";
import { blend } from "../training/search";
import { Trainer } from "../training/trainer";
import type { MarginsOptions } from "./declaration";
import { Fits, chooseFit, type Fit, type Model, type Sizes } from "./fits";
import { generalisationViews } from "./generalisation";
import { GAUGES } from "./measures";
import { ExponentiatedGradient, Reduction, bestMixture, theoremSchedule } from "./reduction";
import { fitSlices, fitViews, missWarnings } from "./views";

/** Class and cell margins to try, from none to those of the paper's code. */
const TRIED = [
  [0, 0],
  [0.03, 0],
  [0.03, 0.1],
  [0.1, 0.2],
  [0.1, 0.6],
];
const [GRID_BOUND, GRADIENT_BOUND, TOLERANCE] = [2, 3, 0.01];

type Mixture = readonly { readonly fit: Fit; readonly weight: number }[];

export const trainMargins: FitFunction<MarginsOptions> = async (context) => {
  const { options, task, pilot } = context;
  const trainer = await Trainer.open(context);
  const compared = comparedCells(trainer, comparedLabels, options.criterion, "odds");
  const fits = new Fits(trainer, options, compared, criterionOf(compared));

  const models: Model[] = [];
  for (const sizes of sizesToTry(options).slice(0, pilot ? 1 : undefined)) {
    models.push(await fits.train(`Margins ${sizes.class_margin} and ${sizes.cell_margin}`, sizes));
  }
  fits.heldOut = fits.overfits(models[0]);
  const tried = models.map((model) => fits.judge(model));
  const limits = fits.aims
    .filter(({ op, by }) => op.startsWith("<") && by.length > 0)
    .map(({ limit }) => limit / 2);
  const tolerance = options.tolerance ?? Math.min(TOLERANCE, ...limits);
  const { reduced, notes } = await reduce(fits, chooseFit(tried, false), tolerance);
  tried.push(...reduced.slice(1));
  const mixture = await mixtureOf(reduced, tolerance);
  if (mixture.length > 1) tried.push(fits.judge(averaged(mixture)));

  const chosen = chooseFit(tried);
  const common = trainer.result(chosen);
  const unaimed = context.aims.filter((aim) => !fits.aims.includes(aim));
  return {
    ...common,
    views: [...fitViews(fits, tried, chosen), ...common.views],
    slices: fitSlices(fits, tried, chosen),
    warnings: [
      ...unaimedWarnings(trainer, unaimed),
      ...missWarnings(fits, chosen),
      ...notes,
      ...common.warnings,
    ],
    settings: [
      { name: "Compared", value: listOf(compared.map(describeCells)) },
      {
        name: "Margins",
        value: `class ${chosen.sizes.class_margin}, cell ${chosen.sizes.cell_margin}, at scale ${options.scale}`,
      },
      ...(mixture.length > 1
        ? [{ name: "Best random mixture", value: describeMixture(mixture) }]
        : []),
      ...common.settings,
    ],
    files: options.mixture === undefined ? undefined : { mixture: mixtureFile(trainer, mixture) },
    async evaluate(test) {
      const { measures, views } = ownMeasures(sampleOf(test), GAUGES, task);
      return { measures, views: [...(await generalisationViews(fits, chosen, test)), ...views] };
    },
  };
};

function sizesToTry({ class_margin, cell_margin }: MarginsOptions): Sizes[] {
  const all = TRIED.map(([own, cell]) => ({
    class_margin: class_margin ?? own,
    cell_margin: cell_margin ?? cell,
  }));
  return [...new Map(all.map((sizes) => [JSON.stringify(sizes), sizes])).values()];
}

/** `first`, which has no costs, and then a fit for each vector of multipliers. */
async function reduce(
  fits: Fits,
  first: Fit,
  tolerance: number,
): Promise<{ reduced: Fit[]; notes: string[] }> {
  const { options, trainer } = fits;
  const reduction = new Reduction(trainer.rows.fit, fits.termsOf(trainer.rows.fit));
  const most = options.reduction === "none" || trainer.context.pilot ? 1 : options.fits;
  const reduced = [first];
  const add = async (name: string, multipliers: readonly number[], start: Fit): Promise<void> => {
    const model = await fits.train(`${name} ${reduced.length + 1}`, first.sizes, {
      start,
      costs: reduction.costs(multipliers),
    });
    reduced.push(fits.judge(model));
  };
  if (options.reduction !== "exponentiated") {
    for (const point of reduction.grid(most, options.bound ?? GRID_BOUND).slice(1))
      await add("Grid point", point, first);
    return { reduced, notes: [] };
  }

  const { saddle_gap: gap, bound = GRADIENT_BOUND } = options;
  const theorem =
    gap === undefined ? undefined : theoremSchedule(gap, bound, tolerance, reduction.shares.length);
  const starts = reduction.shares.map((share) => (theorem ? 1 : share));
  const player = new ExponentiatedGradient(starts, bound, tolerance, theorem?.step);
  const widest = ({ gaps }: Fit): number => Math.max(...gaps.map(Math.abs));
  for (let last = first; reduced.length < Math.min(most, theorem?.rounds ?? most);) {
    if (!theorem && last.shortfall === 0 && widest(last) <= tolerance) break;
    player.observe(theorem ? fits.shiftedGaps(last) : last.gaps);
    await add("Round", player.multipliers, last);
    const next = reduced.at(-1)!;
    // As a cell's cost nears 0, a small change in it moves that cell's rate a long way.
    if (!theorem && (next.collapsed || widest(next) > 1.5 * widest(last) + TOLERANCE))
      player.retreat(last.gaps);
    else last = next;
  }
  const short = theorem && theorem.rounds > most;
  const notes = short
    ? [
        `A saddle gap of ${gap} may take ${plural(theorem.rounds, "round")}, and \`fits\` allows ${most}.`,
      ]
    : [];
  return { reduced, notes };
}

async function mixtureOf(reduced: readonly Fit[], tolerance: number): Promise<Mixture> {
  const usable = reduced.filter(({ collapsed }) => !collapsed);
  const weights = usable.length > 1 ? await bestMixture(usable, tolerance) : undefined;
  if (!weights) return [{ fit: chooseFit(reduced), weight: 1 }];
  return usable.map((fit, at) => ({ fit, weight: weights[at] })).filter(({ weight }) => weight > 0);
}

/** The members began from the same weights, so their mean is a model too, and one that draws no lots. */
function averaged(mixture: Mixture): Model {
  let total = 0;
  const body = mixture.reduce(
    (mean, { fit, weight }) => blend(mean, fit.body, weight / (total += weight)),
    mixture[0].fit.body,
  );
  const { sizes, history } = mixture.at(-1)!.fit;
  return { name: "Mean of the mixture's members", sizes, history, body };
}

function describeMixture(mixture: Mixture): string {
  const members = mixture.map(
    ({ fit, weight }) => `${formatNumber(weight, "percent")} of ${fit.name.toLowerCase()}`,
  );
  const error = mixture.reduce((sum, { fit, weight }) => sum + weight * fit.error, 0);
  return `${listOf(members)}, with an expected accuracy of ${formatNumber(1 - error, "percent")} on the rows that judge the aims. The task's own model is a single one, and draws no lots`;
}

function mixtureFile({ rows }: Trainer, mixture: Mixture): string {
  const { inputs, features } = rows.encoding;
  const members = mixture.map(({ fit, weight }) => ({
    weight,
    layers: layersOf(fit.body).map(storeLayer),
  }));
  return `${JSON.stringify({ inputs, features, members })}\n`;
}
