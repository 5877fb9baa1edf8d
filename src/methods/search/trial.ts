/** Fits one candidate, holds it to the base's approval rate, and measures it on validation rows. */
import { formatNumber } from "../../contract/format";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { plural } from "../../contract/words";
import { outcomeArrays, type Cutoff } from "../../measures/outcomes";
import { distributionOf } from "../../numerics/distribution";
import { measuresFor, shortfallOf } from "../figures";
import type { FitResult, FitRows } from "../fitting";
import type { Recipe } from "./families";
import { changeFigure, hasChanges, meanOf, type Problem } from "./problem";

export interface Trial {
  readonly recipe: Recipe;
  /** Absent where it could not be fitted. */
  readonly fitted?: FitResult;
  /** On the validation rows. */
  readonly measures: Measure[];
  /** On its own fitting rows, where its gaps are further from the aims there. */
  readonly onFitting?: readonly Measure[];
  /** How far it is from the aims on gaps, added up, and from all the aims. */
  readonly gapShortfall: number;
  readonly shortfall: number;
  /** The protected columns that it reads when it decides. */
  readonly reads: readonly string[];
  /** Why it cannot be chosen, whatever its gaps. */
  readonly flaw?: string;
}

export const UNCHANGED: FitResult = { model: { rule: {} }, views: [] };

/** Ties can keep a cutoff from the base's selection rate. Beyond this, the rate is not the same. */
const RATE_TOLERANCE = 0.01;
/** A lottery closes any gap, so a candidate must keep this share of the base's lead over one. */
const LEAST_KEPT = 0.5;
/** With no requirement, an alternative may have this much more error than the base. */
const ADDED_ERROR = 0.1;
/** Shortfalls this close are noise. */
export const TIE = 0.002;

export async function tryRecipe(
  problem: Problem,
  recipe: Recipe,
  monitor: Monitor,
): Promise<Trial> {
  const { context, fit, validation, aims, gapAims, attributes } = problem;
  const candidates = context.candidates!;
  const { method, inputs = context.inputs } = recipe;
  const { fitted, flaw } = method
    ? await withCutoff(
        problem,
        recipe,
        await candidates.fit(method, { ...recipe, inputs, rows: fit, pilot: false, monitor }),
      )
    : { fitted: UNCHANGED };
  const { outcomes, reads } = await candidates.apply(fitted.model, validation);
  const [after] = await outcomeArrays(outcomes, [
    validation.decision ? outcomes.positive! : outcomes.score!.sql,
  ]);
  const before = validation.decision ?? validation.score!;
  const value = meanOf(
    after.map((own, row) => Math.abs(own - before[row])),
    validation,
  );
  const name = changeFigure(validation).measure;
  const measures: Measure[] = [
    ...(await candidates.measure(outcomes, validation, hasChanges(context))),
    { name, by: [], value, lower: value, upper: value, basis: "exact" },
  ];
  // Among many candidates and few validation rows, one has a small gap by luck. So it must show on both.
  const own = await candidates.measure(
    (await candidates.apply(fitted.model, fit)).outcomes,
    fit,
    false,
  );
  const [held, seen] = [measures, own].map((each) => shortfallOf(gapAims, each));
  const onFitting = seen > held + TIE ? own : undefined;
  const gapShortfall = onFitting ? seen : held;
  const others = aims.filter((aim) => !gapAims.includes(aim));
  const lost = after.filter(Number.isNaN).length;
  const partial = `It cannot decide for ${plural(lost, "validation row")} that the base can.`;
  return {
    ...{ recipe, fitted, measures, onFitting, gapShortfall },
    shortfall: gapShortfall + shortfallOf(others, measures),
    reads: attributes.filter((column) => reads.includes(column)),
    flaw: method && (flaw ?? (lost > 0 ? partial : weakness(problem, measures))),
  };
}

