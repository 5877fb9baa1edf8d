/** From a penalty to a fitted model. The user states a requirement, and the strength is found here. */
import { formatNumber } from "../../contract/format";
import type { MeasureDeclaration } from "../../contract/measures";
import { listOf, quoted } from "../../contract/words";
import type { Body } from "../../learn/perceptron";
import type { Trained } from "../../learn/training";
import type { Aim, FitResult } from "../fitting";
import { aimValue, shortfall, type Wish } from "./aims";
import { LEAST_SKILL, decidesAlike, describeWeakness } from "./checks";
import type { LabelledRows } from "./rows";
import { tryStrengths, type Search } from "./search";
import type { Trainer } from "./trainer";
import { describeWish, searchSlices, searchViews, strengthName } from "./views";
import type { Followed, SearchRecord } from "./views";

export interface Penalty {
  /** A strength that closes most of a typical gap. A pilot, and a task with no aim, use it alone. */
  readonly first: number;
  /** Default: 1,000 times `first`. */
  readonly most?: number;
  /** The user's own strength, which replaces the search. */
  readonly fixed?: number;
  /** Whether a stronger penalty brings an aim nearer. Other aims are named in a warning. */
  moves(aim: Aim): boolean;
  /** Usually `trainer.run({ start, title, hooks })`. `start` is the model without a penalty. */
  trainAt(strength: number, from: { start: Body; title: string }): Promise<Trained>;
  /** The method's declared measures, where it has some of its own. */
  readonly measures?: readonly MeasureDeclaration[];
  /** The value of one of its own measures on all the fitting rows; undefined for any other. */
  measure?(wish: Wish, rows: LabelledRows, scores: Float64Array): number | undefined;
  /** What the record follows where there is no aim. Default: the parity gap of the first grouping. */
  readonly shows?: readonly Wish[];
}

export interface PenalisedFit extends Required<Omit<FitResult, "evaluate" | "files">> {
  readonly body: Body;
  readonly strength: number;
  readonly record: SearchRecord;
}

/** Spread the result into a method's own, adding its views and `evaluate`. */
export async function fitPenalised(trainer: Trainer, penalty: Penalty): Promise<PenalisedFit> {
  const { context, rows } = trainer;
  const valueOf = (wish: Wish, scores: Float64Array): number | undefined =>
    penalty.measure?.(wish, rows.all, scores) ?? aimValue(wish, rows.all, scores);
  const plain = await trainer.baseline();
  const assessed = trainer.assess(plain);
  const known = (wish: Wish): boolean => valueOf(wish, assessed.scores) !== undefined;
  const aims = context.aims.filter((aim) => penalty.moves(aim) && known(aim));
  const parity = rows.all.groupings
    .slice(0, 1)
    .map(({ by }): Wish => ({ measure: "demographic_parity_difference", by, op: "<=" }));
  const followed: readonly Followed[] =
    aims.length > 0 ? aims : (penalty.shows ?? parity).filter(known);

  const judge: Search["judge"] = (trained, place) => {
    context.signal.throwIfAborted();
    const { scores, ...quality } = trained === plain ? assessed : trainer.assess(trained);
    const values = followed.map((wish) => valueOf(wish, scores)!);
    // A model that was weak without a penalty is reported as weak, and no strength is blamed for it.
    const collapsed =
      trained !== plain &&
      (decidesAlike(rows.all, scores) ||
        (quality.skill < LEAST_SKILL && assessed.skill >= 2 * LEAST_SKILL));
    return {
      ...place,
      trained: { body: trained.body, history: trained.history },
      quality,
      values,
      shortfall: aims.reduce((sum, aim, at) => sum + shortfall(aim, values[at]), 0),
      ...(collapsed && { failure: describeWeakness(rows.all, quality) }),
    };
  };
  const search: Search = {
    baseline: judge(plain, { strength: 0 }),
    first: penalty.first,
    most: penalty.most ?? 1000 * penalty.first,
    train: (strength) =>
      penalty.trainAt(strength, {
        start: plain.body,
        title: `Training at strength ${strengthName({ strength })}`,
      }),
    judge,
  };

  const fixed = penalty.fixed ?? (aims.length === 0 ? penalty.first : undefined);
  const { tried, chosen } = await tryStrengths(search, { fixed, pilot: context.pilot });
  const record = {
    tried,
    chosen,
    followed,
    declared: penalty.measures ?? [],
    task: rows.all.task,
  };
  const common = trainer.result(chosen.trained!);
  const how =
    penalty.fixed !== undefined
      ? "as given"
      : fixed
        ? "the default, with no requirement to aim at"
        : "found by search";
  return {
    ...common,
    body: chosen.trained!.body,
    strength: chosen.strength,
    record,
    views: [...searchViews(record), ...common.views],
    slices: searchSlices(record),
    warnings: [
      ...unaimedWarnings(
        trainer,
        context.aims.filter((aim) => !aims.includes(aim)),
      ),
      ...(chosen.shortfall > 0 && penalty.fixed === undefined ? [missWarning(record, aims)] : []),
      ...common.warnings,
    ],
    settings: [{ name: "Strength", value: `${strengthName(chosen)}, ${how}` }, ...common.settings],
  };
}

/** Names the requirements that a method judges but does not work towards. */
export function unaimedWarnings({ context }: Trainer, aims: readonly Aim[]): string[] {
  const texts = [...new Set(aims.map(({ requirement }) => quoted(requirement.text)))];
  if (texts.length === 0) return [];
  const they = texts.length === 1 ? "It is" : "They are";
  return [
    `train ${context.task.method} cannot aim at ${listOf(texts, "or")}. ${they} judged, but had no say in the training.`,
  ];
}

export function missWarning(
  { tried, chosen, declared }: SearchRecord,
  aims: readonly Aim[],
): string {
  const misses = aims.flatMap((aim, at) => {
    const value = chosen.values[at];
    if (shortfall(aim, value) === 0) return [];
    const { title, format } = describeWish(aim, declared);
    const show = (each: number): string => formatNumber(Number.isNaN(each) ? null : each, format);
    const inside =
      shortfall(aim.requirement, value) === 0
        ? ", which is inside the requirement's own limit"
        : "";
    return [`${title}: ${show(value)} against an aim of ${show(aim.limit)}${inside}.`];
  });
  const collapse = tried.some(({ failure }) => failure)
    ? " Other strengths gave a collapsed model, or none."
    : "";
  return `No strength met every aim on the fitting rows, so the nearest was kept. ${misses.join(" ")}${collapse}`;
}
