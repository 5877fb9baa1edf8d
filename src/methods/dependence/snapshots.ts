/** The game between model and critic oscillates, so its last step need not be its best. */
import type { CurveView } from "../../contract/views";
import { rawOutputs, type Body } from "../../learn/perceptron";
import type { Aim } from "../fitting";
import { aimValue, scoresOf, shortfall, type Wish } from "../training/aims";
import { decidesAlike } from "../training/checks";
import { SECTION } from "../training/views";
import { scored, type People } from "./people";
import { ksValue, ratioFigure, slicingOf, strataOf } from "./slices";
import type { Trainees } from "./trainees";

export interface Snapshot {
  readonly body: Body;
  /** On the validation rows: AUC, or minus the mean absolute error. */
  readonly utility: number;
  /** On the validation rows: the largest KS dependence. */
  readonly dependence: number;
  /** From the aims, on all the fitting rows. Infinite for a model that decides alike for everyone. */
  readonly shortfall: number;
}

/** The measures of this method that a search can follow. */
export const FOLLOWED = [
  "ks_dependence",
  "ks_dependence_given_label",
  "rate_dependence",
  "rate_dependence_given_label",
];

/** The largest over the attributes, without its interval. `scores` cover the people's whole table. */
export function dependenceValue(
  measure: string,
  unscored: People,
  scores: Float64Array,
): number | undefined {
  if (!FOLLOWED.includes(measure)) return undefined;
  const people = scored(unscored, scores);
  const strata = strataOf(people, measure.endsWith("_given_label"));
  const amounts = people.amounts ? people.score : people.score.map((score) => Number(score >= 0.5));
  const values = people.attributes.map((attribute) => {
    const slicing = slicingOf(attribute, people, strata);
    return measure.startsWith("ks")
      ? ksValue(slicing, people)
      : (ratioFigure(slicing, people, amounts, 0.05).value ?? NaN);
  });
  return Math.max(...values);
}

/** `shown` are the KS measures that the penalty lowers. */
export function snapshotOf(
  body: Body,
  { trainer, all, validation }: Trainees,
  aims: readonly Aim[],
  shown: readonly Wish[],
): Snapshot {
  const { rows } = trainer;
  const scores = aims.length > 0 ? trainer.assess({ body }).scores : undefined;
  const held =
    scores?.subarray(rows.fit.targets.length) ??
    scoresOf(rows.fit, rawOutputs(body, rows.validation.matrix));
  const measure = all.amounts ? "mean_absolute_error" : "auc";
  const misses = aims.map((aim) =>
    shortfall(
      aim,
      dependenceValue(aim.measure, all, scores!) ?? aimValue(aim, rows.all, scores!) ?? aim.limit,
    ),
  );
  return {
    body,
    utility:
      (all.amounts ? -1 : 1) * aimValue({ measure, by: [], op: ">=" }, rows.validation, held)!,
    dependence: Math.max(...shown.map((wish) => dependenceValue(wish.measure, validation, held)!)),
    shortfall: decidesAlike(rows.all, held)
      ? Infinity
      : misses.reduce((total, miss) => total + miss, 0),
  };
}

/** The most useful of those nearest to the aims; without aims, the least dependent. Ties go to the latest. */
export function bestSnapshot(snapshots: readonly Snapshot[], aimed: boolean): Snapshot {
  const lead = (a: Snapshot, b: Snapshot): number =>
    a.shortfall - b.shortfall || (aimed ? b.utility - a.utility : a.dependence - b.dependence);
  return snapshots.reduce((best, each) => (lead(best, each) < 0 ? best : each));
}

/** Those that no other beats on both utility and dependence, from the least dependent. */
export function frontierOf<Point extends Pick<Snapshot, "utility" | "dependence">>(
  points: readonly Point[],
): Point[] {
  let best = -Infinity;
  return points
    .toSorted((a, b) => a.dependence - b.dependence || b.utility - a.utility)
    .filter(({ utility }) => utility > best && (best = utility) === utility);
}

export function frontierView(
  all: readonly Snapshot[],
  chosen: Snapshot,
  amounts: boolean,
): CurveView {
  const points = (some: readonly Snapshot[]): [number, number][] =>
    some
      .filter(({ dependence, utility }) => Number.isFinite(dependence + utility))
      .map(({ dependence, utility }) => [dependence, Math.abs(utility)]);
  return {
    type: "curve",
    section: SECTION,
    title: "Snapshots during training",
    caption:
      "On the validation rows, every 100 steps at each strength. The best of many snapshots is partly luck: trust the test rows.",
    x: { label: "KS dependence", format: "number" },
    y: { label: amounts ? "Mean absolute error" : "AUC", format: "number" },
    series: [
      { name: "Snapshots", style: "dots", points: points(all) },
      { name: "Frontier", style: "line", points: points(frontierOf(all)) },
      { name: "Chosen", style: "dots", points: points([chosen]) },
    ],
  };
}