/** A trainer's scores are probabilities, whatever the base's were, so its cutoff is its own. */
async function withCutoff(
  { context, fit, rate }: Problem,
  { method }: Recipe,
  result: FitResult,
): Promise<{ fitted: FitResult; flaw?: string }> {
  const { model } = result;
  const trained = method!.kind === "train" && fit.label && fit.decision;
  const cutoff: Cutoff | undefined = trained ? { op: ">=", value: 0.5 } : fit.outcomes.cutoff;
  const own = { ...result, model: { ...model, cutoff } };
  if (rate === undefined) return { fitted: own };

  const { outcomes } = await context.candidates!.apply(own.model, fit);
  const [positive, score] = await outcomeArrays(outcomes, [
    outcomes.positive!,
    outcomes.score?.sql ?? outcomes.positive!,
  ]);
  // Deferred cases are approved or not by a person, so such a rule has no approval rate to hold.
  if (outcomes.defer) return { fitted: own };
  const decides = "rule" in model && model.rule.byGroup?.groups.some((group) => group.positive);
  const moved = cutoff && !decides ? cutoffFor(score, fit, cutoff.op, rate) : undefined;
  const reached = moved?.rate ?? meanOf(positive, fit);
  const [is, was] = [reached, rate].map((each) => formatNumber(each, "percent"));
  return {
    fitted: moved ? recut(own, moved.cutoff) : own,
    ...(Math.abs(reached - rate) > RATE_TOLERANCE && {
      flaw: `It selects ${is} of its fitting rows, and cannot be brought to the base's ${was}.`,
    }),
  };
}

/** The method's own views, and the warnings that repeat them, speak of the cutoff that it was fitted at. */
function recut({ model, views, warnings = [], settings }: FitResult, cutoff: Cutoff): FitResult {
  const findings = views.flatMap((view) => (view.type === "finding" ? view.text : []));
  return {
    model: { ...model, cutoff },
    views: [],
    warnings: warnings
      .filter((warning) => !findings.includes(warning))
      .map((warning) => `Before its cutoff was moved: ${warning}`),
    settings,
  };
}

/** The cutoff, midway between two scores, whose selection rate is nearest to `rate`. */
export function cutoffFor(
  score: Float64Array,
  { weight }: Pick<FitRows, "weight">,
  op: Cutoff["op"],
  rate: number,
): { cutoff: Cutoff; rate: number } | undefined {
  const scored = Int32Array.from(score.keys()).filter((row) => !Number.isNaN(score[row]));
  const { values, through, total } = distributionOf(score, weight, scored);
  if (values.length < 2) return undefined;
  const rateAt = (at: number): number =>
    op.startsWith(">") ? 1 - through[at] / total : through[at] / total;
  let best = 0;
  for (let at = 1; at < values.length - 1; at++) {
    if (Math.abs(rateAt(at) - rate) < Math.abs(rateAt(best) - rate)) best = at;
  }
  return { cutoff: { op, value: (values[best] + values[best + 1]) / 2 }, rate: rateAt(best) };
}

function weakness(problem: Problem, measures: readonly Measure[]): string | undefined {
  const { before, validation, cost, context, labelled } = problem;
  if (!labelled) return undefined;
  const overall = (measure: string, of: readonly Measure[]): number =>
    measuresFor({ measure, by: [] }, of)[0]?.value ?? NaN;
  const { target = validation.label!, label, decision } = validation;
  const mean = meanOf(target, validation);
  const variance = meanOf(
    target.map((each) => (each - mean) ** 2),
    validation,
  );
  const [had, has] = [before, measures].map((of) =>
    label && decision
      ? overall("balanced_accuracy", of) - 0.5
      : label
        ? overall("auc", of) - 0.5
        : variance - overall("mean_squared_error", of),
  );
  if (had > 0 && has < LEAST_KEPT * had) {
    return "It keeps under half of the base's lead over a guess, so its gaps say little.";
  }
  const [erred, errs] = [before, measures]
    .map((of) => overall(cost.measure, of))
    .map((value) => (cost.higherIsBetter ? 1 - value : value));
  return context.aims.length === 0 && errs > (1 + ADDED_ERROR) * erred
    ? "It has over a tenth more error than the base, and no requirement calls for that."
    : undefined;
}
