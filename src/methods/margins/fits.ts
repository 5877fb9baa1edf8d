/** Trains and judges the candidates of `train margins`. No test row is among the rows here. */
import { rawOutputs, type Body } from "../../learn/perceptron";
import type { Epoch } from "../../learn/training";
import type { Aim, FitGrouping } from "../fitting";
import { groupingOf } from "../groupings";
import { termOf } from "../kde/measures";
import type { Term } from "../kde/penalty";
import { aimValue, shortfall } from "../training/aims";
import type { Cells } from "../training/batch-size";
import { LEAST_SKILL, decidesAlike, qualityOf } from "../training/checks";
import { finestOf, type Criterion } from "../training/groupings";
import type { LabelledRows } from "../training/rows";
import type { Trainer } from "../training/trainer";
import type { MarginsOptions } from "./declaration";
import { deployable, marginTraining } from "./loss";
import {
  cellWeights,
  countCells,
  marginsOf,
  offsetsOf,
  type ByCell,
  type Margins,
} from "./margins";
import { combined, lossesOf, type Losses } from "./measures";
import { cellGaps } from "./reduction";

export interface Sizes {
  readonly class_margin: number;
  readonly cell_margin: number;
}

export interface Model {
  readonly name: string;
  readonly sizes: Sizes;
  readonly body: Body;
  /** As it was trained, for a warm start. */
  readonly raw?: Body;
  readonly history: readonly Epoch[];
}

export interface Fit extends Model {
  /** On `rows.all`. */
  readonly scores: Float64Array;
  /** On the validation rows, as `merit` is: lower is better. */
  readonly losses: Losses;
  readonly merit: number;
  /** These four are on the rows that judge gaps. */
  readonly error: number;
  readonly gaps: readonly number[];
  readonly values: readonly number[];
  readonly shortfall: number;
  readonly collapsed: boolean;
}

const [FIRST_STEPS, WARM_STEPS, WARM_RATE_SHARE] = [400, 100, 0.3];
/** Shortfalls this close are told apart by merit instead. */
const TIE = 0.002;

export class Fits {
  readonly grouping: FitGrouping;
  readonly counts: ByCell;
  /** The aims that these rows can measure. */
  readonly aims: readonly Aim[];
  /** Whether gaps are judged on the validation rows alone, and not on all the fitting rows. */
  heldOut = false;
  private readonly terms = new Map<LabelledRows, Term[]>();

  constructor(
    readonly trainer: Trainer,
    readonly options: MarginsOptions,
    readonly compared: readonly Cells[],
    readonly criterion: Criterion,
  ) {
    const { fit } = trainer.rows;
    this.grouping = finestOf(compared.map(({ grouping }) => grouping));
    this.counts = countCells(fit, this.grouping);
    this.aims = trainer.context.aims.filter((aim) => valueOf(aim, fit, fit.targets) !== undefined);
  }

  termsOf(rows: LabelledRows): Term[] {
    if (!this.terms.has(rows))
      this.terms.set(
        rows,
        this.compared.map((cells) => termOf(rows, cells)),
      );
    return this.terms.get(rows)!;
  }

  margins(sizes: Sizes): Margins {
    return marginsOf(this.counts, { ...this.options, ...sizes, criterion: this.criterion });
  }

  async train(
    name: string,
    sizes: Sizes,
    warm?: { start: Model; costs: Float64Array },
  ): Promise<Model> {
    const { trainer, options, grouping } = this;
    const { fit } = trainer.rows;
    const usual = trainer.settings(warm ? WARM_STEPS : FIRST_STEPS);
    const steps = usual.epochs * Math.ceil(fit.matrix.rows / options.batch_size);
    const late =
      options.reweight_from === undefined
        ? undefined
        : { weights: cellWeights(fit, grouping, this.counts), step: options.reweight_from * steps };
    const loss = {
      ...options,
      offsets: offsetsOf(fit, grouping, this.margins(sizes)),
      costs: warm?.costs,
      late,
    };
    const rate = usual.optimiser!.rate * (warm ? WARM_RATE_SHARE : 1);
    const own = marginTraining(fit, loss, { ...usual, start: warm?.start.raw });
    const { body, history } = await trainer.run({
      ...usual,
      ...own,
      optimiser: { ...usual.optimiser, rate },
      title: name,
    });
    return { name, sizes, raw: body, body: deployable(body, fit, options.scale), history };
  }

  /** A model that errs less on its training rows by three standard errors has gaps there that mean little. */
  overfits({ body }: Model): boolean {
    const { fit, validation } = this.trainer.rows;
    const { scores, error } = this.trainer.assess({ body });
    const lead = error - qualityOf(fit, scores).error;
    return lead > 3 * Math.sqrt((error * (1 - error)) / validation.matrix.rows);
  }

  judge(model: Model): Fit {
    const { fit, validation, all } = this.trainer.rows;
    const { scores } = this.trainer.assess(model);
    const held = scores.subarray(fit.matrix.rows);
    const [rows, own] = this.heldOut ? [validation, held] : [all, scores];
    const losses = lossesOf(validation, decisionsOf(held), this.compared);
    const values = this.aims.map((aim) => valueOf(aim, rows, own)!);
    return {
      ...model,
      scores,
      losses,
      merit: combined(losses, this.options.violation_weight),
      error: qualityOf(rows, own).error,
      gaps: cellGaps(decisionsOf(own), this.termsOf(rows), rows.weights),
      values,
      shortfall: this.aims.reduce((sum, aim, at) => sum + shortfall(aim, values[at]), 0),
      collapsed: decidesAlike(all, scores) || losses.balancedError > (1 - LEAST_SKILL) / 2,
    };
  }

  /** The paper's violations: on the training rows, with each row's margin taken off. */
  shiftedGaps({ body, sizes }: Model): number[] {
    const { fit } = this.trainer.rows;
    const offsets = offsetsOf(fit, this.grouping, this.margins(sizes));
    const decisions = rawOutputs(body, fit.matrix).map((output, row) =>
      Number(output >= this.options.scale * offsets[row]),
    );
    return cellGaps(decisions, this.termsOf(fit), fit.weights);
  }
}

/** The best of those that meet the aims, or else of those nearest to them. A collapsed fit is the last resort. */
export function chooseFit(fits: readonly Fit[], aimed = true): Fit {
  const usable = fits.some(({ collapsed }) => !collapsed)
    ? fits.filter(({ collapsed }) => !collapsed)
    : fits;
  const least = Math.min(...usable.map(({ shortfall }) => shortfall));
  return usable
    .filter(({ shortfall }) => !aimed || shortfall <= (least > 0 ? least + TIE : 0))
    .reduce((best, fit) => (fit.merit < best.merit ? fit : best));
}

export function decisionsOf(scores: Float64Array): Float64Array {
  return scores.map((score) => Number(score >= 0.5));
}

export function oddsCells(grouping: FitGrouping): Cells[] {
  return ([1, 0] as const).map((label) => ({ grouping, label }));
}

function valueOf(aim: Aim, rows: LabelledRows, scores: Float64Array): number | undefined {
  if (aim.measure !== "combined_loss") return aimValue(aim, rows, scores);
  const grouping = groupingOf(rows, aim.by);
  return grouping && combined(lossesOf(rows, decisionsOf(scores), oddsCells(grouping)));
}
